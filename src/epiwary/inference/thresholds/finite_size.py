"""`extrapolate_threshold`: the threshold of an infinite network, from finite ones."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.components import checked_call
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.execution.manager import RunManager
from epiwary.inference.searching import parameters
from epiwary.inference.searching.estimate import Estimate
from epiwary.inference.searching.fitted import FittedValue, NoEstimate
from epiwary.inference.searching.scan import preparing
from epiwary.inference.thresholds import threshold_search
from epiwary.inference.thresholds.percolation_search import FEWEST_FOR_AN_INTERVAL
from epiwary.model import paths
from epiwary.model.model import Model, check_model
from epiwary.networks.information import MixedLayer
from epiwary.results.intervals import NORMAL_975

# Known exponents ν run from about 0.2 (heavy tails) to 1 (a ring). As ν nears 0, any limit fits.
_EXPONENTS = (0.1, 2.0)
_EXPONENT_GRID = 300


@checked_call
def extrapolate_threshold(
    model: Model,
    *,
    sizes: Sequence[float] | np.ndarray,
    method: str | None = None,
    parameter: str = "disease.infection",
    between: Sequence[Length] | np.ndarray | None = None,
    values: Sequence[Length] | np.ndarray | None = None,
    coverage: float = threshold_search.COVERAGE,
    history: bool = False,
    runs: float | None = None,
    steps: float | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    runs_per_network: float = 1,
) -> Estimate:
    """Find the threshold at several network sizes n, and fit x∞ + A·n^(-ν) for its limit x∞.

    Args:
        model: A model on a generated network. Information layers grow with the network.
        sizes: At least 3 numbers of people. The interval is wide unless there are 4 or more that
            span two orders of magnitude.
        method: "variability", "lifetime" or "percolation", with the default of `threshold`.
        parameter: The path of the number to vary, such as "behaviors.0.strength".
        between: The lowest and highest value to try. By default each search finds its own range.
        values: A fixed grid of at least 3 values, in place of the search.
        coverage: For "lifetime": the share of those not immune that an endemic run infects.
        history: For "percolation": keep the first run at each size, in `.by_size[n].history`.
        runs: The runs at each size, counted as in `threshold`; at least 6 for "percolation".
        steps: The most steps of a run, or a duration such as "30d"; the same at all sizes.
        seed: Size n gets the seed `seed` + n, so that the errors of the sizes are independent.
            By default one is drawn, and kept in `.seed`.
        workers: The number of threads; by default one for each core.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to do the runs.
        store: A directory for checkpoints. A later call reuses its runs at each value that recurs.
        progress: Whether to show progress; by default only when the work takes long.
        runs_per_network: How many consecutive runs share one realization of a random network.
            Intervals are then taken over the realizations, of which `runs` must give at least 10.

    Returns:
        The limit with its 95% interval. `.by_size` has the estimate at each size.

    Raises:
        InputError: If a size has no peak inside the range. The error's `scan` holds what was tried.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(100, 6, seed=1), ew.SIR(0.3, 1))
        >>> limit = ew.extrapolate_threshold(model, sizes=[100, 400, 1600], runs=1000, seed=1)
        >>> list(limit.by_size)
        [100, 400, 1600]
    """
    size_paths = _size_paths(check_model(model))
    if parameter in size_paths:
        raise InputError(f"parameter={parameter!r} is what sizes sets; search another")
    options = {
        "method": method, "parameter": parameter, "between": between, "values": values,
        "coverage": coverage, "history": history, "runs": runs, "steps": steps,
        "runs_per_network": runs_per_network,
    }  # fmt: skip
    plans = {}
    with preparing(progress):
        for size in _check_sizes(sizes):
            try:
                resized = model.replace(dict.fromkeys(size_paths, size))
                plans[size] = threshold_search.plan(resized, **options)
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
        "extrapolate_threshold", {"": model}, seed=seed, varied=[*size_paths, parameter],
        settings=largest.settings, workers=workers, executor=executor, store=store,
        progress=progress,
    ) as manager:  # fmt: skip
        for size, search in plans.items():
            try:
                by_size[size] = search.run(
                    manager, manager.seed + size, dict.fromkeys(size_paths, size)
                )
            except NoEstimate as error:
                raise NoEstimate(f"at size {size:,}, {error}", error.scan) from None
    return _extrapolate(by_size, manager.seed)


def _check_sizes(sizes: Any) -> list[int]:
    given = parameters.as_list("sizes", sizes, "[1000, 4000, 16000, 64000]")
    checked = {checks.whole(f"sizes[{index}]", size, low=2) for index, size in enumerate(given)}
    if len(checked) < 3:
        raise InputError(f"sizes={show(sizes)} is too few for x∞ + A·n^(-ν); give 3 or more")
    return sorted(checked)


def _network_paths(model: Model) -> Iterator[str]:
    yield "network"
    for index, behavior in enumerate(model.behaviors):
        if (layer := behavior._information_layer) is not None:
            yield f"behaviors.{index}.information" + ".virtual" * isinstance(layer, MixedLayer)


def _size_paths(model: Model) -> list[str]:
    """The paths of `n` in the network and in its information layers, which grow with it."""
    for path in _network_paths(model):
        network = paths.get(model, path)
        if network._settings().get("n") is None:
            raise InputError(
                f"{path}={network!r} has one size; extrapolate_threshold needs ActivityDriven, "
                "Mixing with n, or a generator such as ErdosRenyi"
            )
        if network.n != model.network.n:
            raise InputError(
                f"{path} has {network.n:,} people and the network {model.network.n:,}; sizes sets "
                "both, so give them the same n"
            )
    return [f"{path}.n" for path in _network_paths(model)]


def _extrapolate(by_size: dict[int, Estimate], seed: int) -> Estimate:
    rows = [
        (size, each.scan["runs"].max(), each.value, each.low, each.high)
        for size, each in by_size.items()
    ]
    scan = pd.DataFrame(rows, columns=["value", "runs", "measure", "low", "high"])
    sizes, thresholds, low, high = (
        scan[name].to_numpy(float) for name in ("value", "measure", "low", "high")
    )
    if np.isinf(thresholds).all():
        found = FittedValue(math.inf, low[-1], math.inf)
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
        **found.with_notes(*notes).estimate_fields(),
        _unit=last._unit,
        _quantity=last._quantity,
        method=last.method,
        parameter=last.parameter,
        steps=last.steps,
        seed=seed,
        scan=scan,
        by_size=by_size,
    )


def _linear_fits(
    exponents: np.ndarray, sizes: np.ndarray, thresholds: np.ndarray, errors: np.ndarray
) -> tuple[np.ndarray, ...]:
    """For each ν, a weighted straight line in n^(-ν): its limit, slope, limit's variance and χ²."""
    weights = errors**-2.0 / np.sum(errors**-2.0)
    scaled = (sizes / sizes[0]) ** -exponents[:, None]
    center = scaled @ weights
    centered = scaled - center[:, None]
    x_variance = centered**2 @ weights
    slope = centered @ (weights * thresholds) / x_variance
    limit = weights @ thresholds - slope * center
    variance = (1 + center**2 / x_variance) / np.sum(errors**-2.0)
    chi2 = np.sum(((limit[:, None] + slope[:, None] * scaled - thresholds) / errors) ** 2, axis=1)
    return limit, slope, variance, chi2


def fit_limit(sizes: np.ndarray, thresholds: np.ndarray, errors: np.ndarray) -> FittedValue:
    """x∞ of x∞ + A·n^(-ν), with the interval of its profile likelihood over all plausible ν.

    A linearized error would be far too small where the sizes barely constrain ν.
    """
    errors = np.maximum(errors, 1e-9 * max(abs(thresholds).max(), 1e-9))
    exponents, last = np.geomspace(*_EXPONENTS, _EXPONENT_GRID), _EXPONENT_GRID - 1
    for _ in range(3):  # refine the grid of ν, since precise thresholds allow only a narrow range
        chi2 = _linear_fits(exponents, sizes, thresholds, errors)[-1]
        near = np.flatnonzero(chi2 <= chi2.min() + NORMAL_975**2 * max(1.0, chi2.min()))
        least, most = exponents[[max(near[0] - 1, 0), min(near[-1] + 1, last)]]
        exponents = np.geomspace(least, most, _EXPONENT_GRID)
    limit, slope, variance, chi2 = _linear_fits(exponents, sizes, thresholds, errors)

    # If the reduced χ² exceeds 1, the form fits poorly: scale the errors up by it.
    reduced_chi2 = max(1.0, chi2.min() / max(len(sizes) - 3, 1))
    excess = (chi2 - chi2.min()) / reduced_chi2
    allowed = excess <= NORMAL_975**2
    margin = np.sqrt(variance[allowed] * reduced_chi2 * (NORMAL_975**2 - excess[allowed]))
    low, high = (limit[allowed] - margin).min(), (limit[allowed] + margin).max()
    # Take the median ν. The best ν jumps between the ends of its range when ν is unconstrained.
    likelihood = np.cumsum(np.exp(-excess / 2) * allowed)
    median = int(np.searchsorted(likelihood, likelihood[-1] / 2))

    least, most = exponents[allowed][[0, -1]]
    notes = [f"The exponent ν is {exponents[median]:.2f} ({least:.2f} to {most:.2f})."]
    if least == _EXPONENTS[0]:
        notes = [
            f"These sizes do not settle the exponent ν, and the interval assumes that it is at "
            f"least {_EXPONENTS[0]:g}. Use a wider range of sizes, or more runs."
        ]
    if reduced_chi2 > NORMAL_975**2:
        notes.append("The sizes do not follow x∞ + A·n^(-ν) well, so the interval is widened.")
    floor = 0.0 if thresholds.min() >= 0 else -math.inf
    fine = np.geomspace(sizes[0], sizes[-1], 100)
    curve = fine, limit[median] + slope[median] * (fine / sizes[0]) ** -exponents[median]
    return FittedValue(
        max(limit[median], floor), max(low, floor), max(high, floor), curve, tuple(notes)
    )
