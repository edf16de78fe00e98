"""Networks that are held as arrays: recorded contacts and static links."""

import dataclasses
import pickle

import pytest
from support.tiny import record, static

RECORD = record("01 02 | 01 | | 01*3 23", n=5, step_seconds=20)
STAR = static("01 02 03*2", n=5)


def test_the_statistics_of_a_record():
    assert RECORD.describe() == {
        "people": 5,
        "contacts": 5,
        "steps": 4,
        "step_seconds": 20,
        "people_per_step": (3 + 2 + 0 + 4) / 4,
        "mean_contact_duration": 5 / 4,
        "mean_degree": 2 * 3 / 5,
        "mean_strength": 2 * 5 / 5,
    }


def test_the_statistics_of_static_links():
    assert STAR.describe() == {
        "people": 5,
        "links": 3,
        "mean_degree": 6 / 5,
        "mean_squared_degree": 12 / 5,
        "max_degree": 3,
    }
    assert static("01 10 20", directed=True).describe()["max_degree"] == 3


def test_aggregating_counts_contacts():
    assert RECORD.aggregate() == static("01*5 02 23", n=5)
    assert RECORD.aggregate(weighted=False) == static("01 02 23", n=5)
    assert record("01 10 | 10", directed=True).aggregate() == static("01 10*2", directed=True)


def test_a_record_as_a_table():
    assert RECORD.to_frame().to_numpy().tolist()[2:] == [[1, 0, 1, 1], [3, 0, 1, 3], [3, 2, 3, 1]]


def test_incoming_links_are_those_that_could_infect():
    lists = static("01*2 21*3 10", directed=True).incoming
    assert (lists.owners().tolist(), lists.other.tolist()) == ([0, 1, 1], [1, 0, 2])
    assert lists.strengths().tolist() == [1, 5, 0]


def test_whatever_decides_a_run_tells_networks_apart():
    networks = [
        *map(record, ["01 | 12", "12 | 01", "01 | 12 |", "01*2 | 12", "01 | 02"]),
        record("01 | 12", n=4),
        record("01 | 12", directed=True),
        record("01 | 12", repeat=False),
        record("01 | 12", step_seconds=20),
        *map(static, ["01 12", "01 02", "01*2 12"]),
        static("01 10 12 21", directed=True),
    ]
    assert len(set(networks)) == len(networks)
    assert RECORD.with_notes("A note.") == RECORD == pickle.loads(pickle.dumps(RECORD))


def test_networks_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        RECORD.repeat = False
    for array in RECORD.contacts.first, STAR.outgoing.weight:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_reprs():
    assert repr(RECORD) == "<ContactNetwork: 5 people, 5 contacts, 4 steps of 20s>"
    assert repr(STAR) == "<StaticNetwork: 5 people, 3 weighted links>"
