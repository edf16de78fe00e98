"""What the reactions, triggers and precautions check before any run."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epiwary as ew
from epiwary.model.serialization import registry

TABLE = pd.DataFrame({"class": [*"aabb"], "age": [9, 10, 11, 9]})
TESTS = ew.SymptomTesting()
CLOSURE = ew.GroupClosure("class", cases=2, within=3, duration=6)
stage, attributes = 0.5, np.ones(4)  # globals with the names of fields


def model(*behaviors, **others):
    others = {"network": ew.Ring(4, 1), "attributes": TABLE, **others}
    return ew.Model(disease=ew.SIR(0.1, 0.2), behaviors=behaviors, **others)


@pytest.mark.parametrize("response", [ew.Isolation(5), ew.ContactTracing(2, 5), CLOSURE])
def test_a_response_needs_a_means_of_detection(response):
    with pytest.raises(ew.InputError, match=r"add SymptomTesting\(…\) or Screening"):
        model(response)
    assert model(response, ew.Screening(7)).behaviors[0] == response


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ew.Trigger(0.1, below=0.2), "below=0.2 is over above=0.1; .* lower `below`"),
        (lambda: ew.Trigger(5), "above=5 is not a number from 0 to 1"),
        (lambda: ew.Isolation(5, when=0.1), r"write Trigger\(above="),
        (lambda: ew.Isolation(None), "duration=None is not"),
        (lambda: ew.Isolation("5 sleeps"), "duration='5 sleeps' is not a duration"),
        (lambda: ew.Isolation(5, adoption=ew.Adoption(infectious=0.5)), "adoption.susceptible"),
        (lambda: ew.SymptomTesting(80), "probability=80 is not a probability"),
        (lambda: ew.Screening(0), "every=0 is not a whole number of at least 1"),
        (lambda: ew.ContactTracing(2, 5, min_contacts=0), "min_contacts=0 is not"),
        (lambda: ew.GroupClosure("class", cases=0, within=1, duration=1), "cases=0 is not"),
        (lambda: ew.GroupClosure(["class"], cases=1, within=1, duration=1), "name of one attr"),
        (lambda: ew.GroupClosure("class", 2, 3, 6), "by name"),
        (lambda: ew.SpreadingAwareness(0.5, 2, 0.1), "spread=2 is not a probability"),
        (lambda: ew.SpreadingAwareness(1, 1, 1, information=3), "not a static network"),
        (
            lambda: model(TESTS, ew.Isolation("5d")),
            r"^behaviors.1.duration='5d' .* no clock; .* Model\(…, step=\"1d\"\)",
        ),
        (lambda: model(ew.Screening(1, when=ew.Trigger(0, delay="1d"))), "^behaviors.0.when.delay"),
        (lambda: model(ew.SymptomTesting(delay="4h"), step="1d"), "such as '1d'"),
        (lambda: model(ew.Screening("0d"), step="1d"), "every='0d' is shorter than 1d"),
        (lambda: model(TESTS).replace({"behaviors.0.when.above": 0.1}), "as a whole"),
        (lambda: ew.precaution(windw=3), "did you mean 'window'"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()


@ew.precaution
def own(seen, who=(7, 8), when=3, delay=0.5):
    return delay if seen.step > when and seen.person != who[0] else 1.0


@ew.precaution
def plain(seen, care=0.5):
    return care


def saved_and_loaded(made):
    attached = registry.Attachments()
    return registry.from_spec(registry.to_spec(made, attached), attached)


def test_a_precautions_own_parameters_win():
    (changed,) = model(own).replace({"behaviors.0.when": 5, "behaviors.0.delay": 0.1}).behaviors
    assert changed.keywords == (("who", (7, 8)), ("when", 5), ("delay", 0.1))
    assert (changed.who, changed.when, changed.delay) == (None, None, 0)
    with pytest.raises(ew.InputError, match="has its own parameter 'delay'"):
        ew.precaution(own.function, delay=2)


@pytest.mark.parametrize(
    "behavior", [own, plain, plain(who=[1, 2], when=ew.Trigger(0.1), delay=2)], ids=repr
)
def test_a_saved_precaution_knows_whose_each_setting_is(behavior):
    (loaded,) = saved_and_loaded(model(behavior, attributes=None)).behaviors
    for again in (loaded, pickle.loads(pickle.dumps(loaded)), pickle.loads(pickle.dumps(behavior))):
        assert (again, again.who, repr(again)) == (behavior, behavior.who, repr(behavior))


def test_a_precaution_that_unpacks_its_argument_gets_seven_fields():
    @ew.precaution
    def unpacking(seen):
        _step, person, _prevalence, _now, _ill, _past, _past_ill = seen
        return stage * attributes[person] * not_yet_assigned.stage

    @ew.precaution
    def indexing(seen):
        return stage * attributes[seen[1]] * not_yet_assigned

    not_yet_assigned = 1
    assert len(unpacking.fields_read()) == len(indexing.fields_read()) == 7


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda seen: seen.stage == "recoverd", "did you mean 'recovered'"),
        (lambda seen: seen.stage in ("susceptible", "well"), "'well', which is not the name"),
        (lambda seen: seen.stage == 0, "with 0, which is not the name of a stage"),
        (lambda seen: seen.attributes.agee, "'agee', .* did you mean 'age'"),
        (lambda seen: seen.attributes.ward, "turn its values into numbers"),
        (lambda seen: seen.attributes[0], "names no numeric one"),
        (lambda seen: seen.prevalance, "did you mean 'prevalence'"),
    ],
)
def test_what_a_precaution_reads_must_exist(function, message):
    with pytest.raises(ew.InputError, match=message):
        model(ew.precaution(function), attributes=TABLE.assign(ward="north"))


def test_a_precaution_names_a_graphs_attribute():
    graph = nx.path_graph(2)
    graph.nodes[0].update(age=80, height=2)
    by_age = ew.precaution(lambda seen: seen.attributes.age / 100)
    assert list(model(by_age, network=graph, attributes=None).attributes) == ["age"]
