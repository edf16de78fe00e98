"""The model and the equations that all figures share."""

from typing import Any

import pandas as pd

import epiwary as ew
from epiwary.papers import scans
from epiwary.papers.figures import Context

ACTIVITY = ew.PowerLaw(2.1, 1e-3)
LINKS = 2
RECOVERY = 0.01
REMAINING = (0.8, 0.1)  # γ and ψ
ORDERS = {"random": "random adoption", "least_active": "adoption by the least active"}
EQUATIONS = {"random": "eq 6", "least_active": "eq 20"}
INFECTIONS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6)
AXIS = "Infection probability λ"
ATTACK_RATE = "Attack rate r∞"
VARIABILITY = "Variability σ ÷ its maximum"


def critical_ratio(order: str, gamma: Any, psi: Any, p: Any, w: Any) -> Any:
    """The critical λ/μ by eq 6 or eq 20."""
    forms = ew.theory.gozzi
    equation = forms.random_threshold if order == "random" else forms.least_active_threshold
    return equation(
        ACTIVITY, gamma, psi, adoption_susceptible=p, adoption_infectious=w, links=LINKS
    )


def threshold(order: str, p: float, w: float) -> float:
    """The critical λ of `reduction`, without communities."""
    return RECOVERY * critical_ratio(order, *REMAINING, p, w)


def reduction(order: str, p: float, w: float) -> ew.ActivityReduction:
    adoption = ew.Adoption(susceptible=p, infectious=w, order=order)
    return ew.ActivityReduction(*REMAINING, adoption=adoption)


def model(n: int, behavior: Any, within: float | None = None) -> ew.Model:
    """`within` is η, or None for no communities."""
    communities = None if within is None else ew.Communities(10, within)
    return ew.Model(
        ew.ActivityDriven(n, ACTIVITY, links=LINKS, communities=communities),
        ew.SIR(infection=0.6, recovery=RECOVERY),
        behaviors=[behavior],
        initial=ew.Initial(fraction=0.01),
    )


def variability(context: Context, model: ew.Model, runs: int, *name: object) -> pd.DataFrame:
    how = context.options("variability", *name)
    return scans.search(model, "variability", between=(0.05, 0.8), runs=runs, **how)


def outbreaks(context: Context, model: ew.Model, runs: int, *name: object) -> pd.DataFrame:
    return scans.attack_rates(model, INFECTIONS, runs=runs, **context.options("outbreaks", *name))


def draw_medians(ax: Any, rows: pd.DataFrame, label: str, index: int) -> None:
    """As in the paper: the median, in a band that holds 95% of the runs."""
    rows = rows.assign(value=rows["median"], low=rows["q025"], high=rows["q975"])
    scans.draw_curve(ax, rows, label, index)
