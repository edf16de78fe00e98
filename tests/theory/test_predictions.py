"""What holds for every model: the answers agree with each other, or the model is refused."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st

import epiwary as ew
from epiwary import theory
from epiwary.theory.stages import StageDuration

ACTIVE, STATIC = ew.ActivityDriven(1000, ew.PowerLaw(2, 0.1), links=2), ew.ErdosRenyi(1000, 6)
SIS, SIR = ew.SIS(0.4, 0.2), ew.SIR(0.4, 0.2)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("network", [ACTIVE, STATIC])
@pytest.mark.parametrize(
    "disease",
    [SIR, ew.SEIR(0.4, 0.3, ew.Duration(5, shape=2)), ew.SIRS(0.4, 0.2, 0), ew.SI(0.4)],
    ids=repr,
)
def test_curves_end_at_the_attack_rate(network, disease):
    some = ew.UniformPrecaution(0.4, adoption=ew.Adoption(susceptible=0.3, order="most_active"))
    initial = ew.Initial(count=10, immune=0.1)
    model = ew.Model(network, disease, behaviors=[some], initial=initial)
    table = theory.curve(model, 400)
    assert list(table) == ["step", "susceptible", "exposed", "infectious", "recovered"]
    assert table.iloc[0].tolist() == pytest.approx([0, 0.89, 0, 0.01, 0.1])
    assert theory.attack_rate(model) == pytest.approx(0.9 - table.susceptible.iloc[-1])
    assert theory.prevalence(model) == pytest.approx(table.infectious.iloc[-1], abs=1e-6)


@pytest.mark.parametrize("network", [ACTIVE, STATIC])
@pytest.mark.parametrize("disease", [SIS, SIR, ew.SIRS(0.4, 0.2, 0.1)], ids=repr)
def test_outbreaks_begin_at_the_threshold(network, disease):
    behaviors = [ew.RiskPerception(0.5), ew.UniformPrecaution(0.1)]
    model = ew.Model(network, disease, behaviors=behaviors, initial=ew.Initial(immune=0.1))
    model = model.replace({"network.n": 10**9})
    critical = theory.threshold(model)
    assert theory.r0(model.replace({"disease.infection": critical})) == pytest.approx(1)
    for factor in (0.98, 1.02):
        infectious = theory.curve(
            model.replace({"disease.infection": factor * critical}), 150
        ).infectious
        assert (infectious[150] > infectious[100]) == (factor > 1)


@pytest.mark.parametrize("network", [ACTIVE, STATIC])
def test_behaviors_act_from_start_until_stop(network):
    pause = ew.UniformPrecaution(1, start=3, stop=6)
    model = ew.Model(network, SIR, behaviors=[pause], initial=ew.Initial(count=10))
    table = theory.curve(model, 400)
    assert np.flatnonzero(np.diff(table.susceptible[:20]) == 0).tolist() == [3, 4, 5]
    assert theory.attack_rate(model) == pytest.approx(1 - table.susceptible.iloc[-1])


def test_a_window_holds_the_steps_before_this_one():
    aware, initial = ew.ContactAwareness(3, window=2), ew.Initial(fraction=0.1)
    model = ew.Model(ew.ActivityDriven(1000, 0.5), SIS, behaviors=[aware], initial=initial)
    infectious = [0.1]
    for step in range(5):
        seen = np.mean(infectious[max(step - 2, 0) : step]) if step else 0
        infectious.append(
            0.8 * infectious[-1] + 0.4 * math.exp(-3 * seen) * infectious[-1] * (1 - infectious[-1])
        )
    assert theory.curve(model, 5).infectious.tolist() == pytest.approx(infectious)


@pytest.mark.parametrize(("mean", "shape"), [(1, math.inf), (4.3, math.inf), (2, 0.5), (30, 4)])
def test_durations_are_rounded_at_random_and_last_a_step(mean, shape):
    random, size = np.random.default_rng(1), 100_000
    drawn = mean if math.isinf(shape) else random.gamma(shape, mean / shape, size)
    steps = np.maximum(np.floor(drawn + random.random(size)), 1).astype(int)
    duration = StageDuration(mean, shape)
    counted = np.bincount(steps, minlength=len(duration.pmf) + 1)[1:] / size
    assert np.abs(np.cumsum(counted - duration.pmf)).max() < 2 / math.sqrt(size)
    assert duration.mean == pytest.approx(duration.pmf @ np.arange(1, len(duration.pmf) + 1))


probabilities = st.sampled_from([0, 0.3, 1])
strengths = st.sampled_from([0, 2, math.inf])
adoptions = st.builds(
    ew.Adoption, susceptible=probabilities, order=st.sampled_from(["random", "most_active"])
)


@given(
    st.sampled_from(
        [ACTIVE, STATIC, ew.ActivityDriven(10, 0), ew.ErdosRenyi(10, 0), ew.ErdosRenyi(10, 9)]
    ),
    st.builds(ew.SIS, probabilities, probabilities, immediate_reinfection=st.booleans())
    | st.builds(ew.SEIRS, probabilities, probabilities, probabilities, probabilities),
    st.lists(
        st.builds(ew.ContactAwareness, strengths, adoption=adoptions)
        | st.builds(ew.RiskPerception, strengths, adoption=adoptions)
        | st.builds(ew.FadingAwareness, probabilities, probabilities, adoption=adoptions)
        | st.builds(ew.UniformPrecaution, probabilities, adoption=adoptions),
        max_size=2,
    ),
)
def test_extreme_values_give_numbers(network, disease, behaviors):
    model = ew.Model(network, disease, behaviors=behaviors)
    shares = theory.curve(model, 10).drop(columns="step")
    assert shares.sum(axis=1).tolist() == pytest.approx([1] * 11)
    assert shares.min().min() >= -1e-15
    assert theory.threshold(model) >= 0
    assert theory.r0(model) >= 0
    if disease.recovery:
        assert 0 <= theory.prevalence(model) <= 1


def layer(information):
    return [ew.RiskPerception(1, information=information)]


GROUPED = ew.ActivityDriven(100, 0.1, communities=ew.Communities(10, 0.5))
SEEDED = ew.ErdosRenyi(1000, 6, seed=1)
HALF = ew.Adoption(susceptible=0.5)


@pytest.mark.parametrize(
    ("ask", "network", "behaviors", "words"),
    [
        (theory.threshold, ew.ActivityDriven(100, 0.1, memory=True), [], "memory"),
        (theory.prevalence, GROUPED, [], "communities"),
        (theory.r0, GROUPED, [ew.SocialBubbles(0.9, 0.9)], "SocialBubbles"),
        (theory.threshold, ACTIVE, [ew.UniformPrecaution(0.5, start=10)], "start=10"),
        (theory.threshold, ACTIVE, layer(STATIC), "information layer"),
        (theory.threshold, STATIC, layer(STATIC), "related"),
        (theory.threshold, SEEDED, layer(ew.MixedLayer(SEEDED, 0.5)), "related"),
        (theory.prevalence, STATIC, layer(ew.MixedLayer(STATIC, 0.5)), "information layer"),
        (theory.threshold, nx.karate_club_graph(), [], "weighted.*spectral"),
        (theory.threshold, nx.cycle_graph(5, nx.DiGraph), [], "directed.*spectral"),
        (theory.r0, STATIC, [ew.ActivityReduction(0.5, 0.5, adoption=HALF)], "only some"),
        (theory.r0, STATIC, [ew.ActivityReduction(0.5, 0.5), ew.RiskPerception(1)], "with Risk"),
        (theory.attack_rate, STATIC, [], "attack rate of SIS"),
        (lambda model: theory.r0(model, "spectral"), STATIC, [], "seed"),
        (lambda model: theory.r0(model, "spectral"), ACTIVE, [], "record"),
        (lambda model: theory.r0(model, "spectral"), SEEDED, [ew.ContactAwareness(1)], "bound"),
    ],
)
def test_what_has_no_theory_is_refused(ask, network, behaviors, words):
    with pytest.raises(ew.InputError, match=rf"no theory.*{words}.*ew\.threshold"):
        ask(ew.Model(network, SIS, behaviors=behaviors))


def test_bad_arguments():
    model = ew.Model(STATIC, SIR)
    twice = model.replace({"behaviors": [ew.RiskPerception(1)] * 2})
    for call, words in [
        (lambda: theory.threshold(STATIC), "is not a Model"),
        (lambda: theory.threshold(model, "meanfield"), "did you mean 'mean_field'"),
        (lambda: theory.curve(model, -1), "steps=-1"),
        (lambda: theory.curve(model, "5d"), "no clock"),
        (lambda: theory.curve(model.replace({"initial.people": [1, 2]}), 5), r"count=2"),
        (lambda: theory.critical_perception(twice), "2 of RiskPerception"),
    ]:
        with pytest.raises(ew.InputError, match=words):
            call()
