"""The plain reference and the enumeration are two statements of the rules, which must agree."""

import pytest
from engine.cases import seeds
from support.agreement import assert_exact, enumerable, from_reference
from support.random_models import random_model


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_on_a_random_model(seed):
    model = random_model(seed, 3, 3, small=True)
    options, truth = enumerable(model, 3, by="number")
    assert_exact(from_reference(model, 500, **options), truth, repr(model))
