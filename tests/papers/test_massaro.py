import math

import pytest
from support.redrawing import agreeing_without_any_effect, redraw, verdicts

from epiwary.papers.claims import Measured
from epiwary.papers.massaro import base


def diverging(row):
    return 1 / (1 - row.mixing) if row.mixing < 1 else math.inf


def falling(row):
    return 5 - row.mixing if row.infection > 0.1 else 0


# The claims that equal rows rightly satisfy: one of no effect, and one that a J_c is not 0.
NO_EFFECT = {3: ["The networks simulate alike"], 7: ["At τ = 0.1 precaution is needed too"]}
# For each figure, a row's value if the paper is right, and one that goes against every claim.
MADE_UP = {
    1: (lambda row: 0.5, lambda row: 0.25),
    2: (
        lambda row: 0.165 if row.series == "threshold" else 5,
        lambda row: {"threshold": 0.145, "eq 3": 5}.get(row.series, math.inf),
    ),
    3: (
        lambda row: {"percolation": 5, "eq 4": 10 * row.instance}.get(row.series, 0.08),
        lambda row: {"percolation": 5 * row.instance, "eq 4": 5, "threshold": 0.04}.get(
            row.series, 0.08
        ),
    ),
    4: (lambda row: 0.5, lambda row: 0.7),
    5: (
        lambda row: {"ring": 0.6447, "random": 0.08, "scale-free": 0.026}[row.network],
        lambda row: {"ring": 0.63, "random": 0.09, "scale-free": 0.03}[row.network],
    ),
    6: (lambda row: 0.16 / row.infection * (row.infection < 1), lambda row: 0.5),
    7: (diverging, falling),
    8: (diverging, falling),
}


@pytest.mark.parametrize("number", range(1, 9))
def test_a_figure_is_drawn_and_its_verdicts_follow_its_numbers(number, tmp_path):
    figure, table = redraw("massaro-2014", number, tmp_path)
    right, wrong = MADE_UP[number]
    assert set(verdicts(figure, table, right)) == {"agrees"}
    assert set(verdicts(figure, table, wrong)) == {"differs"}
    assert agreeing_without_any_effect(figure, table) == NO_EFFECT.get(number, [])


def test_the_inverse_of_a_strength_keeps_its_interval_in_order():
    assert base.inverse(Measured(4, 2, math.inf)) == (0.25, 0, 0.5)
    assert base.inverse(Measured(0, 0, 2)) == (math.inf, 0.5, math.inf)
