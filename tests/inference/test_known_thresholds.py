"""Thresholds of the papers' models, against values that were found by other means."""

import math

import pytest

import epiwary as ew

pytestmark = pytest.mark.validate

RANDOM = ew.RandomLinks(1e4, 3)
STRENGTH = "behaviors.0.strength"
ACTIVITY = ew.PowerLaw(2, 1e-3)
PER_INFECTION = 2 * ACTIVITY.moment(1) / 0.015  # Moinet's β/μ


def sis(infection=0.3, recovery=1):
    return ew.SIS(infection, recovery, immediate_reinfection=True)


def assert_near(found, expected, rounding, scale=1):
    """Within about four standard errors, besides what the known value's digits leave open."""
    print(f"{scale * found.value:.4f} ({scale * found.low:.4f} to {scale * found.high:.4f})")
    assert abs(scale * found.value - expected) <= scale * (found.high - found.low) + rounding


def critical_strength(infection, mixing, fraction=None):
    layer = ew.MixedLayer(RANDOM, mixing) if mixing else None
    model = ew.Model(RANDOM, sis(infection), behaviors=[ew.RiskPerception(1, information=layer)])
    model = model.replace({"initial.fraction": fraction})
    return model, ew.threshold(model, method="percolation", parameter=STRENGTH, steps=2000, seed=1)


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (ew.Ring(1e4, 1), 0.6385),  # direct runs all die at 0.637, half do here, and none at 0.640
        (RANDOM, 0.157),
        (ew.RandomLinks(1e4, 6), 0.081),
        (ew.ErdosRenyi(1e4, 6), 0.145),
    ],
)
def test_massaros_critical_infection(network, expected):
    found = ew.threshold(ew.Model(network, sis()), method="percolation", runs=6, seed=1)
    assert_near(found, expected, 0.0005)


@pytest.mark.parametrize(
    ("infection", "mixing", "expected", "rounding"),
    [
        (0.2, 0, 1.4, 0.05),
        (0.3, 0, 3.9, 0.05),
        (0.5, 0, 7.3, 0.05),
        (0.3, 0.2, 5.2, 0.05),
        (0.3, 0.4, 8.6, 0.05),
        (0.3, 0.5, 12, 0.5),
    ],
)
def test_massaros_critical_strength_from_everyone_infected(infection, mixing, expected, rounding):
    assert_near(critical_strength(infection, mixing)[1], expected, rounding)


@pytest.mark.parametrize("mixing", [0.6, 0.7, 0.8])
def test_no_strength_suffices_from_a_mixing_of_six_tenths(mixing):
    assert critical_strength(0.3, mixing)[1].value == math.inf


@pytest.mark.parametrize(("infection", "mixing"), [(0.2, 0), (0.5, 0), (0.3, 0.2), (0.3, 0.5)])
def test_the_critical_strength_is_within_a_tenth_of_direct_simulations(infection, mixing):
    model, found = critical_strength(infection, mixing, fraction=0.1)
    direct = ew.solve(
        model, parameter=STRENGTH, outcome="extinct",
        target=0.5, between=(found.value / 1.3, found.value * 1.3), runs=12, steps=2000, seed=2,
    )  # fmt: skip
    print(f"{found.value:.3f} against {direct.value:.3f}")
    assert found.value == pytest.approx(direct.value, rel=0.1)


# Of 60 direct runs of 1e5 steps, 78% die at an infection of 0.15, and 45% at 0.19.
@pytest.mark.parametrize(("steps", "expected"), [(1e4, 0.07), (1e5, 0.185)])
def test_on_a_small_record_the_threshold_rises_with_the_steps(shared, steps, expected):
    network = ew.read_contacts(shared("data/SFHH_tij.dat.gz"), skip_gaps="2h")
    model = ew.Model(network, sis(recovery=0.005))
    assert_near(
        ew.threshold(model, method="percolation", steps=steps, runs=60, seed=1), expected, 0.005
    )


@pytest.mark.parametrize(
    ("disease", "strength", "cases", "runs", "expected"),
    [
        (ew.SIS, 0, 100, 100, 0.39),
        (ew.SIS, 10, 100, 100, 0.5),
        (ew.SIS, 0, 1, 1500, 0.37),
        (ew.SIS, 10, 1, 1500, 0.44),
        (ew.SIR, 0, 1, 2000, 0.36),
    ],
)
def test_moinets_peaks(disease, strength, cases, runs, expected):
    model = ew.Model(
        ew.ActivityDriven(1e4, ACTIVITY),
        disease(0.5, 0.015),
        behaviors=[ew.ContactAwareness(strength)] if strength else [],
        initial=ew.Initial(count=cases),
    )
    # The known values are from a grid of 0.06.
    assert_near(ew.threshold(model, runs=runs, seed=1), expected, 0.03, PER_INFECTION)
