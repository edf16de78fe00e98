"""Each sampler of the engine, and the plain reference, against every way that a tiny run can go."""

import pytest
from engine.cases import CASES, sampled
from reference.stages import INFECTIOUS
from support.agreement import assert_exact, from_engine, from_exact, from_reference
from support.tiny import FOUR_STEPS, KNOWN_VALUES, PERSON_0

import epiwary as ew


@pytest.mark.parametrize("runs", [3000, pytest.param(100_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize("name", CASES)
def test_engine_has_the_exact_distribution(name, runs):
    model, _, options = CASES[name]
    truth = from_exact(model, **options)
    for sampler in CASES[name].samplers:
        assert_exact(from_engine(model, sampler, runs, **options), truth, sampler)


@pytest.mark.validate
@pytest.mark.parametrize("name", CASES)
def test_reference_has_the_exact_distribution(name):
    model, _, options = CASES[name]
    assert_exact(from_reference(model, 2000, **options), from_exact(model, **options))


def four_steps(kind, behaviors):
    return ew.Model(FOUR_STEPS, kind(0.5, 0.25), behaviors=behaviors, initial=PERSON_0)


@pytest.mark.parametrize("name", KNOWN_VALUES)
def test_enumeration_gives_the_known_values(name):
    behaviors, *known = KNOWN_VALUES[name]
    sir, of_sir = from_exact(four_steps(ew.SIR, behaviors), steps=4)
    sis, of_sis = from_exact(four_steps(ew.SIS, behaviors), steps=4)
    attack_rates = [of_sir @ sir.outcomes[:, 0], of_sis @ sis.outcomes[:, 0]]
    assert [*attack_rates, of_sis @ sis.curves[:, 4, INFECTIOUS]] == pytest.approx(known, abs=5e-7)


@pytest.mark.parametrize(
    ("kind", "name", "sampler"),
    sampled(4, [ew.SIR, ew.SIS], KNOWN_VALUES, ["reference", "event_driven", "general"]),
)
def test_runs_have_the_distribution_behind_the_known_values(sampler, name, kind):
    model = four_steps(kind, KNOWN_VALUES[name][0])
    if sampler == "reference":
        runs = from_reference(model, 500, steps=4)
    else:
        runs = from_engine(model, sampler, 30_000, steps=4)
    assert_exact(runs, from_exact(model, steps=4))


@pytest.mark.parametrize(
    "change",
    [
        {"disease.infection": 0.53},
        {"disease.recovery": 0.28},
        {"disease.immediate_reinfection": True},
        {"behaviors.0.window": 2},
        {"behaviors.0.start": 2},
        {"behaviors.0.adoption.susceptible": 0.75},
        {"behaviors.0": ew.RiskPerception(2)},
    ],
    ids=str,
)
def test_the_comparison_notices_another_rule(change):
    model = four_steps(ew.SIS, [ew.ContactAwareness(2, window=1)])
    runs = from_engine(model.replace(change), "event_driven", 20_000, steps=4)
    with pytest.raises(AssertionError, match=r"impossible|is at most|wrong frequencies"):
        assert_exact(runs, from_exact(model, steps=4))
