"""The machine code that reads and writes a round's arrays for a compiled `@behavior`.

A frame is a copy of the round on the stack, followed by the values of the person whose turn it is.
All that a user's function gets points to it. Once that function is inlined into the loop over
people, LLVM keeps the frame in registers and drops whatever is never read.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from epiwary.engine.core.behaviors.own_round import ARRAYS, ROUND, VARIABLE
from epiwary.engine.core.state import VISIBLE
from epiwary.model.user_code.views import EFFECTS, Views

INT, BYTE, FLOAT = ir.IntType(64), ir.IntType(8), ir.DoubleType()
_LLVM = {"i8": INT, "u8": INT, "i4": ir.IntType(32), "u1": BYTE, "f8": FLOAT}
STORED: dict[type, str] = {bool: "u1", int: "i8", float: "f8"}
_COPIED = {name: ROUND[name].str[1:] for name in ROUND.names or ()}
NO_VIEWS = Views((), (), (), ())  # for the start of a frame, which is alike for all functions


def offsets(views: Views) -> dict[str, int]:
    """Where each variable's values begin, in bytes for each person. Bools come last."""
    ordered = sorted(views.variables, key=lambda each: each[1] is bool)
    sizes = [np.dtype(STORED[kind]).itemsize for _, kind in ordered]
    return {name: sum(sizes[:place]) for place, (name, _) in enumerate(ordered)}


class Frame:
    """Writes instructions. `frame[name]` is a field of the round, or the person's "me.NAME"."""

    def __init__(self, builder: Any, views: Views, address: Any = None) -> None:
        self.builder, self.views, self._types = builder, views, dict(views.variables)
        own = {f"me.{name}": STORED[kind] for name, kind in {**self._types, **EFFECTS}.items()}
        sums = {f"sum.{name}": "f8" for name in self._types}
        fields = {**_COPIED, "counter": "i8", **own, **sums}
        layout = ir.LiteralStructType([_LLVM[each] for each in fields.values()])
        address = address or cgutils.alloca_once(builder, layout)
        self._names, self._struct = [*fields], builder.bitcast(address, layout.as_pointer())
        self.address = builder.bitcast(address, cgutils.voidptr_t)

    def _field(self, name: str) -> Any:
        return cgutils.gep_inbounds(self.builder, self._struct, 0, self._names.index(name))

    def __getitem__(self, name: str) -> Any:
        return self.builder.load(self._field(name))

    def __setitem__(self, name: str, value: Any) -> None:
        self.builder.store(self._stored(value), self._field(name))

    def _stored(self, value: Any) -> Any:
        return self.builder.zext(value, BYTE) if value.type == ir.IntType(1) else value

    def _place(self, address: Any, kind: str, index: Any) -> Any:
        array = self.builder.inttoptr(address, _LLVM[kind].as_pointer())
        return self.builder.gep(array, [index], inbounds=True)

    def item(self, array: str, index: Any) -> Any:
        """An item of one of the round's arrays. A whole number has 64 bits."""
        value = self.builder.load(self._place(self[array], str(ARRAYS[array]), index))
        return value if value.type == FLOAT else self.builder.zext(value, INT)

    def _value(self, array: str, variable: str, person: Any) -> Any:
        skipped = self.builder.mul(self["n"], INT(offsets(self.views)[variable]))
        start = self.builder.add(self[array], skipped)
        return self._place(start, STORED[self._types[variable]], person)

    def _total(self, variable: Any, field: str) -> Any:
        """The place of a field of a row of `VARIABLE`."""
        row = self.builder.mul(variable, INT(VARIABLE.itemsize // 8))
        index = self.builder.add(row, INT((VARIABLE.names or ()).index(field)))
        return self._place(self["variables"], "f8", index)

    def _share(self, count: Any) -> Any:
        count, n = (self.builder.sitofp(each, FLOAT) for each in (count, self["n"]))
        return self.builder.fdiv(count, n)

    def of_person(self, name: str, person: Any) -> Any:
        """A field that all who look at someone see. A bool is any whole number."""
        builder, stages = self.builder, self.views.stages
        if name in self._types:
            return builder.load(self._value("before", name, person))
        if name == "ill":
            return builder.and_(self.item("status", person), INT(VISIBLE))
        if name == "stage":
            stage = self.item("stage", person)
            is_immune = builder.icmp_signed("==", stage, INT(len(stages) - 1))
            return builder.select(is_immune, INT(stages.index(stages[-1])), stage)
        return person if name in ("person", "attributes") else self.item(name, person)

    def read(self, view: str, index: Any, name: str) -> Any:
        """A field of a view. `index` is a person, or for "other" a place in the lists."""
        builder = self.builder
        if view == "me":
            is_own = f"me.{name}" in self._names
            return self[f"me.{name}"] if is_own else self.of_person(name, index)
        if view == "other" and name == "weight":
            return self.item("weight", builder.mul(index, self["weighted"]))
        if view == "other":
            return self.of_person(name, self.item("other", index))
        if view == "attributes":
            start = builder.mul(self["n"], INT(self.views.attributes.index(name)))
            return self.item("attributes", builder.add(start, index))
        if name in ("prevalence", "detected"):
            return self._share(self["visible" if name == "prevalence" else "detections"])
        return self["step"] if name == "step" else index

    def look_up(self, table: str, number: Any) -> Any:
        if table == "mean":
            return self.builder.load(self._total(number, "mean"))
        return self._share(self.item("counts" if table == "share" else "entered", number))

    def open(self, round_: Any) -> None:
        given = self.builder.bitcast(round_, self._struct.type)
        for place, name in enumerate(_COPIED):
            self[name] = self.builder.load(cgutils.gep_inbounds(self.builder, given, 0, place))
        for name in self._types:
            self[f"sum.{name}"] = FLOAT(0)

    def begin_turn(self, person: Any) -> Any:
        """Gives whether the person adopts the behavior."""
        builder, self["counter"] = self.builder, person
        for name in self._types:
            self[f"me.{name}"] = self.of_person(name, person)
        for name, kind in EFFECTS.items():
            self[f"me.{name}"] = FLOAT(1) if kind is float else BYTE(0)
        adopts = cgutils.alloca_once(builder, INT)
        builder.store(INT(1), adopts)
        with builder.if_then(cgutils.is_not_null(builder, self["adopters"])):
            builder.store(builder.and_(self.item("adopters", person), INT(1)), adopts)
        return cgutils.is_not_null(builder, builder.load(adopts))

    def end_turn(self, person: Any) -> Any:
        """Gives whether the person's factors are in their range."""
        builder, valid = self.builder, cgutils.true_bit
        for name, kind in self._types.items():
            builder.store(value := self[f"me.{name}"], self._value("after", name, person))
            value = value if kind is float else builder.sitofp(value, FLOAT)
            self[f"sum.{name}"] = builder.fadd(self[f"sum.{name}"], value)
        for name in self.views.effects:
            value = self[f"me.{name}"]
            builder.store(value, self._place(self[name], str(ARRAYS[name]), person))
            if name != "absent":
                most = self["most_activity"] if name == "activity" else FLOAT(np.finfo(float).max)
                valid = builder.and_(valid, builder.fcmp_ordered(">=", value, FLOAT(0)))
                valid = builder.and_(valid, builder.fcmp_ordered("<=", value, most))
        value, largest = self["me.susceptibility"], self["largest"]
        self["largest"] = builder.select(builder.fcmp_ordered(">", value, largest), value, largest)
        return valid

    def close(self) -> Any:
        """Add the sums to the round's, and give the largest factor on susceptibility."""
        for number, name in enumerate(self._types):
            total = self._total(INT(number), "sum")
            self.builder.store(
                self.builder.fadd(self.builder.load(total), self[f"sum.{name}"]), total
            )
        return self["largest"]
