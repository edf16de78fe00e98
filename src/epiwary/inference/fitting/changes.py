"""One model that is the fitted one until the end of the data, and the changed one from there on.

A behavior that the changes add starts then, and one that they remove stops then. A changed number
is switched within each run. Where a behavior's number cannot be, since the run has built on it, the
old behavior stops and the new one starts.
"""

import dataclasses
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from epiwary.common import checks, durations
from epiwary.common.components import Component
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import only_as_notes
from epiwary.engine.program.patches import can_patch
from epiwary.inference.fitting.what_if import place_of
from epiwary.model import paths
from epiwary.model.diseases.stages import Branches
from epiwary.model.model import Model
from epiwary.networks.base import Network

_TIMED = ("behaviors", "importation")  # lists of parts that have a `start` and a `stop`
_PERIOD = ("start", "stop")
# The settings of behaviors that kernels read each time they use them, as they do a user's own.
_SWITCHED = {
    *("strength", "reduction", "susceptible", "infectious", "susceptibility", "infectiousness"),
    *("probability", "sensitivity", "specificity", "delay", "duration", "cases", "min_contacts"),
    *("doses", "efficacy"),
}
_WITH_STATE = ("SpreadingAwareness", "Vaccination")  # as is a user's behavior with `state`


@dataclasses.dataclass
class Plan:
    """The joined `model`, and what runs have at its paths besides the fitted values."""

    model: Model = dataclasses.field(repr=False)
    steps: int | None = None  # of a run with its forecast
    renamed: dict[str, str] = dataclasses.field(default_factory=dict)  # fitted paths that moved
    before: dict[str, float] = dataclasses.field(default_factory=dict)  # unless it is fitted
    after: dict[str, float] = dataclasses.field(default_factory=dict)
    # Each has the value of a fitted path, within a lower and an upper limit.
    copies: dict[str, tuple[str, int | None, int | None]] = dataclasses.field(default_factory=dict)

    def values(self, fitted: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Until the end of the data."""
        fitted = {self.renamed.get(path, path): each for path, each in fitted.items()}
        shape = np.shape(next(iter(fitted.values())))
        found = {**fitted, **{path: np.full(shape, each) for path, each in self.before.items()}}
        for path, (source, low, high) in self.copies.items():
            own = fitted[source] if low is None else np.maximum(fitted[source], low)
            found[path] = own if high is None else np.minimum(own, high)
        return found

    def ranges(self, fitted: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        found = self.values({path: np.array(ends) for path, ends in fitted.items()})
        every = {
            path: [*ends.tolist(), self.after.get(path, ends[0])] for path, ends in found.items()
        }
        return {path: (min(each), max(each)) for path, each in every.items()}


def plan_of(model: Model, changes: Any, fitted: Collection[str], step: int) -> Plan:
    """For `changes` that act from a step on. Runs have their own values at the `fitted` paths."""
    return Plan(model) if changes is None else _Planner(model, changes, fitted, step).plan()


class _Planner:
    def __init__(self, model: Model, changes: Any, fitted: Collection[str], step: int) -> None:
        self._old, self._new, self._changes = model, model.replace(changes), changes
        self._fitted, self._step, self._plan = fitted, step, Plan(model)
        # Fitted values that the changes set, even if to what the model has there.
        self._set = [each for each in fitted if not place_of(each, model, self._new, changes)]
        self._numbers: dict[str, float] = {}
        if self._is_changed("importation"):  # which may be one, and not a list
            is_one = isinstance(model.importation, Component)
            moved = [each for each in fitted if is_one and each.startswith("importation.")]
            renamed = self._plan.renamed = {each: each.replace(".", ".0.", 1) for each in moved}
            self._fitted, self._set = (
                [renamed.get(each, each) for each in own] for own in (fitted, self._set)
            )
            with only_as_notes():
                self._old, self._new = (
                    each.replace({"importation": _listed(each.importation)})
                    for each in (self._old, self._new)
                )

    def _is_changed(self, name: str) -> bool:
        return any(f"{path}.".startswith(f"{name}.") for path in self._changes)

    def plan(self) -> Plan:
        lists, new = {}, self._new._settings()
        for name, old in self._old._settings().items():
            if not self._is_changed(name):
                continue
            if name in _TIMED:
                lists[name] = self._joined(name, _listed(old), _listed(new[name]))
            else:
                for path in self._differences(name, old, new[name]):
                    self._switch(path, path)
        with only_as_notes():
            self._plan.model = self._old.replace(
                {k: v for k, v in lists.items() if v} | self._numbers
            )
        return self._plan

    def _differences(self, path: str, old: Any, new: Any) -> list[str]:
        fitted = [each for each in self._set if f"{each}.".startswith(f"{path}.")]
        return list(dict.fromkeys([*self._walk(path, old, new), *fitted]))

    def _walk(self, path: str, old: Any, new: Any) -> Iterator[str]:
        if old is new or (old == new) is True:
            return
        olds, news = paths.children(old), paths.children(new)
        is_alike = type(old) is type(new) and olds and olds.keys() == news.keys()
        if not is_alike or (isinstance(old, Network) and not dataclasses.is_dataclass(old)):
            yield path
            return
        below = [f"{path}.{key}" for key in olds]
        if isinstance(old, Branches):  # a changed probability rescales the others
            below = [each for each in below if each in self._changes] or below
            fitted = [each for each in self._fitted if each.startswith(f"{path}.")]
            if fitted and set(fitted) != set(below):
                raise InputError(f"in {path}, a forecast can change only {' and '.join(fitted)}")
            yield from below
            return
        inner = [
            each
            for key, own in zip(olds, below, strict=True)
            for each in self._walk(own, olds[key], news[key])
        ]
        yield from inner or [path]

    def _number(self, model: Model, path: str) -> float | None:
        """In steps, if it is a duration. None if it is no number."""
        value = paths.get(model, path) if paths.has(model, path) else None
        if isinstance(value, str) and value[:1].isdigit():
            value = durations.in_steps(path, value, model.step_seconds)
            return value if path.endswith(".mean") else round(value)
        return value if checks.is_number(value) else None

    def _switch(self, path: str, new_path: str) -> None:
        before, after = self._number(self._old, path), self._number(self._new, new_path)
        if path.startswith("initial"):
            raise InputError(f"{path} acts at the start of a run, so a forecast cannot change it")
        # A stage that was not infectious would have been so from the start, for counts and tests.
        is_new = before == 0 and path.startswith("disease") and path.endswith(".infectiousness")
        if before is None or after is None or is_new or not can_patch(self._old, path):
            raise InputError(
                f"a forecast cannot change {path} while a run goes on. It can change the disease's "
                "numbers, and add, remove or change behaviors such as ActivityReduction; "
                "Fit.simulate changes anything, from the start"
            )
        self._plan.after[path] = after
        if path not in self._fitted:
            self._plan.before[path] = before
            self._numbers[path] = before or after  # so that what is 0 at first is still built

    def _joined(self, name: str, olds: list[Any], news: list[Any]) -> list[Any]:
        """The old parts keep their places, and so their paths."""
        pairs: dict[int, int] = {}
        for match in (
            lambda one, other: one == other,
            lambda one, other: _kind(one) == _kind(other),
        ):
            for index, old in enumerate(olds):
                free = (
                    at
                    for at, new in enumerate(news)
                    if at not in pairs.values() and match(old, new)
                )
                if index not in pairs and (at := next(free, None)) is not None:
                    pairs[index] = at
        joined, added = [], dict.fromkeys(range(len(news)), "")
        for index, old in enumerate(olds):
            path, at = f"{name}.{index}", pairs.get(index)
            if at is not None and (kept := self._kept(path, old, f"{name}.{at}", news[at])):
                joined.append(kept)
                del added[at]
                continue
            joined.append(self._within(old, path, path, None, self._step))
            if at is not None:
                added[at] = path
        for at, source in added.items():
            path = f"{name}.{len(joined)}"
            new, start = news[at], self._step
            if source and name == "importation" and new.count is not None:  # it keeps its rhythm
                every = new._steps("every", self._old.step_seconds)
                start += (self._period(new)[0] - start) % every
            joined.append(self._within(new, path, source, start, None))
        return joined

    def _period(self, part: Any) -> list[Any]:
        start, stop = part.period(self._old.step_seconds)
        return [start, math.inf if stop is None else stop]

    def _kept(self, path: str, old: Any, new_path: str, new: Any) -> Any:
        """The old part, if it can turn into the new one; else None."""
        settings = [each.removeprefix(f"{path}.") for each in self._differences(path, old, new)]
        own = {name for name, _ in getattr(old, "keywords", ())}
        times: dict[str, Any] = {}
        switched: list[str] = []
        fixed: list[str] = []
        for name in settings:
            if name in _PERIOD and f"{path}.{name}" not in self._fitted:
                before, after = (self._period(each)[_PERIOD.index(name)] for each in (old, new))
                if before >= self._step:
                    times[name] = None if after == math.inf else max(after, self._step)
                elif after > self._step:
                    fixed.append(name)
            else:
                ends = (self._old, f"{path}.{name}"), (self._new, f"{new_path}.{name}")
                is_number = all(self._number(*each) is not None for each in ends)
                (switched if is_number and name in _SWITCHED | own else fixed).append(name)
        if fixed and (_kind(old) in _WITH_STATE or getattr(old, "state", None)):
            raise InputError(
                f"a forecast cannot change {path}.{fixed[0]}, since {show(old)} would lose its "
                "state; change its other numbers, or remove it"
            )
        if fixed:
            return None
        for name in switched:
            self._switch(f"{path}.{name}", f"{new_path}.{name}")
        return old._with(times) if times else old

    def _within(self, part: Any, path: str, source: str, low: int | None, high: int | None) -> Any:
        """A part that is in force only between these steps, with the fitted values of `source`."""
        for fitted in self._fitted:
            name = fitted.removeprefix(f"{source}.")
            if source and name != fitted and (path == source or fitted not in self._set):
                limits = (low, high) if name in _PERIOD else (None, None)
                self._plan.copies[f"{path}.{name}"] = (fitted, *limits)
        start, stop = (
            min(max(each, low or 0), math.inf if high is None else high)
            for each in self._period(part)
        )
        return part._with({"start": start, "stop": None if stop == math.inf else stop})


def _listed(parts: Any) -> list[Any]:
    return [parts] if isinstance(parts, Component) else list(parts or ())


def _kind(part: Any) -> str:
    return getattr(part, "name", type(part).__name__)
