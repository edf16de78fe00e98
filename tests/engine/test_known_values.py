"""Simulated values for the four papers' models, from separate and simple programs.

Each has the standard error that its program gave. The default run takes a few runs of each model,
and `make validate` takes enough for that error to dominate.
"""

import functools
import math

import pytest
from support.agreement import assert_mean, simulator

import epiwary as ew

ONE_PERCENT = ew.Initial(fraction=0.01)
effort = pytest.mark.parametrize("effort", [1, pytest.param(10, marks=pytest.mark.validate)])


def outcomes(network, disease, behaviors, runs, *, initial=ONE_PERCENT, sampler=None, steps=None):
    model = ew.Model(network, disease, behaviors=behaviors, initial=initial)
    return simulator(model, sampler, steps=steps).run(0, runs).outcomes


@functools.cache
def without_nights(path):
    return ew.read_contacts(path, skip_gaps="2h")


@effort
@pytest.mark.parametrize(
    ("file", "recovery", "behaviors", "expected", "error"),
    [
        ("SFHH_tij.dat.gz", 0.005, [], 0.385, 0.003),
        ("SFHH_tij.dat.gz", 0.005, [ew.ContactAwareness(200, window=1)], 0.223, 0.003),
        ("SFHH_tij.dat.gz", 0.005, [ew.ContactAwareness(200, window=100)], 0.0446, 0.0007),
        ("SFHH_tij.dat.gz", 0.005, [ew.ContactAwareness(200)], 0.0325, 0.0005),
        ("highschool_2012.csv.gz", 0.001, [], 0.432, 0.004),
        ("highschool_2012.csv.gz", 0.001, [ew.ContactAwareness(200, window=1)], 0.288, 0.004),
        ("highschool_2012.csv.gz", 0.001, [ew.ContactAwareness(200)], 0.0284, 0.0005),
    ],
)
def test_attack_rates_on_recorded_contacts(
    shared, file, recovery, behaviors, expected, error, effort
):
    network, disease = without_nights(shared(f"data/{file}")), ew.SIR(0.2, recovery)
    for sampler, runs in ("event_driven", 3000 * effort), ("general", 500 * effort):
        found = outcomes(network, disease, behaviors, runs, initial=ew.Initial(), sampler=sampler)
        assert_mean(found["attack_rate"], expected, error)


@effort
@pytest.mark.parametrize(
    ("memory", "kind", "strength", "expected", "error"),
    [
        (False, ew.SIS, 0, 0.220, 0.003),
        (False, ew.SIS, 10, 0.0284, 0.0004),
        (False, ew.SIR, 0, 0.323, 0.002),
        (False, ew.SIR, 10, 0.322, 0.002),
        (True, ew.SIS, 0, 0.190, 0.002),
        (True, ew.SIS, 10, 0.023, 0.001),
        (True, ew.SIR, 0, 0.090, 0.004),
        (True, ew.SIR, 10, 0.087, 0.004),
    ],
)
def test_moinet(memory, kind, strength, expected, error, effort):
    network = ew.ActivityDriven(1e4, ew.PowerLaw(2, 1e-3), memory=memory)
    disease = kind(0.9 * 0.015 / (2 * network.mean_activity), 0.015)
    behaviors = [ew.ContactAwareness(strength)] if strength else []
    if kind is ew.SIS:
        found = outcomes(network, disease, behaviors, 8 * effort, steps=4000)["steady_prevalence"]
    else:
        found = outcomes(network, disease, behaviors, 20 * effort)["attack_rate"]
    assert_mean(found, expected, error)


def gozzi(kind, order):
    values = (0.8, 0.1) if kind is ew.ActivityReduction else (0.68, 0.96)
    return [kind(*values, adoption=ew.Adoption(susceptible=0.6, infectious=0.6, order=order))]


@effort
@pytest.mark.parametrize(
    ("grouped", "behaviors", "expected"),
    [
        (False, [], 0.504),
        (False, gozzi(ew.ActivityReduction, "random"), 0.240),
        (False, gozzi(ew.ActivityReduction, "least_active"), 0.472),
        (True, [], 0.363),
        (True, gozzi(ew.ActivityReduction, "random"), 0.130),
        (True, gozzi(ew.ActivityReduction, "least_active"), 0.326),
        (True, gozzi(ew.SocialBubbles, "random"), 0.240),
        (True, gozzi(ew.SocialBubbles, "least_active"), 0.353),
    ],
)
def test_gozzi(grouped, behaviors, expected, effort):
    communities = ew.Communities(10, 0.6) if grouped else None
    network = ew.ActivityDriven(1e5, ew.PowerLaw(2.1, 1e-3), links=2, communities=communities)
    found = outcomes(
        network, ew.SIR(0.6, 0.01), behaviors, 8 * effort, sampler="activity_event_driven"
    )
    assert_mean(found["attack_rate"], expected, 0.002)


def massaro(infection, behaviors, runs, *, links=3, steps=200, fraction=1):
    disease = ew.SIS(infection, 1, immediate_reinfection=True)
    initial = ew.Initial(fraction=fraction)
    return outcomes(
        ew.RandomLinks(1e4, links), disease, behaviors, runs, initial=initial, steps=steps
    )


def assert_prevalence(found, expected, deviation, runs):
    """A separate program's `runs` had that mean and standard deviation."""
    error = deviation * math.sqrt(1 / runs + 1 / len(found))
    assert found["steady_prevalence"].mean() == pytest.approx(expected, abs=4 * error)


@effort
@pytest.mark.parametrize(
    ("strength", "expected", "deviation"),
    [(0, 0.96935, 0.00031), (2, 0.40684, 0.0009), (5, 0.10866, 0.00097)],
)
def test_massaro_prevalence(strength, expected, deviation, effort):
    found = massaro(0.5, [ew.RiskPerception(strength)], 6 * effort, steps=100)
    assert_prevalence(found, expected, deviation, runs=40)


@pytest.mark.parametrize(("links", "threshold"), [(3, 0.157), (6, 0.081)])
def test_massaro_threshold_parts_extinction_from_survival(links, threshold):
    assert massaro(0.96 * threshold, [], 3, links=links, steps=1000)["extinct"].all()
    assert not massaro(1.04 * threshold, [], 3, links=links, steps=1000)["extinct"].any()


@pytest.mark.validate
@pytest.mark.parametrize(
    ("mixing", "expected", "deviation"),
    [(0.5, 0, 0), (0.6, 0.01609, 0.00102), (0.7, 0.04377, 0.00073), (0.8, 0.06916, 0.00064)],
)
def test_massaro_no_precaution_suffices_with_enough_mixing(mixing, expected, deviation):
    layer = ew.MixedLayer(ew.RandomLinks(1e4, 3), mixing)
    # With everyone infected at first, nearly everyone would be safe in the first step.
    behaviors = [ew.RiskPerception(math.inf, information=layer)]
    found = massaro(0.3, behaviors, 10, steps=1000, fraction=0.05)
    assert (found["extinct"] == (expected == 0)).all()
    assert_prevalence(found, expected, deviation, runs=20)


@effort
@pytest.mark.parametrize(("intensity", "expected"), [(0, 0.665), (0.025, 0.604), (0.1, 0.427)])
def test_cao(intensity, expected, effort):
    network, behaviors = ew.ErdosRenyi(1000, 10), [ew.FadingAwareness(intensity, 0.5)]
    found = outcomes(network, ew.SIS(0.08, 0.2), behaviors, 20 * effort, steps=300)
    assert_mean(found["steady_prevalence"], expected, 0.001)


@effort
@pytest.mark.filterwarnings("ignore::epiwary.InputWarning")
@pytest.mark.parametrize(
    ("repeat", "expected", "error"), [(True, 0.544, 0.002), ("7d", 0.158, 0.001)]
)
def test_the_high_school_without_and_with_its_weekend(shared, repeat, expected, error, effort):
    network = ew.read_contacts(shared("data/HighSchool2013_proximity_net.csv.gz"), repeat=repeat)
    disease = ew.SEIR(0.003, ew.Duration("3d", shape=4), ew.Duration("5d", shape=4))
    found = outcomes(network, disease, [], 3000 * effort, initial=ew.Initial(at=0))
    assert_mean(found["attack_rate"], expected, error)
