"""Each setting of a model either enters the equations, or is refused."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import tiny

import epiwary as ew
from epiwary import Stage, theory

STATIC, ACTIVE = ew.ErdosRenyi(100, 6, seed=1), ew.ActivityDriven(100, 0.2)
SIR = ew.SIR(0.3, 0.2)
TEAMS = pd.DataFrame({"team": ["a", "b"] * 50})
TESTS = ew.SymptomTesting()
ILL, WELL = Stage(0.2, then="well", infectiousness=1), Stage()
MEAN_FIELD = [
    theory.threshold,
    theory.r0,
    theory.critical_perception,
    theory.prevalence,
    theory.attack_rate,
    lambda model: theory.curve(model, 5),
]


def spectral(model):
    return theory.threshold(model, "spectral")


def stages(**named):
    return {"disease": ew.Disease(0.3, named)}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"behaviors": [TESTS]}, "SymptomTesting"),
        ({"behaviors": [ew.Screening(3)]}, "Screening"),
        ({"behaviors": [ew.Isolation(3), TESTS]}, "Isolation"),
        ({"behaviors": [ew.ContactTracing(3, 3), TESTS]}, "ContactTracing"),
        ({"behaviors": [ew.GroupClosure("team", cases=1, within=1, duration=1), TESTS]}, "Closure"),
        ({"behaviors": [ew.UniformPrecaution(0.5, when=ew.Trigger(0.1))]}, "trigger"),
        (stages(new=Stage(1, then={"ill": 0.5, "well": 0.5}), ill=ILL, well=WELL), "branches"),
        (stages(ill=Stage(0.2, then="well", infectiousness=0.5), well=WELL), "partly infectious"),
        (stages(ill=ILL, well=Stage(susceptibility=0.1)), "susceptible stage, 'well'"),
        (stages(ill=Stage(0.2, then="well", infectiousness=1, visible=False), well=WELL), "visi"),
        (stages(ill=ILL, well=Stage(0.1, then="ill")), "returns to the stage 'ill'"),
        (
            stages(early=Stage(1, then="ill", infectiousness=1), ill=ILL, well=WELL),
            "'early', 'ill'",
        ),
    ],
)
def test_what_no_equation_covers_is_refused_by_all(changes, words):
    on_static = [*MEAN_FIELD, *[spectral] * ("disease" not in changes)]  # which takes any stages
    cases = (STATIC, on_static), (ACTIVE, MEAN_FIELD), (ACTIVE.record(3, seed=1), [spectral])
    for network, asks in cases:
        model = ew.Model(network, SIR, attributes=TEAMS).replace(changes)
        for ask in asks:
            with pytest.raises(ew.InputError, match=rf"no theory.*{words}.*ew\.threshold"):
                ask(model)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"behaviors": [ew.UniformPrecaution(0.5, who={"team": "a"})]}, "who="),
        ({"initial.immune": [1, 2]}, "initial.immune="),
        ({"initial.immune": {"team": "a"}}, "initial.immune="),
        ({"initial": ew.Initial(immune=0.1, immune_order="most_active")}, "immune_order"),
    ],
)
@pytest.mark.parametrize("network", [STATIC, ACTIVE])
def test_classes_refuse_chosen_people(network, changes, words):
    model = ew.Model(network, SIR, attributes=TEAMS).replace(changes)
    for ask in MEAN_FIELD:
        with pytest.raises(ew.InputError, match=rf"no theory.*{words}.*spectral"):
            ask(model)


def test_where_an_outbreak_starts_matters_to_its_course_but_not_to_the_threshold():
    model = ew.Model(STATIC, SIR)
    chosen = model.replace({"initial": ew.Initial(who=[1, 2], at="uniform")})
    assert theory.threshold(chosen) == theory.threshold(model)
    for ask in MEAN_FIELD[-2:]:
        with pytest.raises(ew.InputError, match=r"initial\.who"):
            ask(chosen)


# Person 0 has the most partners, and person 4 the most contacts.
LINKS = "01 02 03 04*2 12 45*9 56*2 46"


def first(order, share=1 / 7):
    return ew.Adoption(susceptible=share, order=order)


@pytest.mark.parametrize(
    ("changes", "factors"),
    [
        ({"initial.immune": [4, 1]}, {4: 0, 1: 0}),
        ({"initial": ew.Initial(immune=1 / 7, immune_order="highest_degree")}, {0: 0}),
        ({"initial": ew.Initial(immune=1 / 7, immune_order="most_active")}, {4: 0}),
        ({"initial": ew.Initial(people=[4], immune=1 / 7, immune_order="most_active")}, {5: 0}),
        ({"behaviors": [ew.UniformPrecaution(0.6, who=[4, 6])]}, {4: 0.4, 6: 0.4}),
        ({"behaviors": [ew.UniformPrecaution(0.6, adoption=first("highest_degree"))]}, {0: 0.4}),
        (
            {"behaviors": [ew.UniformPrecaution(0.6, who=[4, 6], adoption=first("random", 0.5))]},
            {4: 0.7, 6: 0.7},
        ),
        (
            {
                "behaviors": [
                    ew.UniformPrecaution(1, who=[5, 6], adoption=first("most_active", 0.5))
                ]
            },
            {5: 0},
        ),
    ],
)
def test_the_spectrum_has_each_persons_own_susceptibility(changes, factors):
    network = tiny.static(LINKS)
    matrix = nx.to_numpy_array(network.to_networkx(), range(7))
    matrix *= np.array([factors.get(person, 1) for person in range(7)])[:, None]
    expected = 0.2 / np.linalg.eigvals(matrix).real.max()
    assert spectral(ew.Model(network, SIR).replace(changes)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("classic", "named"),
    [
        (ew.SI(0.3), {"ill": Stage(infectiousness=1)}),
        (ew.SIS(0.3, 0.2), {"ill": Stage(0.2, then="susceptible", infectiousness=1)}),
        (SIR, {"ill": ILL, "well": WELL}),
        (ew.SIRS(0.3, 0.2, 0.1), {"ill": ILL, "well": Stage(0.1, then="susceptible")}),
        (ew.SEIR(0.3, 0.5, 0.2), {"new": Stage(0.5, then="ill"), "well": WELL, "ill": ILL}),
        (
            ew.SEIRS(0.3, 0.5, 0.2, 0.1),
            {"new": Stage(0.5, then="ill"), "ill": ILL, "well": Stage(0.1, then="susceptible")},
        ),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_classic_disease_under_other_names_is_covered(classic, named):
    usual, own = (ew.Model(STATIC, each) for each in (classic, ew.Disease(0.3, named)))
    for ask in (theory.threshold, theory.critical_perception, theory.prevalence, spectral):
        assert ask(own) == ask(usual)
    assert theory.curve(own, 20).equals(theory.curve(usual, 20))


@pytest.mark.parametrize("network", [STATIC, ACTIVE])
def test_durations_follow_the_models_clock(network):
    def model(two, six, **clock):
        behaviors = [ew.ContactAwareness(5, window=two, start=two, stop=six)]
        return ew.Model(network, ew.SIS(0.6, ew.Duration(six)), behaviors=behaviors, **clock)

    timed, counted = model("1d", "3d", step="12h"), model(2, 6)
    assert theory.curve(timed, "5d").equals(theory.curve(counted, 10))
    throughout = {"behaviors.0.start": "0d", "behaviors.0.stop": None}
    assert theory.r0(timed.replace(throughout)) == theory.r0(counted.replace({"behaviors": []}))


def test_the_empty_days_of_a_week_count_in_the_spectrum():
    rows = pd.DataFrame({"time": 86_400 * np.arange(5), "first": "a", "second": "b"})
    network = ew.read_contacts(rows, step="1d", repeat="7d")
    # A pair's propagator has the radius (1 - μ + λ)⁵·(1 - μ)².
    assert spectral(ew.Model(network, SIR)) == pytest.approx(0.8 ** (-2 / 5) - 0.8, rel=1e-6)
