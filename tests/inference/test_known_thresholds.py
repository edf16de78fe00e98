"""Thresholds of the papers' models, against values that were found by other means.

Each tolerance is four standard errors, plus the rounding of the known value. The errors are fixed
here, as measured with other seeds, so that a noisier search fails instead of passing more easily.
Cases without the mark `validate` are the quick forms.
"""

import math

import pytest

import epiwary as ew

RANDOM = ew.RandomLinks(1e4, 3)
STRENGTH = "behaviors.0.strength"
ACTIVITY = ew.PowerLaw(2, 1e-3)
PER_INFECTION = 2 * ACTIVITY.moment(1) / 0.015  # Moinet's β/μ at an infection probability of 1


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.validate)


def sis(infection=0.3, recovery=1):
    return ew.SIS(infection, recovery, immediate_reinfection=True)


def near(expected, error, rounding):
    return pytest.approx(expected, abs=4 * error + rounding)


def error_of_median(deviation, runs):
    """The standard error of a median, from the standard deviation of one run's value."""
    return math.sqrt(math.pi / 2 / runs) * deviation


def critical_strength(infection, mixing, fraction=None, *, network=RANDOM, steps=2000, runs=9):
    layer = ew.MixedLayer(network, mixing) if mixing else None
    model = ew.Model(network, sis(infection), behaviors=[ew.RiskPerception(1, information=layer)])
    model = model.replace({"initial.fraction": fraction})
    options = {"parameter": STRENGTH, "steps": steps, "runs": runs, "seed": 1}
    return model, ew.threshold(model, method="percolation", **options).value


@pytest.mark.parametrize(
    ("network", "runs", "expected", "deviation"),
    [
        (RANDOM, 2, 0.157, 0.0003),
        slow(RANDOM, 6, 0.157, 0.0003),
        # Direct runs on the ring all die out at 0.637, half do at 0.6385, and none at 0.640.
        slow(ew.Ring(1e4, 1), 6, 0.6385, 0.0008),
        slow(ew.RandomLinks(1e4, 6), 6, 0.081, 0.00015),
        slow(ew.ErdosRenyi(1e4, 6), 6, 0.145, 0.0011),
    ],
)
def test_massaros_critical_infection(network, runs, expected, deviation):
    found = ew.threshold(ew.Model(network, sis()), method="percolation", runs=runs, seed=1)
    assert found.value == near(expected, error_of_median(deviation, runs), 0.0005)


@pytest.mark.parametrize(
    ("infection", "mixing", "runs", "expected", "deviation", "rounding"),
    [
        (0.3, 0.2, 3, 5.2, 0.05, 0.05),
        slow(0.2, 0, 9, 1.4, 0.015, 0.05),
        slow(0.3, 0, 9, 3.9, 0.033, 0.05),
        slow(0.5, 0, 9, 7.3, 0.073, 0.05),
        slow(0.3, 0.2, 9, 5.2, 0.05, 0.05),
        slow(0.3, 0.4, 9, 8.6, 0.34, 0.05),
        slow(0.3, 0.5, 9, 12, 1.6, 0.5),
    ],
)
def test_massaros_critical_strength_from_everyone_infected(
    infection, mixing, runs, expected, deviation, rounding
):
    _, found = critical_strength(infection, mixing, runs=runs)
    assert found == near(expected, error_of_median(deviation, runs), rounding)


@pytest.mark.parametrize(("mixing", "runs"), [(0.6, 3), slow(0.6, 9), slow(0.7, 9), slow(0.8, 9)])
def test_no_strength_suffices_from_a_mixing_of_six_tenths(mixing, runs):
    assert critical_strength(0.3, mixing, runs=runs)[1] == math.inf


@pytest.mark.parametrize(
    ("infection", "mixing", "n", "steps"),
    [
        (0.3, 0.2, 2000, 300),
        *(slow(*case, 1e4, 2000) for case in [(0.2, 0), (0.5, 0), (0.3, 0.2), (0.3, 0.5)]),
    ],
)
def test_the_critical_strength_is_within_a_tenth_of_direct_simulations(infection, mixing, n, steps):
    network = ew.RandomLinks(n, 3)
    model, found = critical_strength(infection, mixing, 0.1, network=network, steps=steps)
    direct = ew.solve(
        model, parameter=STRENGTH, outcome="extinct", target=0.5,
        between=(found / 1.3, found * 1.3), runs=12, steps=steps, seed=2,
    )  # fmt: skip
    assert found == pytest.approx(direct.value, rel=0.1)


# Half of the direct runs from everyone infected die out at the expected values.
@pytest.mark.parametrize(
    ("steps", "expected", "error"), [(1e4, 0.077, 0.0056), slow(1e5, 0.185, 0.018)]
)
def test_on_a_small_record_the_threshold_rises_with_the_steps(shared, steps, expected, error):
    network = ew.read_contacts(shared("data/SFHH_tij.dat.gz"), skip_gaps="2h")
    model = ew.Model(network, sis(recovery=0.005))
    found = ew.threshold(model, method="percolation", steps=steps, runs=60, seed=1)
    assert found.value == near(expected, error, 0.005)


@pytest.mark.parametrize(
    ("disease", "strength", "cases", "runs", "expected", "error"),
    [
        (ew.SIS, 0, 100, 100, 0.39, 0.017),
        slow(ew.SIS, 10, 100, 100, 0.5, 0.02),
        slow(ew.SIS, 0, 1, 1500, 0.37, 0.009),
        slow(ew.SIS, 10, 1, 1500, 0.44, 0.012),
        slow(ew.SIR, 0, 1, 2000, 0.36, 0.008),
    ],
)
def test_moinets_peaks(disease, strength, cases, runs, expected, error):
    model = ew.Model(
        ew.ActivityDriven(1e4, ACTIVITY),
        disease(0.5, 0.015),
        behaviors=[ew.ContactAwareness(strength)] if strength else [],
        initial=ew.Initial(count=cases),
    )
    found = ew.threshold(model, runs=runs, seed=1)
    assert PER_INFECTION * found.value == near(expected, error, 0.03)  # from a grid of 0.06
