import networkx as nx
import pytest
from scipy import sparse
from support.tiny import FOUR_STEPS, record

import epiwary as ew

SIR = ew.SIR(0.1, 0.2)
RING = ew.Ring(5, 1)
CLOCKED = record("01 | 12 | | 02", step_seconds=20)


def test_graphs_and_matrices_serve_as_networks():
    graph = nx.cycle_graph(5)
    for given in graph, sparse.csr_array(nx.to_numpy_array(graph)):
        assert ew.Model(given, SIR) == ew.Model(RING.build(), SIR)


def test_a_model_keeps_its_own_list_of_behaviors():
    care = ew.UniformPrecaution(0.5)
    behaviors = [care]
    model = ew.Model(RING, SIR, behaviors=behaviors)
    behaviors.clear()
    assert model.behaviors == ew.Model(RING, SIR, behaviors=care).behaviors == (care,)


def test_index_cases_are_found_by_label():
    graph = nx.Graph([("zoe", "ann"), ("ann", (1, 2))])
    model = ew.Model(graph, SIR, initial=ew.Initial(people=["zoe", (1, 2)]))
    assert model.network.labels[model._seeding.named_cases].tolist() == ["zoe", (1, 2)]


@pytest.mark.parametrize(("at", "step"), [("random", None), (0, 0), (3, 3), ("40s", 2)])
def test_the_first_step(at, step):
    assert ew.Model(CLOCKED, SIR, initial=ew.Initial(at=at)).first_step() == step


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"network": "contacts.csv"}, "network='contacts.csv' is not a network; use read_contacts"),
        ({"disease": ew.SIR}, r"disease=.* is not one of SI\(…\)"),
        ({"behaviors": [ew.ContactAwareness]}, r"behaviors.0=.* is not a behavior"),
        ({"behaviors": [lambda seen: 1]}, "@precaution"),
        ({"behaviors": None}, "behaviors=None is not a list"),
        ({"initial": 3}, "initial=3 is not Initial"),
        ({"initial": ew.Initial(count=6)}, "only 5 people"),
        ({"initial": ew.Initial(people=[7])}, "initial.people has 7, who is not in the network"),
        ({"initial": ew.Initial(people=["3"])}, "did you mean 3?"),
        ({"initial": ew.Initial(at=2)}, "initial.at=2 needs recorded contacts"),
        ({"network": FOUR_STEPS, "initial": ew.Initial(at=4)}, "past the record's 4 steps"),
        ({"disease": ew.SIR(0.1, ew.Duration("5d"))}, "recovery.mean='5d' .* no clock"),
        ({"network": CLOCKED, "disease": ew.SIR(0.1, ew.Duration("5s"))}, "shorter than 20s"),
        ({"behaviors": [ew.ContactAwareness(1, window="2h")]}, "window='2h' .* no clock"),
        ({"behaviors": [ew.UniformPrecaution(0.1, stop="2h")]}, "stop='2h' .* no clock"),
        ({"behaviors": [ew.SocialBubbles(1, 1)]}, "SocialBubbles needs communities"),
        (
            {"network": ew.ActivityDriven(5, 0.1), "behaviors": [ew.SocialBubbles(1, 1)]},
            "SocialBubbles needs communities",
        ),
        (
            {"behaviors": [ew.RiskPerception(1, information=nx.Graph([("1", "2")]))]},
            "information shares nobody with the network: its labels are like '1'",
        ),
    ],
)
def test_parts_that_do_not_fit_are_refused(changes, message):
    with pytest.raises(ew.InputError, match=message):
        ew.Model(**{"network": RING, "disease": SIR, **changes})


def test_notes_tell_who_is_in_one_layer_only():
    behavior = ew.RiskPerception(1, information=nx.path_graph(range(2, 9)))
    assert ew.Model(RING, SIR, behaviors=[behavior]).notes == (
        "Left out 4 people of the information layer alone.",
        "2 people are not in the information layer.",
    )


def test_notes_tell_that_lengths_leave_out_skipped_gaps():
    disease = ew.SIR(0.1, ew.Duration("1h"))
    assert ew.Model(CLOCKED._with({"repeat": False}), disease).notes == ()
    [note] = ew.Model(record("01 | 12", step_seconds=20, skipped_steps=900), disease).notes
    assert note.startswith("disease.recovery.mean='1h' counts 180 steps")
