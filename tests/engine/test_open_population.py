"""Importation, vaccination and imperfect tests on networks without layers, on each sampler.

`layered/test_random_models.py` has them in layers.
"""

import numpy as np
import pytest
from engine.cases import fixed, sampled
from engine.reacting import NETWORKS, model_of
from support import agreement
from support.tiny import PERSON_0

import epiwary as ew

SEVERE = ew.Disease(
    0.6,
    {
        "ill": ew.Stage(0.7, then={"hospital": 0.5, "susceptible": 0.5}, infectiousness=1),
        "hospital": ew.Stage(counted=True),
    },
)
SIR, NOBODY = ew.SIR(0.6, 0.5), ew.Initial(count=0, at=0)
AWAY, RISK = ew.Isolation(1), ew.Importation(0.5, who=[1, 2])
SETTINGS = {
    "risk": {"importation": ew.Importation(0.5, every=2), "initial": NOBODY},
    "risk with care": {
        "importation": ew.Importation(0.4, who=[1, 2], start=1),
        "behaviors": [ew.ContactAwareness(1), ew.UniformPrecaution(0.5, who=[1])],
    },
    "risk while away": {
        "importation": ew.Importation(0.4, stop=2),
        "behaviors": [ew.SymptomTesting(), AWAY, ew.ContactTracing(1, 2)],
    },
    "risk with perception": {"importation": RISK, "behaviors": [ew.RiskPerception(2)]},
    "risk with fading": {"importation": RISK, "behaviors": [ew.FadingAwareness(0.8, 0.5)]},
    "risk with news": {"importation": RISK, "behaviors": [ew.SpreadingAwareness(0.8, 1, 0.5)]},
    "risk with less activity": {
        "importation": RISK,
        "behaviors": [ew.ActivityReduction(1, 0.2), ew.ContactAwareness(2, window=1)],
    },
    "reinfection": {
        "importation": [RISK, ew.Importation(count=1, start=2)],
        "disease": ew.SIS(0.6, 0.7, immediate_reinfection=True),
    },
    "count": {"importation": ew.Importation(count=1, every=2), "initial": NOBODY},
    "count and risk": {"importation": [ew.Importation(count=1, start=1), ew.Importation(0.3)]},
    "leaky vaccine": {"behaviors": [ew.Vaccination(1, order="age", efficacy=0.6, duration=2)]},
    "all or nothing": {"behaviors": [ew.Vaccination([2, 1], efficacy=0.5, leaky=False, delay=1)]},
    "milder course": {
        "disease": SEVERE,
        "behaviors": [ew.Vaccination(1, order="number", efficacy=0.2, prevents={"hospital": 0.7})],
    },
    "vaccine against imports": {
        "importation": ew.Importation(0.5),
        "behaviors": [ew.Vaccination(2, order="number", efficacy=0.7, stop=1)],
    },
    "false positives": {"behaviors": [ew.Screening(2, sensitivity=0.6, specificity=0.7), AWAY]},
    "sensitivity by stage": {
        "behaviors": [ew.Screening(1, sensitivity={"infectious": 0.4, "recovered": 0.5}), AWAY]
    },
    "drawn delays": {"behaviors": [ew.SymptomTesting(delay=fixed(1.4)), AWAY]},
    "second depth": {
        "behaviors": [
            ew.SymptomTesting(delay=1),
            ew.ContactTracing(2, 1, probability=0.6, depth=2, min_contacts=0.5),
        ]
    },
}


@pytest.mark.parametrize(("setting", "network"), sampled(7, SETTINGS, NETWORKS))
def test_runs_have_the_exact_distribution(setting, network):
    model = model_of(NETWORKS[network], SIR).replace(SETTINGS[setting])
    options, truth = agreement.enumerable(model, 3, by="number", individuals=True)
    for sampler in agreement.samplers(model, **options):
        found = agreement.from_engine(model, sampler, 5000, **options)
        agreement.assert_exact(found, truth, sampler)


def test_a_small_risk_in_many_short_steps_keeps_its_meaning():
    weekly = ew.Importation(0.01, every="7d")
    model = ew.Model(ew.Ring(1000, 1), ew.SIR(0, 0.1), importation=weekly, step="20s")
    found = ew.simulate(model, runs=400, steps="21d", seed=1, every="7d")
    agreement.assert_mean(found.outcomes["imported"], 999 * (1 - 0.99**3))
    by_run = found.series.groupby("run")["imported"].sum()
    assert by_run.tolist() == found.outcomes["infections"].tolist()


def test_a_run_waits_for_the_last_import():
    once = ew.Importation(count=2, start=500, stop=501)
    model = ew.Model(ew.Ring(9, 1), ew.SIR(0, 1), importation=once, initial=PERSON_0)
    found = ew.simulate(model, runs=3, seed=1, transmissions=1)
    ends = found.outcomes[["imported", "duration", "extinct"]]
    assert ends.to_numpy().tolist() == [[2, 502, True]] * 3
    assert found.transmissions["imported"].tolist() == [False, True, True]
    assert found.transmissions["source"].isna().all()


def test_doses_and_tests_go_on_after_extinction():
    measures = [ew.Vaccination(3, every=5), ew.Screening(10, specificity=0.9)]
    model = ew.Model(ew.Ring(100, 1), ew.SIR(0, 1), behaviors=measures)
    found = ew.simulate(model, runs=500, steps=50, seed=1).outcomes
    assert np.unique(found[["duration", "doses", "tests"]], axis=0).tolist() == [[1, 30, 500]]
    agreement.assert_mean(found["detections"], 1 + 0.1 * 499)


@pytest.mark.parametrize("every", [None, 1])
@pytest.mark.parametrize(("found", "steps"), [(0, 2), (1, 4)])
def test_a_closure_without_steps_ends_with_the_last_stage_or_isolation(found, steps, every):
    ill = ew.Stage(fixed(2), then="marked", infectiousness=1)
    model = ew.Model(
        ew.Ring(5, 1),
        ew.Disease(0, {"ill": ill, "marked": ew.Stage(visible=True)}),
        behaviors=[ew.Closure(who=[4]), ew.Screening(1, sensitivity=found), ew.Isolation(4)],
        initial=PERSON_0,
    )
    (absence,) = ew.simulate(model, runs=1, every=every).outcomes["absence"]
    assert absence == pytest.approx((steps + 4 * found) / 5)
