import numpy as np
from hypothesis import given, strategies as st

from epiwary.networks.labels import as_labels, find

LABELS = [2, 10, 2.5, 2**70, "10", "2", "", (1, "a"), (1, 2), (), frozenset("ab"), b"x", None]


@given(st.permutations(LABELS))
def test_labels_have_one_order_and_are_found_again(shuffled):
    labels = as_labels(shuffled)
    assert labels.tolist() == as_labels(LABELS).tolist()
    assert labels[find(labels, shuffled)].tolist() == shuffled


def test_numbers_and_text_are_different_people():
    labels = as_labels(np.array([10, 2, 2]))
    assert labels.tolist() == [2, 10]
    assert find(labels, [10, "10", 3]).tolist() == [1, -1, -1]


def test_pairs_are_single_labels():
    assert find(as_labels([(0, 1), (0, 0)]), [(0, 1), 0]).tolist() == [1, -1]
