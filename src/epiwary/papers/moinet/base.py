"""The model that Figures 1 to 6 share."""

import math
from typing import Any

import epiwary as ew

ACTIVITY = ew.PowerLaw(2, 1e-3)
RECOVERY = 0.015
NETWORKS = ("AD", "ADM")
WHOLE_HISTORY = math.inf
AXIS = "β/μ"
FEWEST_NETWORKS = 20  # intervals over 16 cover only 91%


def unit(recovery: float = RECOVERY) -> float:
    """β/μ at an infection probability of 1, with β = 2⟨a⟩λ."""
    return 2 * ACTIVITY.moment(1) / recovery


# From β/μ = 0.15 to the most that a probability allows, 0.92.
SEARCHED = (0.15 / unit(), 1.0)


def activity_driven(network: str, n: int) -> ew.ActivityDriven:
    return ew.ActivityDriven(n, ACTIVITY, memory=network == "ADM")


def awareness(alpha: float, window: float = WHOLE_HISTORY) -> list[ew.ContactAwareness]:
    steps = None if window == WHOLE_HISTORY else int(window)
    return [ew.ContactAwareness(alpha, window=steps)] if alpha else []


def model(
    disease: type[ew.SIS | ew.SIR],
    network: str,
    n: int,
    alpha: float,
    window: float = WHOLE_HISTORY,
    index_fraction: float = 0.01,
) -> ew.Model:
    """Its infection probability is a placeholder, for a sweep or a search to replace."""
    return ew.Model(
        activity_driven(network, n),
        disease(infection=0.5, recovery=RECOVERY),
        behaviors=awareness(alpha, window),
        initial=ew.Initial(fraction=index_fraction),
    )


def sharing(runs: int, networks: int = FEWEST_NETWORKS) -> dict[str, Any]:
    """The options for that many runs, on at least that many realizations, with up to 64 on each."""
    return {"runs": runs, "runs_per_network": max(1, min(64, runs // networks))}


def sharing_in_search(model: ew.Model, runs: int) -> dict[str, Any]:
    """Near a threshold, runs on one realization are much alike. So each gets its own where that
    is cheap: without memory and awareness, a run needs only the contacts of the infectious."""
    cheap = not model.behaviors and not getattr(model.network, "memory", False)
    return sharing(runs, runs) if cheap else sharing(runs)


def window_label(window: float) -> str:
    return "ΔT = ∞" if window == WHOLE_HISTORY else f"ΔT = {window:g}"
