"""`extrapolate_threshold`: the threshold of an infinite network, from finite ones."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, show
from epiwary.execution.manager import RunManager
from epiwary.inference import parameters, searches
from epiwary.inference.estimate import Estimate, Found, NoEstimate
from epiwary.inference.percolation import FEWEST_FOR_AN_INTERVAL
from epiwary.model import paths
from epiwary.model.model import Model, check_model
from epiwary.networks.base import DataNetwork
from epiwary.networks.layers import MixedLayer
from epiwary.results.intervals import NORMAL_975

# Known shifts have ν from about 0.2 (heavy tails) to 1 (a ring). As ν nears 0, any limit fits.
_EXPONENTS = (0.1, 2.0)
_TRIED = 300


@checked_call
def extrapolate_threshold(
    model: Model,
    *,
    sizes: Sequence[int],
    method: str | None = None,
    parameter: str = "disease.infection",
    between: Sequence[float] | None = None,
    values: Sequence[float] | None = None,
    coverage: float = searches.COVERAGE,
    history: bool = False,
    runs: int | None = None,
    steps: int | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Estimate:
    """The threshold as n → ∞, from a fit of x∞ + A·n^(-ν) to the thresholds at `sizes`.

    There must be at least 3 sizes, and a generated network. The other arguments are those of
    `threshold`. Each size's estimate is in `by_size`; it has the seed `seed` + size, so that
    the sizes' errors are independent.
    """
    sized = _size_paths(check_model(model))
    if parameter in sized:
        raise InputError(f"parameter={parameter!r} is what sizes sets; search another")
    options = {
        "method": method, "parameter": parameter, "between": between, "values": values,
        "coverage": coverage, "history": history, "runs": runs, "steps": steps,
    }  # fmt: skip
    plans = {}
    for size in _check_sizes(sizes):
        try:
            plans[size] = searches.plan(model.replace(dict.fromkeys(sized, size)), **options)
        except InputError as error:
            raise InputError(f"{error} (at size {size:,})") from None
    largest = plans[max(plans)]
    if largest.runs < FEWEST_FOR_AN_INTERVAL:
        raise InputError(
            f"runs={largest.runs} gives no interval at each size, which the fit needs; "
            f"use at least {FEWEST_FOR_AN_INTERVAL}"
        )

    by_size = {}
    with RunManager(
        "extrapolate_threshold", {"": model}, seed=seed, varied=[*sized, parameter],
        settings=largest.settings, workers=workers, executor=executor, store=store,
        progress=progress,
    ) as session:  # fmt: skip
        for size, search in plans.items():
            try:
                by_size[size] = search.run(session, session.seed + size, dict.fromkeys(sized, size))
            except NoEstimate as error:
                raise NoEstimate(f"at size {size:,}, {error}", error.scan) from None
    return _limit(by_size, session.seed)


def _check_sizes(sizes: Any) -> list[int]:
    given = parameters.numbers("sizes", sizes, "[1000, 4000, 16000, 64000]")
    checked = {checks.whole(f"sizes[{index}]", size, low=2) for index, size in enumerate(given)}
    if len(checked) < 3:
        raise InputError(f"sizes={show(sizes)} is too few for x∞ + A·n^(-ν); give 3 or more")
    return sorted(checked)


def _network_paths(model: Model) -> Iterator[str]:
    yield "network"
    for index, behavior in enumerate(model.behaviors):
        if (layer := getattr(behavior, "information", None)) is not None:
            yield f"behaviors.{index}.information" + ".virtual" * isinstance(layer, MixedLayer)


def _size_paths(model: Model) -> list[str]:
    """The network's size, and those of the information layers, which grow with it."""
    for path in _network_paths(model):
        network = paths.get(model, path)
        if isinstance(network, DataNetwork):
            raise InputError(
                f"{path}={network!r} has one size; extrapolate_threshold needs ActivityDriven or "
                "a generator such as ErdosRenyi"
            )
        if network.n != model.network.n:
            raise InputError(
                f"{path} has {network.n:,} people and the network {model.network.n:,}; sizes sets "
                "both, so give them the same n"
            )
    return [f"{path}.n" for path in _network_paths(model)]


def _limit(by_size: dict[int, Estimate], seed: int) -> Estimate:
    rows = [
        (size, each.scan["runs"].max(), each.value, each.low, each.high)
        for size, each in by_size.items()
    ]
    scan = pd.DataFrame(rows, columns=["value", "runs", "measure", "low", "high"])
    sizes, thresholds, low, high = (
        scan[name].to_numpy(float) for name in ("value", "measure", "low", "high")
    )
    if np.isinf(thresholds).all():
        found = Found(math.inf, low[-1], math.inf)
    elif np.isinf(high).any():
        raise NoEstimate(
            f"the threshold may be infinite at size {sizes[np.isinf(high)][0]:,.0f}, but is not "
            "at all sizes, so no limit can be fitted; use other sizes, or more runs",
            scan,
        )
    else:
        found = fit_limit(sizes, thresholds, (high - low) / (2 * NORMAL_975))
    last = by_size[max(by_size)]
    notes = [f"At size {size:,}: {note}" for size, each in by_size.items() for note in each.notes]
    if last.method == "percolation":
        notes.append("All sizes have the same steps, so the limit is low if those are too few.")
    return Estimate(
        **found._replace(notes=(*found.notes, *notes)).fields(),
        method=last.method,
        parameter=last.parameter,
        steps=last.steps,
        seed=seed,
        scan=scan,
        by_size=by_size,
    )


def _lines(
    exponents: np.ndarray, sizes: np.ndarray, thresholds: np.ndarray, errors: np.ndarray
) -> tuple[np.ndarray, ...]:
    """For each ν, a weighted straight line in n^(-ν): its limit, slope, limit's variance and χ²."""
    weights = errors**-2.0 / np.sum(errors**-2.0)
    scaled = (sizes / sizes[0]) ** -exponents[:, None]
    center = scaled @ weights
    centered = scaled - center[:, None]
    spread = centered**2 @ weights
    slope = centered @ (weights * thresholds) / spread
    limit = weights @ thresholds - slope * center
    variance = (1 + center**2 / spread) / np.sum(errors**-2.0)
    misfit = np.sum(((limit[:, None] + slope[:, None] * scaled - thresholds) / errors) ** 2, axis=1)
    return limit, slope, variance, misfit


def fit_limit(sizes: np.ndarray, thresholds: np.ndarray, errors: np.ndarray) -> Found:
    """x∞ of x∞ + A·n^(-ν), with the interval of its profile likelihood over all plausible ν.

    A linearized error would be far too small where the sizes hardly tell ν.
    """
    errors = np.maximum(errors, 1e-9 * max(abs(thresholds).max(), 1e-9))
    exponents, last = np.geomspace(*_EXPONENTS, _TRIED), _TRIED - 1
    for _ in range(3):  # precise thresholds allow a range of ν that is finer than the first grid
        misfit = _lines(exponents, sizes, thresholds, errors)[-1]
        near = np.flatnonzero(misfit <= misfit.min() + NORMAL_975**2 * max(1.0, misfit.min()))
        least, most = exponents[[max(near[0] - 1, 0), min(near[-1] + 1, last)]]
        exponents = np.geomspace(least, most, _TRIED)
    limit, slope, variance, misfit = _lines(exponents, sizes, thresholds, errors)

    # Sizes that scatter more than their errors allow do not follow the form, and say less.
    scatter = max(1.0, misfit.min() / max(len(sizes) - 3, 1))
    excess = (misfit - misfit.min()) / scatter
    allowed = excess <= NORMAL_975**2
    reach = np.sqrt(variance[allowed] * scatter * (NORMAL_975**2 - excess[allowed]))
    low, high = (limit[allowed] - reach).min(), (limit[allowed] + reach).max()
    # The best ν jumps between the ends of its range when the sizes say little; the median does not.
    likelihood = np.cumsum(np.exp(-excess / 2) * allowed)
    pick = int(np.searchsorted(likelihood, likelihood[-1] / 2))

    least, most = exponents[allowed][[0, -1]]
    notes = [f"The exponent ν is {exponents[pick]:.2f} ({least:.2f} to {most:.2f})."]
    if least == _EXPONENTS[0]:
        notes = [
            f"These sizes do not settle the exponent ν, and the interval assumes that it is at "
            f"least {_EXPONENTS[0]:g}. Use a wider range of sizes, or more runs."
        ]
    if scatter > NORMAL_975**2:
        notes.append("The sizes do not follow x∞ + A·n^(-ν) well, so the interval is widened.")
    floor = 0.0 if thresholds.min() >= 0 else -math.inf
    fine = np.geomspace(sizes[0], sizes[-1], 100)
    curve = fine, limit[pick] + slope[pick] * (fine / sizes[0]) ** -exponents[pick]
    return Found(max(limit[pick], floor), max(low, floor), max(high, floor), curve, tuple(notes))
