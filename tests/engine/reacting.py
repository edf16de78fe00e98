"""What the tests of stages and reactions share."""

import warnings

from engine.cases import fixed
from support.agreement import assert_engine_is_exact, assert_same_run
from support.tiny import PERSON_0, attributes, record, static

import epiwary as ew

# Three people each, so that a few steps can be enumerated.
NETWORKS = {
    "recorded": record("01 12 | | 01 02", step_seconds=43_200),
    "weighted, directed": record("01*2.5 21 02*0.5 | 10 12*3 02 01*0.3", directed=True),
    "recorded once": record("01 | 01 12 | 02 12", repeat=False, step_seconds=86_400),
    "static": static("01*2 02 12*0.5"),
    "activity": ew.ActivityDriven(3, [0.9, 0, 0.5]),
    "memory": ew.ActivityDriven(3, [1, 0, 0.5], memory=True),
}
ALWAYS = ew.SymptomTesting()


def ill_for(steps, *, hidden=0, infection=1.0):
    """People are infectious for exactly so many steps, of which the first `hidden` are unseen."""
    early = {"early": ew.Stage(fixed(hidden or 1), then="ill", infectiousness=1, visible=False)}
    ill = {"ill": ew.Stage(fixed(steps - hidden), then="over", infectiousness=1)}
    return ew.Disease(infection, {**(early if hidden else {}), **ill, "over": ew.Stage()})


def model_of(network, disease, *behaviors, initial=PERSON_0):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The record spans", ew.InputWarning)
        return ew.Model(
            network, disease, behaviors=behaviors, initial=initial, attributes=attributes(network.n)
        )


def assert_exact_with(network, disease, *behaviors, initial=PERSON_0, steps=3, runs=3000):
    """Runs have the exact distribution, down to each person's absence."""
    model = model_of(NETWORKS.get(network, network), disease, *behaviors, initial=initial)
    return assert_engine_is_exact(model, runs, steps=steps, by="number", individuals=True)


def only_run(network, disease, *behaviors, initial=PERSON_0, steps=None):
    """The outcomes of a model that leaves nothing to chance but sources, alike on each sampler and
    in the reference. Lists have each person's `attack_rate` and `absence`, and the last column of
    the curve: `aware` if there is one, or else `absent`."""
    model = model_of(network, disease, *behaviors, initial=initial)
    plain = assert_same_run(model, steps=steps, by="number")
    outcome = dict(zip(plain.names, plain.outcomes[0].tolist(), strict=True))
    lists = {
        title: [outcome.get(f"{name} of {person}") for person in range(network.n)]
        for title, name in {"infected": "attack_rate", "absences": "absence"}.items()
    }
    return outcome | lists | {"last column": plain.curves[0, :, -1].tolist()}
