"""A selection's row chooses a set of its size, and leaves only ties to each run."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

import epiwary as ew
from epiwary.engine.program import selections
from epiwary.engine.program.selections import Selection

N = 8


@st.composite
def ranked(draw):
    """A selection, and the measure by which it orders people."""
    members = draw(st.none() | st.sets(st.integers(0, N - 1), min_size=1))
    size = st.integers(0, len(members or range(N)))
    order = draw(st.sampled_from(["random", "least_active", "most_active", "highest_degree"]))
    measure = np.array(draw(st.lists(st.integers(0, 3), min_size=N, max_size=N)))
    members = members and np.isin(range(N), list(members))
    return Selection((draw(size), draw(size)), order, members), measure


def rank(selection, measure):
    return selections.rank([selection], N, lambda order: measure)


def certain_and_tied(row, priorities, which):
    if row["priority"] < 0:
        return set(), set(range(N))
    own, cutoff = priorities[row["priority"]], row["cutoff"][which]
    return set(np.flatnonzero(own < cutoff)), set(np.flatnonzero(own == cutoff))


@given(ranked())
def test_nobody_is_passed_over_for_someone_later_in_the_order(case):
    (sizes, order, members), measure = case
    (row,), priorities = rank(*case)
    pool = set(range(N) if members is None else np.flatnonzero(members))
    place = measure * {"random": 0, "least_active": 1}.get(order, -1)
    for which, size in enumerate(sizes):
        certain, tied = certain_and_tied(row, priorities, which)
        assert len(certain) + row["wanted"][which] == size
        assert 0 <= row["wanted"][which] <= row["tied"][which] == len(tied)
        (shared,) = {place[person] for person in tied}
        assert tied == {person for person in pool if place[person] == shared}
        assert certain == {person for person in pool if place[person] < shared}


@given(ranked())
def test_a_patched_row_is_that_of_the_runs_own_size(case):
    selection, measure = case
    sizes = np.arange(1 + (N if selection.members is None else selection.members.sum()))
    array = np.array([selection.sizes[1], 0, sizes[-1], *sizes])
    varying = selection._replace(sizes=(selection.sizes[0], array))
    rows, priorities = rank(varying, measure)
    patches = selections.patches([varying], rows, priorities, slice(None))
    for run, size in enumerate(sizes):
        for word, values in patches:
            rows.view(np.int64)[word] = values[run]
        assert rows == rank(selection._replace(sizes=(selection.sizes[0], size)), measure)[0]


@pytest.mark.parametrize(("immune", "left"), [(1, 3), (2, 2), (3, 1), (4, 1), (5, 0)])
def test_index_cases_need_people_who_are_left_however_ties_fall(immune, left):
    # People 1, 2 and 3 tie for second place, and 0 and 4 for the next.
    (row,), priorities = rank(
        Selection((immune, 0), "most_active", None), np.array([1, 2, 2, 2, 1, 3, 0, 0])
    )
    selections.require_not_all_immune(row, priorities, np.array([0, 1, 2]), left)
    with pytest.raises(ew.InputError, match=f"may leave only {left} "):
        selections.require_not_all_immune(row, priorities, np.array([0, 1, 2]), left + 1)
