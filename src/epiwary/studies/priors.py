"""Checking users' priors against a model."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from epiwary.common import checks, durations
from epiwary.common.errors import InputError, show
from epiwary.common.priors import SCORES, Prior, share_below
from epiwary.common.warnings import WarningNote, only_as_notes
from epiwary.model import paths
from epiwary.model.behaviors.adoption import Trigger
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.user_function import UserFunction
from epiwary.model.diseases.durations import Duration
from epiwary.model.model import Model
from epiwary.model.people.initial import DRAWN_STARTS, Initial
from epiwary.results.observations import Observation

_EXAMPLE = '{"disease.infection": (0.001, 0.1)}'
_DAY = 86_400
_TAILS = (1e-6, 1e-3)  # cut from a distribution's open end: the least that leaves valid values


def with_values(model: Model, values: Mapping[str, Any]) -> Model:
    """A trial model, whose warnings are not the user's."""
    with only_as_notes():
        return model.replace(values)


def _refusal(model: Model, values: Mapping[str, Any]) -> InputError | None:
    try:
        with_values(model, values)
    except InputError as error:
        return error
    return None


def _owner(model: Model, path: str) -> tuple[Any, str]:
    above, _, name = path.rpartition(".")
    return paths.get(model, above) if above and paths.has(model, above) else model, name


def _is_duration(model: Model, path: str) -> bool:
    owner, name = _owner(model, path)
    if isinstance(owner, UserFunction) and name in dict(owner.keywords):
        return False
    if isinstance(owner, Behavior):
        return name in owner._fewest_steps()
    others = (Duration, "mean"), (Trigger, "delay"), (Initial, "at"), (Observation, "delay")
    return (type(owner), name) in others


def _check_path(model: Model, path: Any) -> None:
    current = paths.get(model, path)
    if isinstance(current, Duration):
        raise InputError(f"{path} is {current!r}; for its duration, use the path '{path}.mean'")
    names, (owner, name) = path.split("."), _owner(model, path)
    is_number = checks.is_number(current) or current is None or _is_duration(model, path)
    is_label = bool({"who", "people", "immune"} & {*names[:-1]}) and names[0] != "disease"
    if not is_number or is_label or name in ("seed", "step"):
        raise InputError(
            f"{path} is {show(current)}, which is not a quantity, so it takes no prior"
        )
    if isinstance(owner, tuple) and names[0] == "behaviors":
        raise InputError(
            f"{path} is an item of a list; to give it a prior, make it a setting of its own"
        )


def _range(model: Model, path: str, given: Any, is_duration: bool) -> tuple[float, ...]:
    if not isinstance(given, tuple | list | np.ndarray) or np.shape(given) != (2,):
        raise InputError(
            f"the prior of {path}, {show(given)}, is not a range (low, high) or a frozen SciPy "
            "distribution, such as scipy.stats.loguniform(0.001, 0.1)"
        )
    try:
        low, high = (
            durations.in_steps(path, end, model.step_seconds)
            if is_duration
            else checks.number(path, end)
            for end in given
        )
    except InputError as error:
        raise InputError(f"the prior of {path}, {show(given)}, is no range: {error}") from None
    if not low < high:
        raise InputError(
            f"the prior of {path}, {show(given)}, is not a low and a higher number; to fix a "
            "value, set it in the model and leave it out of the priors"
        )
    return low, high


def _format_distribution(given: Any) -> str:
    if not hasattr(given, "dist"):
        return str(given) if hasattr(given, "icdf") else type(given).__name__
    names = [*(given.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    arguments = dict(zip(names, given.args, strict=False)) | given.kwds
    return f"{given.dist.name}({', '.join(f'{k}={show(v)}' for k, v in arguments.items())})"


def _quantiles(path: str, given: Any, tail: float) -> tuple[float, ...]:
    """A distribution's, with `tail` cut from each end that is open."""
    inverse = getattr(given, "ppf", None) or given.icdf
    try:
        below, above = (tail * (not np.isfinite(end)) for end in given.support())
        values = np.asarray(inverse(below + share_below(SCORES) * (1 - below - above)), float)
    except (TypeError, ValueError):
        values = np.array(math.nan)
    if values.shape != SCORES.shape or not np.isfinite(values).all() or values[0] == values[-1]:
        raise InputError(
            f"the prior of {path}, {_format_distribution(given)}, does not give a spread of "
            "numbers; check its arguments"
        )
    return tuple(values.tolist())


def _takes_fractions(model: Model, path: str, value: float) -> bool:
    refusal = _refusal(model, {path: math.floor(value) + 0.5})
    return "whole number" not in str(refusal)


def _prior(model: Model, path: str, given: Any, tail: float) -> Prior:
    is_duration = _is_duration(model, path)
    if hasattr(given, "support") and (hasattr(given, "ppf") or hasattr(given, "icdf")):
        values, name = _quantiles(path, given, tail), _format_distribution(given)
    else:
        values, name = _range(model, path, given, is_duration), ""
    is_discrete = bool(name) and all(value.is_integer() for value in values)
    is_whole = not _takes_fractions(model, path, values[len(values) // 2])
    if is_discrete and not is_whole and not isinstance(_owner(model, path)[0], UserFunction):
        raise InputError(f"{path} need not be whole, so give it a continuous prior, not {name}")
    if is_whole and not name and not all(value.is_integer() for value in values):
        unit = " of steps" * is_duration
        raise InputError(f"{path} is a whole number{unit}, and its prior {show(given)} is not")
    if is_whole:
        values = tuple(np.rint(values).tolist())
    return Prior(values, name, is_whole or is_discrete, is_duration)


def _checked(model: Model, path: str, given: Any, others: Mapping[str, Any]) -> Prior:
    """`others` are typical values of the other fitted paths, which may limit this one."""
    for tail in _TAILS:
        prior = _prior(model, path, given, tail)
        refusals = (_refusal(model, {**others, path: end}) for end in prior.ends)
        if (refusal := next(filter(None, refusals), None)) is None:
            break
    else:
        shown = prior.distribution or show(given)
        raise InputError(f"the prior of {path}, {shown}, is outside its range: {refusal}")
    low, high = prior.ends
    nudge = 1 if prior.is_whole else (high - low) * 1e-3
    lowest, highest = (
        _refusal(model, {**others, path: value}) is not None
        for value in (low - nudge, high + nudge)
    )
    return Prior(**{**vars(prior), "at_limits": (lowest, highest)})


def _check_combinations(model: Model, priors: Mapping[str, Prior]) -> None:
    """Limits such as start ≤ stop are monotone, with at most one value against the others."""
    for side in (0, 1):
        for opposed in (None, *priors):
            corner = {path: each.ends[side ^ (path == opposed)] for path, each in priors.items()}
            if refusal := _refusal(model, corner):
                where = ", ".join(f"{path}={value:g}" for path, value in corner.items())
                raise InputError(f"the priors allow {where}, but {refusal}. Narrow the priors")


def _doubts(model: Model, priors: Mapping[str, Prior]) -> Iterator[str]:
    """A prior of (2, 9) for a duration of "5d" is meant in days, and counts steps."""
    clock = model.step_seconds or _DAY
    for path, prior in priors.items():
        own, longest = paths.get(model, path) if prior.is_duration else None, prior.ends[1] * clock
        has_unit = isinstance(own, str) and own not in DRAWN_STARTS
        if has_unit and clock < _DAY and longest < durations.seconds(path, own) / 5:
            yield WarningNote(
                f"The prior of {path} ends at {durations.format_duration(longest)}, far below the "
                f"model's {own!r}. Its numbers count steps; for other units, write a range such as "
                '("1d", "9d").'
            )


def check_priors(model: Model, given: Any) -> tuple[dict[str, Prior], list[str]]:
    """The priors by path, and warnings about them."""
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"priors={show(given)} is not a dict of paths and priors, as in {_EXAMPLE}"
        )
    for path in given:
        _check_path(model, path)
    middles = {
        path: _prior(model, path, given[path], _TAILS[0]).values(0.0).item() for path in given
    }
    others = {} if _refusal(model, middles) else middles
    priors = {path: _checked(model, path, given[path], others) for path in given}
    _check_combinations(model, priors)
    return priors, list(_doubts(model, priors))
