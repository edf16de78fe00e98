"""Figure 2: whether awareness shifts the SIS threshold of an infinite network.

The paper's curves of the lifetime are redrawn, but four peaks do not settle a fit with three
unknowns. So the claims are scored by `sustained.py`, which needs no extrapolation.
"""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

import epiwary as ew
from epiwary.papers import drawing, scans
from epiwary.papers.claims import Claim, Measured, below, exact, measurement, near, select
from epiwary.papers.figures import Context, Figure
from epiwary.papers.moinet import sustained
from epiwary.papers.moinet.base import ACTIVITY, AXIS, FEWEST_NETWORKS, NETWORKS, WHOLE_HISTORY
from epiwary.papers.moinet.sis import LIFETIME, lifetime

# The printed thresholds for N → ∞, and their errors.
LIMITS = {
    ("AD", 0): (0.37, 0.03),
    ("AD", 10): (0.34, 0.02),
    ("ADM", 0): (0.29, 0.03),
    ("ADM", 10): (0.29, 0.02),
}


def finite_sizes(
    context: Context,
    sizes: Sequence[int],
    runs: int,
    held_sizes: Sequence[int],
    young_size: int,
    ages: Sequence[int],
    **holding: Any,
) -> pd.DataFrame:
    """`sizes` and `runs` are for the lifetime, and the rest for `sustained.thresholds`."""
    tables = [
        context.cached(lifetime, network, n, alpha, WHOLE_HISTORY, runs)
        for (network, alpha), n in product(LIMITS, sizes)
    ]
    tables += [
        sustained.thresholds(context, network, n, ages=ages, **holding)
        for network, n in product(NETWORKS, held_sizes)
    ]
    tables.append(sustained.thresholds(context, "ADM", young_size, ages=ages[:2], **holding))
    theory = scans.row("eq 12", exact(ew.theory.moinet.scaled_threshold(ACTIVITY)))
    return scans.concat([*tables, theory])


def draw(table: pd.DataFrame, canvas: Any) -> None:
    *panels, by_size, by_age = drawing.panels(canvas, 6, columns=2)
    # The paper's panel (c) holds both values of α on AD.
    cases = [("ADM", 0), ("ADM", 10), ("AD", 0), ("AD", 10)]
    curves = table[table["age"].isna()]
    for ax, letter, (network, alpha) in zip(panels, "abcd", cases, strict=True):
        for index, (n, rows) in enumerate(
            select(curves, network=network, alpha=alpha).groupby("n")
        ):
            scans.draw_with_peak(ax, rows, "lifetime", f"N = {n:,.0f}", index)
        printed = LIMITS[network, alpha][0]
        ax.axvline(printed, color="black", linestyle=":", label="Printed for N → ∞")
        drawing.finish(ax, AXIS, LIFETIME, f"({letter}) {network}, α = {alpha}")
    shifts = select(table, quantity="shift", alpha=10)
    young, old = shifts["age"].min(), shifts["age"].max()
    n = select(shifts, age=old)["n"].max()
    for index, (network, age) in enumerate([("AD", old), ("ADM", old), ("ADM", young)]):
        rows, label = select(shifts, network=network, age=age), f"{network}, age {age:,.0f}"
        drawing.markers(by_size, rows, "n", label, index, linestyle="-")
    for index, network in enumerate(NETWORKS):
        rows = select(shifts, network=network, n=n)
        drawing.markers(by_age, rows, "age", network, index, linestyle="-")
    for ax, x, label, title in (
        (by_size, "n", "People N", "(e) The shift by size; bars are 95% intervals"),
        (by_age, "age", "Age of the network (steps)", f"(f) The shift by age, at N = {n:,.0f}"),
    ):
        ax.axhline(0, color="black", linestyle=":")
        drawing.finish(ax, label, "Shift of the sustaining β/μ by α = 10", title, log="x")
        ax.set_xticks(ticks := shifts[x].unique(), [f"{each:,.0f}" for each in ticks])
        ax.minorticks_off()


def held(
    table: pd.DataFrame, quantity: str, network: str, alpha: int, end: str = "max"
) -> Measured:
    """On the oldest networks, at the "max" or "min" of their sizes."""
    rows = select(table, quantity=quantity, network=network, alpha=alpha, age=table["age"].max())
    return measurement(rows, n=rows["n"].agg(end))


def shift_change(table: pd.DataFrame, network: str) -> Measured:
    return held(table, "shift", network, 10).minus(held(table, "shift", network, 10, "min"))


FIGURE_2 = Figure(
    2,
    "SIS: finite-size effects",
    finite_sizes,
    draw,
    [
        *(
            Claim(
                f"For N → ∞ awareness leaves the threshold on {network} unchanged: "
                f"α = 10 minus α = 0 on the largest{' and oldest' * (network == 'ADM')} networks, "
                "within 0.05",
                partial(held, quantity="shift", network=network, alpha=10),
                near(0, within=0.05),
                post_hoc=True,
            )
            for network in NETWORKS
        ),
        *(
            Claim(
                f"Control on {network}: the same for two epidemics without awareness, within 0.02",
                partial(held, quantity="shift", network=network, alpha=0),
                near(0, within=0.02),
                kind="construction",
            )
            for network in NETWORKS
        ),
        *(
            Claim(
                f"The shift by awareness shrinks with size on {network}: "
                "at the largest N minus at the smallest",
                partial(shift_change, network=network),
                below(0),
                post_hoc=True,
            )
            for network in NETWORKS
        ),
        *(
            Claim(
                f"The SIS threshold for N → ∞ on {network} at α = {alpha}, "
                f"within twice the printed error of {error}",
                partial(held, quantity="sustained", network=network, alpha=alpha),
                near(printed, within=2 * error),
                paper=printed,
                kind="number",
                post_hoc=True,
            )
            for (network, alpha), (printed, error) in LIMITS.items()
        ),
        Claim(
            "Eq 12 gives the mean-field threshold, to the printed digits",
            partial(measurement, quantity="eq 12"),
            near(0.366, within=0.001),
            paper=0.366,
            kind="number",
        ),
    ],
    paper={
        "sizes": (5000, 10_000, 30_000, 100_000),
        "runs": 1280,
        "held_sizes": (10_000, 50_000, 200_000),
        "young_size": 1_000_000,
        "held": 100,
        "ages": (1000, 2000, 4000, 8000, 16_000),
        "networks": FEWEST_NETWORKS,
    },
    quick={"sizes": (5000, 10_000)},
    tiny={
        "sizes": (100,),
        "runs": 32,
        "held_sizes": (500, 1000),
        "young_size": 2000,
        "ages": (50, 100, 200),
    },
    seconds=2900,
)
