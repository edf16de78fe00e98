"""The arrays of a model's own behaviors, for one thread. Their rounds hold the addresses."""

import ctypes
import weakref
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from epiwary.common.errors import InputError
from epiwary.engine import recording
from epiwary.engine.core.behaviors.own_behavior import layers_of_kind
from epiwary.engine.core.behaviors.own_round import ARRAYS, BOOL, FLOAT, INT, ROUND, VARIABLE
from epiwary.engine.core.loop import EFFORT
from epiwary.engine.core.state import State
from epiwary.engine.own import others, plain
from epiwary.engine.program import user_functions
from epiwary.engine.program.own import frames
from epiwary.engine.program.program import Program
from epiwary.engine.realization import Realization
from epiwary.jit.compiling import record
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.people.personal import By
from epiwary.networks.static import Adjacency

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_uint8, ctypes.c_void_p)
_KINDS = {bool: BOOL, int: INT, float: FLOAT}
_ONE = np.ones(1)


def _address(array: np.ndarray | None) -> int:
    return 0 if array is None else array.ctypes.data


class Memory:
    """Of one behavior. It must outlive every call of the kernel with its `state`."""

    def __init__(self, program: Program, state: State, number: int) -> None:
        model, behavior = program.model, program.model.behaviors[number]
        assert isinstance(behavior, OwnBehavior)
        self._model, self._behavior, self._views = model, behavior, behavior._views(model)
        self._state, self._row = state, state.behaviors.rows[number]
        self._arrays: dict[str, np.ndarray] = {}
        self._listed: dict[str, np.ndarray] = {}
        self._error: BaseException | None = None
        this = weakref.proxy(self)  # or its arrays would wait for the garbage collector
        self._callback = _CALLBACK(lambda _: this._in_python())
        self._function = plain.in_python(behavior)
        self._rounds, self._listing = np.zeros(1, ROUND), np.zeros(1, others.LISTING)
        self._round, self._row["own_round"] = self._rounds[0], _address(self._rounds)

        n, effects, stages = model.network.n, self._views.effects, len(state.stages)
        first_values, variables = self._variables(program)
        is_drawn = not model._layer_mask(behavior.layers) & ~layers_of_kind(model, "ActivityDriven")
        adopters = self._row["adopters"]
        self._point(
            first_values=first_values,
            before=np.empty_like(first_values),
            after=np.empty_like(first_values),
            variables=variables,
            stage=state.stage,
            status=state.status,
            attributes=user_functions.attribute_values(model, [*self._views.attributes]).ravel(),
            **({"adopters": state.behaviors.selected[adopters]} if adopters >= 0 else {}),
            **{name: np.zeros(n, ARRAYS[name]) for name in ("detected", "vaccinated", *effects)},
            **{
                name: np.zeros(stages, np.int64) for name in ("counts", "entered", "entered_before")
            },
        )
        fields = {
            "n": n,
            "variable_count": len(variables),
            "value_bytes": len(first_values),
            "most_activity": np.finfo(float).max if is_drawn else 1.0,
            "effort": n if behavior._is_compiled else EFFORT,
            "in_python": ctypes.cast(self._callback, ctypes.c_void_p).value,
            "list_others": others.address_for(self._row),
            "listing": _address(self._listing),
        }
        for name, value in fields.items():
            self._round[name] = value

    def _point(self, **arrays: np.ndarray) -> None:
        self._arrays |= arrays
        for name, array in arrays.items():
            self._round[name] = _address(array)

    def _by_variable(self, values: np.ndarray) -> dict[str, np.ndarray]:
        n, offsets = self._model.network.n, frames.offsets(self._views)
        return {
            name: np.frombuffer(values.data, kind, n, offsets[name] * n)
            for name, kind in self._views.variables
        }

    def _variables(self, program: Program) -> tuple[np.ndarray, np.ndarray]:
        model, kinds = self._model, dict(self._views.variables)
        size = sum(np.dtype(kind).itemsize for kind in kinds.values()) * model.network.n
        first_values, variables = np.empty(size, np.uint8), np.zeros(len(kinds), VARIABLE)
        columns, places = recording.series_columns(model), recording.variables(model)
        by_variable = self._by_variable(first_values)
        for row, (name, values) in zip(variables, by_variable.items(), strict=True):
            first = self._behavior.state[name]
            values[:] = model._values(name, first) if isinstance(first, By) else first
            row["first_mean"] = values.mean() if isinstance(first, By) else first
            row["kind"], row["offset"] = (
                _KINDS[kinds[name]],
                _address(values) - _address(first_values),
            )
            row["column"], row["place"] = columns.index(name), places.index(name)
        return first_values, variables

    def realize(self, drawn: Realization) -> None:
        """List everyone's others on this realization of the network."""
        model, row, n = self._model, self._row, self._model.network.n
        if not self._behavior._reads_others:
            return
        if row["first_list"] >= 0:
            inputs = drawn.inputs
            weight = inputs.information_weight if len(inputs.information_weight) else None
            start = inputs.information_start[row["first_list"] :][: n + 1]
            lists: Any = Adjacency(start, inputs.information_other, weight)
        else:
            heard = model._layer_mask(self._behavior._layers_heard)
            lists = others.lists_of(model, drawn.networks, heard, int(row["recorded"]))
        if row["recorded"]:
            self._list_record(lists)
        elif row["through"]:
            memory = self._state.reactions.memory
            self._point(
                start=np.zeros(n + 1, np.int64), other=np.empty(n, np.int32), weight=np.empty(n)
            )
            arrays = {"sums": memory[:, row["column"]], "found": self._state.exposure_index}
            self._list({**lists._asdict(), **arrays}, stride=memory.shape[1])
        else:
            weight = _ONE if lists.weight is None else lists.weight
            self._point(start=lists.start, other=lists.other, weight=weight)
        self._round["weighted"] = self._arrays["weight"] is not _ONE

    def _list(self, arrays: dict[str, np.ndarray], **numbers: int) -> None:
        self._listed = arrays
        addresses = {name: _address(array) for name, array in arrays.items()}
        self._listing[0] = record(others.LISTING, **addresses, **numbers)

    def _list_record(self, lists: others.WithRecord) -> None:
        every = int(self._row["every"])
        period = self._model._layers[int(self._row["recorded"]).bit_length() - 1].network._period
        slots, pairs = others.slots(period, every, lists), int(lists.pair.max(initial=0)) + 1
        self._point(
            start=np.zeros((slots + 1) * len(lists.start), np.int64),
            other=np.empty((slots + 1) * (len(lists.other) + 1), np.int32),
            weight=np.empty((slots + 1) * (len(lists.other) + 1)),
        )
        arrays = {f"listed_{name}": self._arrays[name] for name in ("start", "other", "weight")}
        arrays |= {"pair_sums": np.zeros(pairs), "windows": np.full(2 * (slots + 1), -1, np.int64)}
        numbers = {"period": period, "contacts": len(lists.contact_step), "pairs": pairs}
        self._list({**lists._asdict(), **arrays}, **numbers, every=every, slots=slots)

    def _current(self) -> Mapping[str, Any]:
        """The arrays as the round's addresses now point to them."""
        arrays: dict[str, Any] = {"adopters": (), "start": np.empty(0), **self._arrays}
        for name in {"start", "other", "weight"} & self._arrays.keys():
            array = arrays[name]
            arrays[name] = array[(self._round[name] - _address(array)) // array.itemsize :]
        buffers = [arrays["before"], arrays["after"]]
        if _address(buffers[0]) != self._round["before"]:
            buffers.reverse()
        return arrays | dict(zip(("before", "after"), map(self._by_variable, buffers), strict=True))

    def values(self) -> Iterable[np.ndarray]:
        """Each variable's, as the last round left them."""
        return self._current()["before"].values()

    def _in_python(self) -> bool:
        """The entry point for plain Python, which also repeats a turn that failed when compiled."""
        try:
            round_, numbers = self._round, self._state.constants[self._row["constants"] :]
            settings = user_functions.settings_of(self._behavior, numbers)
            turns = plain.Turns(self._behavior, self._views, round_, self._current(), settings)
            turns.take(self._function, range(round_["first"], round_["stop"]))
            round_["person"] = round_["stop"]
            if self._row["address"]:
                raise InputError(
                    f"{self._behavior._subject} fails {turns.when(round_['first'])} when it is "
                    "compiled, but not as plain Python; run it with compiled=False"
                )
        except BaseException as error:  # it cannot pass through the kernel
            self._error = error
        return self._error is not None

    def reseed(self, word: np.uint64) -> None:
        """Give the rest of this run other random numbers."""
        self._round["stream"] ^= word

    def error(self) -> BaseException:
        """Why the last round failed."""
        return self._error or KeyboardInterrupt()
