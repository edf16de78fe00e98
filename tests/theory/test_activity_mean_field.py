"""Activity classes against reference values and the papers' closed forms."""

import math

import numpy as np
import pytest

import epiwary as ew
from epiwary import theory
from epiwary.theory import gozzi, moinet

MOINET, GOZZI = ew.PowerLaw(2, 1e-3), ew.PowerLaw(2.1, 1e-3)


def model(activity, disease, *behaviors, links=1, n=10_000, **initial):
    network = ew.ActivityDriven(n, activity, links=links)
    return ew.Model(network, disease, behaviors=behaviors, initial=ew.Initial(**initial))


def reduction(p, w, order, **period):
    adoption = ew.Adoption(susceptible=p, infectious=w, order=order)
    return ew.ActivityReduction(0.8, 0.1, adoption=adoption, **period)


@pytest.mark.parametrize(("strength", "value"), [(0, 0.10111), (1, 0.06726), (10, 0.016108)])
def test_moinet_prevalence(strength, value):
    disease = ew.SIS(0.6 * 0.015 / (2 * MOINET.moment(1)), 0.015)
    aware = model(MOINET, disease, ew.ContactAwareness(strength))
    assert theory.prevalence(aware) == pytest.approx(value, rel=8e-5)
    assert theory.threshold(aware) == pytest.approx(0.015 * moinet.threshold(MOINET), rel=1e-12)


@pytest.mark.parametrize("exponent", [1, 2, 3])
@pytest.mark.parametrize("strength", [0, 10])
def test_eq_10_is_the_first_order_of_the_steady_state(exponent, strength):
    law = ew.PowerLaw(exponent, 1e-3)
    disease = ew.SIS(1.00001 * 0.001 * moinet.threshold(law), 0.001)
    assert theory.prevalence(model(law, disease, ew.ContactAwareness(strength))) == pytest.approx(
        moinet.prevalence_near_threshold(law, 1.00001, strength=strength), rel=1e-3
    )


@pytest.mark.parametrize("exponent", [1, 2, 2.1, 3])
@pytest.mark.parametrize(("p", "w"), [(0.8, 0.8), (0.1, 0.8), (0.6, 0.6), (0.8, 0.1), (1, 0)])
def test_gozzi_thresholds(exponent, p, w):
    law = ew.PowerLaw(exponent, 1e-3)
    forms = {"random": gozzi.random_threshold, "least_active": gozzi.least_active_threshold}
    for order, form in forms.items():
        careful = model(law, ew.SIR(0.6, 0.01), reduction(p, w, order), links=2)
        value = 0.01 * form(law, 0.8, 0.1, adoption_susceptible=p, adoption_infectious=w, links=2)
        assert theory.threshold(careful) == pytest.approx(value, rel=1e-9)
        assert theory.r0(careful) == pytest.approx(0.6 / value, rel=1e-9)


def test_the_most_active_adopt_first():
    activity, adoption = [0.1, 0.1, 0.2, 0.4], ew.Adoption(susceptible=0.25, infectious=0.25)
    halved = ew.ActivityReduction(0.5, 0.5, adoption=adoption)
    careful = model(activity, ew.SIR(0.5, 0.01), halved, n=4)
    careful = careful.replace({"behaviors.0.adoption.order": "most_active"})
    assert theory.threshold(careful) == pytest.approx(0.01 * moinet.threshold([0.1, 0.1, 0.2, 0.2]))


def test_ties_are_broken_at_random():
    values = [
        theory.threshold(model(0.1, ew.SIR(0.5, 0.01), reduction(0.3, 0.6, order)))
        for order in ("random", "least_active", "most_active")
    ]
    assert values == pytest.approx([values[0]] * 3)


def test_many_different_activities_keep_their_threshold():
    activity = MOINET.quantile(np.random.default_rng(1).random(5000))
    exact = 0.01 / (activity.mean() + math.sqrt((activity**2).mean()))
    assert theory.threshold(model(activity, ew.SIS(0.5, 0.01), n=5000)) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("behaviors", "simulated"),
    [
        ([], 0.504),
        ([reduction(0.6, 0.6, "random")], 0.240),
        ([reduction(0.6, 0.6, "least_active")], 0.472),
    ],
)
def test_gozzi_attack_rates(behaviors, simulated):
    outbreak = model(GOZZI, ew.SIR(0.6, 0.01), *behaviors, links=2, fraction=0.01)
    assert theory.attack_rate(outbreak) == pytest.approx(simulated, abs=3 * 0.002)


def test_moinet_attack_rates():
    disease = ew.SIR(0.9 * 0.015 / (2 * MOINET.moment(1)), 0.015)
    outbreak = model(MOINET, disease, fraction=0.01)
    assert theory.attack_rate(outbreak) == pytest.approx(0.323, abs=3 * 0.002)
    # By eq 13, the factor at the mean share of infectious contacts overstates awareness.
    assert theory.attack_rate(outbreak.replace({"behaviors": [ew.ContactAwareness(10)]})) < 0.322


def test_nobody_learns_from_contacts_that_always_infect():
    outbreak = model(MOINET, ew.SIR(1, 0.015), fraction=0.01)
    aware = outbreak.replace({"behaviors": [ew.ContactAwareness(1)]})
    assert theory.attack_rate(aware) == pytest.approx(theory.attack_rate(outbreak))


def test_equal_activities_give_eq_20():
    outbreak = model(0.1, ew.SIR(0.1, 0.01), fraction=0.01)
    assert theory.attack_rate(outbreak) == pytest.approx(moinet.attack_rate(2, first_cases=0.01))


def test_a_lone_contact_is_all_that_risk_perception_sees():
    rare = model(1e-6, ew.SIS(1, 1e-6))
    assert theory.critical_perception(rare) == pytest.approx(math.log(2), rel=1e-4)


@pytest.mark.parametrize(
    "behaviors",
    [
        [ew.ContactAwareness(3, window=5), reduction(0.5, 0.7, "least_active")],
        [ew.FadingAwareness(0.8, 0.2, adoption=ew.Adoption(susceptible=0.5))],
        [ew.RiskPerception(0.5), ew.UniformPrecaution(0.9, stop=50)],
        [ew.ActivityReduction(0, 1, start=20)],
    ],
)
def test_curves_end_in_the_steady_state(behaviors):
    disease = ew.SEIRS(0.7, 0.5, ew.Duration(7.5, shape=3), 0.3)
    endemic = model([0.1, 0.2, 0.5, 0.9] * 25, disease, *behaviors, n=100, count=5, immune=0.1)
    last = theory.curve(endemic, 500).infectious.iloc[-1]
    assert last > 0.05
    assert theory.prevalence(endemic) == pytest.approx(last, rel=1e-7)
