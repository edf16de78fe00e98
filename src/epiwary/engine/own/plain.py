"""A `@behavior` as plain Python: for `compiled=False`, and to explain what failed when compiled.

It reads and writes the same arrays as compiled code, and draws the same random numbers. The user's
function gets Python's own bools and numbers, since NumPy's bools do not add.
"""

import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwary.common.errors import InputError, show
from epiwary.engine.core.state import VISIBLE
from epiwary.jit.compiling import Record
from epiwary.jit.randomness import python_uniform
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.user_code import draws, helpers, mistakes
from epiwary.model.user_code.mistakes import Misuse
from epiwary.model.user_code.views import EFFECTS, FACTORS, TABLES, Views

_TYPES = (((bool, np.bool_), bool), (numbers.Integral, int), (numbers.Real, float))


class _View:
    """`read(name)` gives a field. Those that can be changed are in `own`."""

    __slots__ = ("_own", "_read", "_view", "_views")
    _views: Views
    _view: str
    _read: Callable[[str], Any]
    _own: dict[str, Any]

    def __init__(self, views: Views, view: str, read: Callable[[str], Any], own: Any = ()) -> None:
        for name, value in zip(self.__slots__, (own, read, view, views), strict=True):
            object.__setattr__(self, name, value)

    def __getattr__(self, name: str) -> Any:
        if name in self._own:
            return self._own[name]
        if name not in self._views.fields(self._view):
            raise Misuse(self._views.unknown_field(self._view, name))
        return self._read(name)

    def __setattr__(self, name: str, value: Any) -> None:
        given = next((own for kind, own in _TYPES if isinstance(value, kind)), object)
        if text := self._views.refused_write(self._view, name, given):
            raise Misuse(text)
        self._own[name] = type(self._own[name])(value)

    def __dir__(self) -> list[str]:
        return [*self._views.fields(self._view)]

    def __repr__(self) -> str:
        names = [name for name in self.__dir__() if name != "attributes" or self._views.attributes]
        return f"{self._view}({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


class _Table:
    def __init__(self, views: Views, name: str, values: list[float]) -> None:
        self._views, self._name = views, name
        self._values = dict(zip(views.keys(name), values, strict=False))

    def __getitem__(self, key: str) -> float:
        if key not in self._values:
            raise Misuse(self._views.unknown_key(self._name, key))
        return self._values[key]

    def __setitem__(self, key: str, value: Any) -> None:
        raise Misuse(f"sets world.{self._name}[…], but only the fields of me can be changed")

    def __getattr__(self, name: str) -> Any:
        raise Misuse(self._views.unknown_field(self._name, name))

    def __repr__(self) -> str:
        return repr(self._values)


class _Others(Sequence[Any]):
    def __init__(self, views: Views, places: range, other_at: Callable[[int], Any]) -> None:
        self._views, self._places, self._other_at = views, places, other_at

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Any]:
        return map(self._other_at, self._places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [*map(self._other_at, self._places[index])]
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no others[{index}], since len(others) is {len(self)}")
        return self._other_at(self._places[index])

    def __getattr__(self, name: str) -> Any:
        raise Misuse(self._views.unknown_field("others", name))

    def __repr__(self) -> str:
        return repr([*self])


class _Generator:
    def __init__(self, views: Views, key: int, person: int, n: int) -> None:
        self._views, self._key, self._counter, self._n = views, key, person - n, n

    def random(self) -> float:
        self._counter += self._n
        return python_uniform(self._key, self._counter)

    normal = draws.normal

    def integers(self, low: int, high: int | None = None) -> int:
        if isinstance(low, float) or isinstance(high, float):
            raise Misuse(draws.NOT_WHOLE)
        return draws.integers(self, low, high)

    def __getattr__(self, name: str) -> Any:
        raise Misuse(self._views.unknown_field("rng", name))


class Turns(NamedTuple):
    """People's turns in one round."""

    behavior: OwnBehavior
    views: Views
    round: Record
    arrays: Mapping[str, Any]  # the round's; "before" and "after" have an array for each variable
    settings: Mapping[str, Any]

    def _of_person(self, person: int, name: str) -> Any:
        views, arrays = self.views, self.arrays
        if name in arrays["before"]:
            return arrays["before"][name].item(person)
        if name == "stage":
            return views.stages[arrays["stage"][person]]
        if name == "ill":
            return bool(arrays["status"][person] & VISIBLE)
        if name == "attributes":
            own = arrays["attributes"][person :: self.round["n"]].tolist()
            return _View(views, name, dict(zip(views.attributes, own, strict=True)).__getitem__)
        return person if name == "person" else bool(arrays[name][person])

    def _other_at(self, place: int) -> _View:
        person = self.arrays["other"].item(place)
        weight = self.arrays["weight"].item(place * self.round["weighted"])
        return _View(
            self.views, "other", lambda name: self._of_person(person, name), {"weight": weight}
        )

    def _world(self) -> _View:
        n, arrays = int(self.round["n"]), self.arrays
        tables = arrays["counts"] / n, arrays["entered"] / n, arrays["variables"]["mean"]
        fields: dict[str, Any] = {
            name: _Table(self.views, name, values.tolist())
            for name, values in zip(TABLES, tables, strict=True)
        }
        fields["step"] = int(self.round["step"])
        fields["prevalence"] = int(self.round["visible"]) / n
        fields["detected"] = int(self.round["detections"]) / n
        return _View(self.views, "world", fields.__getitem__)

    def when(self, person: int) -> str:
        return f"in step {self.round['step']:,}, for person {person}"

    def _call(self, function: Any, person: int, own: dict[str, Any], world: _View) -> None:
        behavior, views, round_ = self.behavior, self.views, self.round
        me = _View(views, "me", lambda name: self._of_person(person, name), own)
        places = range(*self.arrays["start"][person : person + 2].tolist() or [0])
        rng = _Generator(views, int(round_["key"]), person, int(round_["n"]))
        try:
            result = function(
                me, _Others(views, places, self._other_at), world, rng, **self.settings
            )
        except Exception as error:
            if type(error).__name__ == "BdbQuit":
                raise
            raise InputError(mistakes.raised(behavior, error, self.when(person))) from error
        if result is not None:
            raise InputError(mistakes.returned(behavior))
        for name in FACTORS:
            most = round_["most_activity"] if name == "activity" else math.inf
            if not 0 <= own[name] <= most or own[name] == math.inf:
                problem = "a factor is a finite number of at least 0"
                if 1 < own[name] < math.inf:
                    problem = (
                        "activity can exceed 1 only on an activity-driven network, since any other "
                        "has no further contacts to make. Raise me.susceptibility and "
                        "me.infectiousness instead"
                    )
                raise InputError(
                    f"{behavior._subject} sets me.{name} to {show(own[name])} {self.when(person)}, "
                    f"but {problem}{mistakes.line_of(behavior.function, 'STORE_ATTR', name)}"
                )

    def take(self, function: Callable[..., Any], people: range) -> None:
        arrays, world, adopters = self.arrays, self._world(), self.arrays["adopters"]
        neutral = {name: kind(name != "absent") for name, kind in EFFECTS.items()}
        sums = dict.fromkeys(arrays["before"], 0.0)
        for person in people:
            own = {name: values.item(person) for name, values in arrays["before"].items()} | neutral
            if not len(adopters) or adopters[person] & 1:
                self._call(function, person, own, world)
            for name, values in arrays["after"].items():
                values[person] = own[name]
                sums[name] += own[name]
            for name in self.views.effects:
                arrays[name][person] = own[name]
            self.round["largest"] = max(self.round["largest"], own["susceptibility"])
        arrays["variables"]["sum"] += [*sums.values()]


def in_python(behavior: OwnBehavior) -> Callable[..., Any]:
    """The function, calling plain Python in place of any helper that has `@numba.njit`."""
    function = behavior.runnable()
    if not helpers.uses_compiled(function):
        return function  # itself, so that it can change global variables
    return helpers.converted(function, helpers.source_of, lambda each: each)
