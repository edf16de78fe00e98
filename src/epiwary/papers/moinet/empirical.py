"""Table I and Figures 7 to 9: the contacts of a conference (SFHH) and of a high school (Thiers)."""

from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import drawing, scans
from epiwary.papers.claims import (
    MISSING,
    Claim,
    Measured,
    above,
    below,
    exact,
    largest,
    measurement,
    near,
    select,
    smallest,
)
from epiwary.papers.figures import Context, Figure
from epiwary.papers.moinet.base import AXIS, WHOLE_HISTORY, awareness, window_label
from epiwary.papers.scans import peak

DATA = {"Thiers": "thiers-2012", "SFHH": "sfhh"}
RECOVERY = {"Thiers": 0.001, "SFHH": 0.005}
# Each column of Table I: what is printed for Thiers and for SFHH, and the unit of its last digit.
PRINTED = {
    "people": (180, 403, 0),
    "steps": (14026, 3801, 0),
    "people_per_step": (5.67, 26.14, 0.01),
    "mean_contact_duration": (2.28, 2.69, 0.01),
    "mean_degree": (24.66, 47.47, 0.01),
    "mean_strength": (500.5, 348.7, 0.1),
}
UNAWARE = 0  # as a window: nothing is remembered
WINDOWS = (1, 10, 100, WHOLE_HISTORY)
ALPHAS = (5, 200)
INFECTIONS = np.array([0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5])


def contacts(_: Context, site: str) -> ew.ContactNetwork:
    return ew.datasets.load(DATA[site], skip_gaps="2h")


def unit(network: ew.ContactNetwork, site: str) -> float:
    """β/μ at an infection probability of 1, with β = λ times the mean degree in a step."""
    facts = network.describe()
    return facts["mean_strength"] / facts["steps"] / RECOVERY[site]


def label(window: float) -> str:
    return "α = 0" if window == UNAWARE else window_label(window)


def properties(context: Context) -> pd.DataFrame:
    facts = {site: context.cached(contacts, site).describe() for site in DATA}
    cells = product(DATA, PRINTED)
    return scans.concat([scans.row(name, exact(facts[at][name]), data=at) for at, name in cells])


TABLE_1 = Figure(
    0,
    "The recorded contacts",
    properties,
    None,
    [
        Claim(
            f"{site}: {name.replace('_', ' ')}",
            partial(measurement, quantity=name, data=site),
            near(printed[index], within=printed[-1]),
            paper=printed[index],
            kind="number",
        )
        for index, site in enumerate(DATA)
        for name, printed in PRINTED.items()
    ],
    data=list(DATA.values()),
)


def steady_states(context: Context, runs: int, periods: int) -> pd.DataFrame:
    tables = []
    for site, (alpha, window) in product(DATA, [(0, UNAWARE), *product(ALPHAS, WINDOWS)]):
        network = context.cached(contacts, site)
        sis = ew.SIS(infection=0.5, recovery=RECOVERY[site])
        rows = scans.prevalences(
            ew.Model(network, sis, behaviors=awareness(alpha, window)),
            INFECTIONS * unit(network, site),
            unit=unit(network, site),
            runs=runs,
            steps=periods * network.describe()["steps"],
            **context.options("steady", site, alpha, window),
        )
        tables.append(rows.assign(data=site, alpha=alpha, window=window, infection=INFECTIONS))
    return scans.concat(tables)


def draw_steady_states(table: pd.DataFrame, canvas: Any) -> None:
    for ax, (site, alpha) in zip(drawing.panels(canvas, 4), product(DATA, ALPHAS), strict=True):
        rows = select(table[table["alpha"].isin([0, alpha])], data=site)
        rows = rows[~rows["survivors"].isin([1, 2])]  # too few to draw a mean of
        for index, (window, curve) in enumerate(rows.groupby("window")):
            scans.draw_curve(ax, curve, label(window), index)
        drawing.finish(ax, AXIS, "Steady prevalence ρ", f"{site}, α = {alpha}")
        ax.set_ylim(0, 1.05 * rows["value"].max() or 1)


def shortest_window(table: pd.DataFrame, **where: Any) -> Measured:
    """What is left with a window of one step, at α = 200 and λ = 0.2."""
    rows = select(table, infection=0.2, **where)
    return measurement(rows, alpha=200, window=1).divided_by(measurement(rows, alpha=0))


def longer_windows(table: pd.DataFrame, **where: Any) -> Measured:
    """The least that the next longer window adds."""
    values = [measurement(table, window=window, **where) for window in WINDOWS]
    return largest(longer.minus(shorter) for shorter, longer in pairwise(values))


def finite_optimum(table: pd.DataFrame, site: str) -> Measured:
    """The best finite window against the whole history, where that first sustains the disease."""
    rows = select(table, data=site, alpha=ALPHAS[0])
    sustained = select(rows[rows["low"] > 0], window=WHOLE_HISTORY)
    if sustained.empty:
        return MISSING
    rows = select(rows, infection=sustained["infection"].min())
    *finite, whole = (measurement(rows, window=window) for window in WINDOWS)
    return min(finite).minus(whole)


FIGURE_7 = Figure(
    7,
    "SIS on recorded contacts",
    steady_states,
    draw_steady_states,
    [
        *(
            Claim(
                f"{site}: a window of 1 already takes a tenth off the SIS prevalence: "
                "α = 200 ÷ α = 0 at λ = 0.2",
                partial(shortest_window, data=site),
                below(0.9),
            )
            for site in DATA
        ),
        *(
            Claim(
                f"{site}: at large β/μ each longer window lowers the prevalence: "
                "the largest change at α = 200, λ = 0.5",
                partial(longer_windows, data=site, alpha=200, infection=0.5),
                below(0),
            )
            for site in DATA
        ),
        *(
            Claim(
                f"{site}: at small β/μ a finite window does best: its prevalence minus that of "
                "ΔT = ∞, at α = 5 and the least β/μ that sustains the latter",
                partial(finite_optimum, site=site),
                below(0),
                post_hoc=True,
            )
            for site in DATA
        ),
    ],
    paper={"runs": 1000, "periods": 4},
    quick={"runs": 60},
    tiny={"runs": 2, "periods": 1},
    seconds=1000,
    data=list(DATA.values()),
)


def outbreaks(site: str, context: Context, runs: int, curve_runs: int) -> pd.DataFrame:
    network = context.cached(contacts, site)
    scale, tables = unit(network, site), []
    for window in (UNAWARE, *WINDOWS):
        alpha = 0 if window == UNAWARE else 200
        sir = ew.SIR(infection=0.5, recovery=RECOVERY[site])
        model = ew.Model(network, sir, behaviors=awareness(alpha, window))
        how = context.options("variability", site, window)
        variability = scans.search(
            model, "variability", between=(0.002, 0.5), unit=scale, runs=runs, **how
        )
        how = context.options("outbreaks", site, window)
        sizes = scans.attack_rates(model, INFECTIONS * scale, unit=scale, runs=curve_runs, **how)
        rows = pd.concat([variability, sizes.assign(infection=INFECTIONS)])
        tables.append(rows.assign(alpha=alpha, window=window))
    return scans.concat(tables)


def draw_outbreaks(table: pd.DataFrame, canvas: Any) -> None:
    left, right = drawing.panels(canvas, 2)
    for index, (window, rows) in enumerate(table.groupby("window")):
        scans.draw_with_peak(left, rows, "variability", label(window), index, scaled=True)
        scans.draw_curve(right, select(rows, quantity="attack_rate"), label(window), index)
    drawing.finish(left, AXIS, "Variability σ ÷ its maximum", "α = 200", log="x", legend=None)
    drawing.finish(right, AXIS, "Attack rate r∞", "α = 200")


def rising_thresholds(table: pd.DataFrame) -> Measured:
    peaks = [peak(table, window=window) for window in (UNAWARE, *WINDOWS)]
    return smallest(longer.minus(shorter) for shorter, longer in pairwise(peaks))


def outbreak_figure(number: int, site: str, seconds: float) -> Figure:
    claims = [
        Claim(
            f"{site}: a window of 1 already takes a tenth off r∞: α = 200 ÷ α = 0 at λ = 0.2",
            shortest_window,
            below(0.9),
        ),
        Claim(
            f"{site}: each longer window lowers r∞: the largest change at λ = 0.2",
            partial(longer_windows, infection=0.2),
            below(0),
        ),
        Claim(
            f"{site}: awareness raises the SIR threshold: ΔT = ∞ minus α = 0",
            lambda table: peak(table, window=WHOLE_HISTORY).minus(peak(table, window=UNAWARE)),
            above(0),
        ),
        Claim(
            f"{site}: each longer window raises the SIR threshold: the smallest change",
            rising_thresholds,
            above(0),
        ),
    ]
    return Figure(
        number,
        f"SIR on the {site} contacts",
        partial(outbreaks, site),
        draw_outbreaks,
        claims,
        paper={"runs": 10_000, "curve_runs": 10_000},
        quick={"curve_runs": 2000},
        tiny={"runs": 10, "curve_runs": 5},
        seconds=seconds,
        data=[DATA[site]],
    )


FIGURE_8 = outbreak_figure(8, "SFHH", seconds=75)
FIGURE_9 = outbreak_figure(9, "Thiers", seconds=60)
