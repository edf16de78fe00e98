import pandas as pd
import pytest
from support.redrawing import agreeing_without_any_effect, redraw, verdicts

from epiwary.papers.figures import Context
from epiwary.papers.gozzi import adoption as figure_2, base, communities, reproduction_number


def maps(row, sign):
    """R₀ passes 1 on each diagonal, where the paper has it if `sign` is 1."""
    if row.panel in ("c", "corner"):
        return 1 + 0.9952 - row.x if sign > 0 else 1 + 0.52 - row.x
    if row.panel == "b":
        return row.x + sign * row.y
    return 1 + row.x - (0.52 - 0.2 * sign * (row.panel == "a"))


def adoption(row, right):
    if row.quantity == figure_2.SCORED:
        if row.order == figure_2.NONE:
            return figure_2.UNCHANGED
        return base.threshold(row.order, row.p, row.w) if right else row.w + 1
    return 1 - row.w - (0.1 if right else 1) * row.p


def changes(row, sign):
    random = row.order == "random"
    if row.quantity == "ratio":
        return 1 + sign * (0.5 - 0.2 * row.x * random)
    return 0.3 + sign * (0.1 * random + 0.05 * (row.change == "AR"))


def modularities(row, sign):
    return 0.5 + sign * (row.change == "MI") * (1 - row.x) * (0.2 + 0.1 * (row.order == "random"))


# For each figure, a row's value if the paper is right, and one that goes against every claim.
MADE_UP = {
    1: (lambda row: maps(row, 1), lambda row: maps(row, -1)),
    # A bias that all peaks share is no shift.
    2: (lambda row: adoption(row, True) - 0.05, lambda row: adoption(row, False)),
    3: (lambda row: changes(row, 1), lambda row: changes(row, -1)),
    4: (lambda row: modularities(row, 1), lambda row: modularities(row, -1)),
}


@pytest.mark.parametrize("number", MADE_UP)
def test_a_figure_is_drawn_and_its_verdicts_follow_its_numbers(number, tmp_path):
    figure, table = redraw("gozzi-2021", number, tmp_path)
    right, wrong = MADE_UP[number]
    assert set(verdicts(figure, table, right)) == {"agrees"}
    assert set(verdicts(figure, table, wrong)) == {"differs"}
    assert agreeing_without_any_effect(figure, table) == []


@pytest.mark.parametrize(
    ("order", "p", "w", "expected"),
    [
        ("random", 0.1, 0.8, 0.302017),
        ("random", 0.8, 0.1, 0.189200),
        ("least_active", 0.1, 0.8, 0.169575),
        ("least_active", 0.8, 0.1, 0.166614),
    ],
)
def test_the_peaks_are_held_against_the_known_thresholds(order, p, w, expected):
    assert base.threshold(order, p, w) == pytest.approx(expected, abs=1e-6)


def test_no_range_of_random_adoption_holds_the_threshold_without_behavior():
    assert pytest.approx(0.165447, abs=1e-6) == figure_2.UNCHANGED
    shifts = [claim for claim in figure_2.FIGURE_2.claims if claim.kind == "equation"]
    assert len(shifts) == 8
    assert all(claim.rule.low > 0 for claim in shifts[:4])


def test_the_maps_have_the_captions_r0_where_nobody_changes():
    table = reproduction_number.maps(Context(), points=3).set_index(["panel", "x", "y"])["value"]
    corners = [table["a", 1, 1], table["perfect", 1, 1], table["b", 0, 0], table["c", 0, 0]]
    assert corners == pytest.approx([2, 2, 1.2, 1.2])
    assert [table["b", 1, 1], table["corner", 1, 1]] == pytest.approx([0.12, 0.12])


def test_a_crossing_is_interpolated_between_its_two_neighbors():
    table = pd.DataFrame(
        [("a", x, y, 2 * x + 0.6) for x in (0, 0.5, 1) for y in (0, 0.5, 1)],
        columns=["panel", "x", "y", "value"],
    )
    assert reproduction_number.crossing(table, "a") == pytest.approx((0.2, 0, 0.5))


def test_bubbles_have_the_printed_modularities():
    (bubbles,) = communities.model(100, "MI", "random").behaviors
    assert (bubbles.susceptible, bubbles.infectious) == pytest.approx((0.68, 0.96))
