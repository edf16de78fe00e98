import math
from pathlib import Path

import numpy as np
import pytest
from support.redrawing import agreeing_without_any_effect, redraw, verdicts

import epiwary as ew
from epiwary.papers.claims import measurement
from epiwary.papers.figures import Context
from epiwary.papers.moinet import base, empirical, finite_size, shared_networks, sustained

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "contacts.csv"


@pytest.fixture
def example_contacts(monkeypatch):
    """The example's contacts take the place of the public ones, so that no figure is skipped."""
    monkeypatch.setattr(ew.datasets, "path", lambda name: EXAMPLE)
    monkeypatch.setattr(ew.datasets, "load", lambda name, **how: ew.read_contacts(EXAMPLE, **how))


def span(row):
    """From 0 without awareness to 1 for the whole history."""
    return 1 - 1 / (1 + row.window)


def strengths(row):
    if row.quantity == "peak":
        return 0.3 + 0.02 * row.alpha if row.network == "ADM" else 0.4 + 0.01 * row.alpha
    return 0.2 - 0.01 * row.alpha


def sizes(row):
    if row.quantity == "eq 12":
        return 0.366
    if row.quantity == "sustained":
        return finite_size.LIMITS[row.network, row.alpha][0]
    return row.alpha / row.n


def outbreaks(row):
    return 0.35 if row.network == "AD" else 0.6 + 0.01 * row.alpha


def recorded(row):
    if row.alpha == 5:
        return span(row)
    return span(row) if row.quantity == "peak" else 1 - span(row) / 2


def opposite(made_up):
    return lambda row: -made_up(row)


# The claims which say that there is no effect.
NO_EFFECT = {
    5: ["With the fewest index cases r∞ is independent of α"],
}
# For each figure, a row's value if the paper is right, and one that goes against every claim.
MADE_UP = {
    1: (strengths, opposite(strengths)),
    2: (sizes, lambda row: -sizes(row) - 1),
    3: (span, opposite(span)),
    4: (outbreaks, opposite(outbreaks)),
    5: (
        lambda row: 0.3 - 0.05 * row.alpha * row.first_cases,
        lambda row: 0.3 + 1e-4 * row.alpha / row.first_cases,
    ),
    6: (lambda row: row.alpha / row.n, lambda row: -row.alpha / row.n),
    **dict.fromkeys((7, 8, 9), (recorded, lambda row: 1 / (1 + recorded(row)))),
}


@pytest.mark.usefixtures("example_contacts")
@pytest.mark.parametrize("number", MADE_UP)
def test_a_figure_is_drawn_and_its_verdicts_follow_its_numbers(number, tmp_path):
    figure, table = redraw("moinet-2018", number, tmp_path)
    right, wrong = MADE_UP[number]
    assert set(verdicts(figure, table, right)) == {"agrees"}
    assert set(verdicts(figure, table, wrong)) == {"differs"}
    assert agreeing_without_any_effect(figure, table) == NO_EFFECT.get(number, [])


@pytest.mark.usefixtures("example_contacts")
def test_the_table_differs_for_other_contacts_and_agrees_with_the_printed_ones():
    table, figure = empirical.properties(Context()), empirical.TABLE_1
    assert {claim["verdict"] for claim in figure.score(table)} == {"differs"}

    def printed(row):
        return empirical.PRINTED[row.quantity][row.data == "SFHH"]

    assert set(verdicts(figure, table, printed)) == {"agrees"}


def test_the_public_files_differ_from_the_table_only_in_the_schools_length(shared, monkeypatch):
    shared("data/highschool_2012.csv.gz")
    monkeypatch.setenv("EPIWARY_DATA", str(shared("data/SFHH_tij.dat.gz").parent))
    claims = empirical.TABLE_1.score(empirical.properties(Context()))
    others = {each["claim"]: each["measured"] for each in claims if each["verdict"] != "agrees"}
    expected = {"Thiers: steps": 14121, "Thiers: people per step": 5.635}
    assert others == pytest.approx(expected, abs=1e-3)


def test_the_axis_is_beta_over_mu():
    assert base.unit() == pytest.approx(2 * 0.00691467 / 0.015, rel=1e-6)
    network = ew.read_contacts(EXAMPLE)
    facts = network.describe()
    degree = 2 * facts["contacts"] / facts["people"] / facts["steps"]
    assert empirical.unit(network, "SFHH") == pytest.approx(degree / 0.005)


def test_a_record_is_lengthened_until_every_run_ends():
    # Most infectious periods outlast 100 steps.
    short, long = (shared_networks.moments(Context(), 100, 0, 50, steps) for steps in (100, 16_000))
    assert short == pytest.approx(long)


def moments_with_a_peak_at(positions):
    variability = 3 - np.log(shared_networks.GRID / np.array(positions)[:, None]) ** 2
    return np.stack([np.ones_like(variability), 1 + variability**2], axis=-1)


def test_the_interval_of_a_peak_comes_from_the_differences_between_networks():
    alike = shared_networks.variability(moments_with_a_peak_at([0.7] * 10))
    assert measurement(alike, quantity="peak") == pytest.approx((0.7, 0.7, 0.7), abs=0.002)
    unlike = shared_networks.variability(moments_with_a_peak_at([0.6, 0.8] * 5))
    value, low, high = measurement(unlike, quantity="peak")
    assert 0.6 < low < value - 0.02 < value + 0.02 < high < 0.8


def test_a_curve_that_only_rises_has_no_peak():
    rising = shared_networks.variability(moments_with_a_peak_at([1.6, 1.6]))
    assert all(map(math.isnan, measurement(rising, quantity="peak")))


@pytest.mark.parametrize(
    ("network", "ages", "expected", "error"),
    [("AD", (16_000, 32_000), 0.105, 0.009), ("ADM", (8000, 16_000), 0.214, 0.007)],
)
def test_the_shift_of_the_sustaining_value_is_a_separate_programs(network, ages, expected, error):
    rows = sustained.thresholds(Context(workers=1, progress=False), network, 10_000, 100, ages, 4)
    # Both are means of four networks, and so have about the same standard error.
    assert measurement(rows, quantity="shift", alpha=10).value == pytest.approx(
        expected, abs=3.5 * math.sqrt(2) * error
    )


def test_the_engine_has_the_held_prevalence_at_the_sustaining_value():
    network = ew.ActivityDriven(2000, 0.03)
    ((unaware, aware, _),) = sustained.sustaining(network, 200, (3000, 6000), seed=1)
    for alpha, infection in (0, unaware), (10, aware):
        model = ew.Model(
            network,
            ew.SIS(infection, base.RECOVERY),
            behaviors=base.awareness(alpha),
            initial=ew.Initial(count=200),
        )
        found = ew.simulate(model, runs=4, steps=6000, seed=1, workers=1).outcomes
        # 9,000 infections give λ to about 1%, which without awareness moves the prevalence by 0.01.
        assert found["steady_prevalence"].mean() == pytest.approx(0.1, abs=0.035 / (1 + alpha / 4))
    assert aware > 2 * unaware
