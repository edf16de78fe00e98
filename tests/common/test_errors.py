import numpy as np

from epiwary import InputError
from epiwary.common.errors import show, suggest


def test_bad_input_is_a_value_error():
    assert issubclass(InputError, ValueError)


def test_values_are_shown_as_typed_and_cut_short():
    assert [show(value) for value in (np.float64(1.4), np.int32(3), "2h")] == ["1.4", "3", "'2h'"]
    assert len(show(list(range(10_000)))) < 100
    assert len(show("x" * 10_000)) < 100


def test_suggestions():
    assert suggest("sirs", ["SIS", "SIRS"]) == "did you mean 'SIRS'? The choices are SIS, SIRS"
    assert suggest("flu", ["SIS", "SIRS"]) == "the choices are SIS, SIRS"
    assert suggest("flu", range(1000)).endswith("18, 19, …")


def test_a_name_that_only_looks_alike_gets_no_hint():
    for given, known in {"specificity": "sensitivity", "detections": "infections"}.items():
        assert suggest(given, [known]) == f"the choices are {known}"
    for given, known in {"sensitivty": "sensitivity", "degree": "mean_degree"}.items():
        assert suggest(given, [known]).startswith(f"did you mean {known!r}?")
