"""A record remembers `as_week` and `shuffled`, so that a changed setting can apply them again."""

from collections.abc import Mapping
from typing import Any, Self

from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError
from epiwary.networks import calendar, shuffling
from epiwary.networks.base import DataNetwork

# The methods that scenarios and paths reach as settings, in the order in which a scenario applies
# them, and each one's value where it is not applied.
TRANSFORMS: dict[str, Any] = {"as_week": False, "shuffled": shuffling.UNSHUFFLED}


class Transformable(DataNetwork):
    """The base of `ContactNetwork`, which defines the methods that `TRANSFORMS` names."""

    _transforms: FrozenDict  # the arguments of those applied since reading, in their order
    _original: Self | None = None  # before those, if it is at hand

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_original": None}  # a worker needs one set of contacts, not two

    def _transformed(self, name: str, arguments: FrozenDict, **fields: Any) -> Self:
        """A copy with the `fields` that a transform gave."""
        applied = dict(self._transforms)
        original = self._original if self._transforms else self
        # A scenario can name a file's contacts only with each transform once, and in its order.
        is_in_order = name not in applied and "shuffled" not in applied
        if name in applied:  # for a second time, so the first result takes the place of the file
            original = self._copy(source=None, _transforms=FrozenDict(), _original=None)
            applied = {}
        network = self._copy(
            source=self.source if is_in_order else None,
            _transforms=FrozenDict({**applied, name: arguments}),
            _original=original,
            **fields,
        )
        network._fill(self.labels)
        return network

    def _replayed(self, changes: Mapping[str, Any]) -> Self:
        """The network with other transforms, or with the same ones after other reading options."""
        current = self._settings()
        settings = {**current, **changes}
        week = calendar.check_week(settings["as_week"])
        shuffle = shuffling.check_shuffle(settings["shuffled"], current["shuffled"])
        wanted = {"as_week": week, "shuffled": shuffle if shuffle["method"] else None}
        network = self._untransformed(changes)
        for name in self._transforms if len(self._transforms) > 1 else TRANSFORMS:
            if arguments := wanted[name]:
                network = getattr(network, name)(**arguments)
        return network

    def _untransformed(self, changes: Mapping[str, Any]) -> Self:
        """The network before its transforms, with the changes to its reader's options."""
        options = {k: v for k, v in changes.items() if k not in ("repeat", *TRANSFORMS)}
        if not options and (known := self._original if self._transforms else self):
            return known
        if self.source is None:
            raise InputError(f"this network has no file to read again with other {list(changes)}")
        return super()._with({**options, "repeat": True})
