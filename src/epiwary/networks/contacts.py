"""Recorded, time-stamped contacts."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import FrozenDict, checked_call
from epiwary.common.errors import InputError, counted
from epiwary.common.waiting import waiting
from epiwary.networks import calendar, shuffling
from epiwary.networks.base import Source
from epiwary.networks.static import StaticNetwork
from epiwary.networks.transforms import TRANSFORMS, Transformable

AGGREGATE_NOTE = "Aggregated:"  # by which a saved aggregate is known too
_PERIOD_NOTE = "The record repeats every"


class Contacts(NamedTuple):
    """One row per contact, sorted by step and pair, with no row twice.

    People are positions in the network's labels. Where contacts have no direction,
    `first < second`. `weight` is None if every weight is 1.
    """

    step: np.ndarray  # int64
    first: np.ndarray  # int32
    second: np.ndarray  # int32
    weight: np.ndarray | None = None  # float64, above 0


def _typed(contacts: Contacts) -> Contacts:
    step, first, second, weight = contacts
    weighted = weight is not None and bool((weight != 1).any())
    return Contacts(
        np.ascontiguousarray(step, np.int64),
        np.ascontiguousarray(first, np.int32),
        np.ascontiguousarray(second, np.int32),
        np.ascontiguousarray(weight, np.float64) if weighted else None,
    )


class ContactNetwork(Transformable):
    """A temporal network of recorded contacts, from `read_contacts` or `ActivityDriven.record`.

    Attributes:
        n: The number of people.
        steps: The number of steps in the record, with any padding up to its period.
        step_seconds: The duration of a step, in seconds; None if there is no clock.
        repeat: Whether the record begins again after its last step.
        period: The steps after which it repeats, where `repeat="7d"` or `as_week` gave a period.
            Otherwise None.
        time_of_day: The seconds from midnight on the file's clock to step 0; None if unknown.
        directed: Whether only the first of a pair can infect the second.
        notes: How the input was read.

    Example:
        >>> import epiwary as ew
        >>> ew.read_contacts("examples/contacts.csv")
        <ContactNetwork: 40 people, 2,546 contacts, 3,359 steps of 1min>
    """

    _layout = "Recorded"

    contacts: Contacts
    steps: int
    repeat: bool
    skipped_steps: int
    time_of_day: float | None
    _unpadded_steps: int | None  # None without a period
    _active_days: int | None  # counted before skip_gaps removed the nights

    def __init__(
        self,
        labels: pd.Index,
        contacts: Contacts,
        *,
        steps: int,
        step_seconds: float | None = None,
        directed: bool = False,
        repeat: bool = True,
        skipped_steps: int = 0,
        time_of_day: float | None = None,
        unpadded_steps: int | None = None,
        active_days: int | None = None,
        transforms: Mapping[str, Mapping[str, Any]] | None = None,
        notes: Sequence[str] = (),
        source: Source | None = None,
    ) -> None:
        self._fill(
            labels,
            contacts=_typed(contacts),
            steps=int(steps),
            step_seconds=None if step_seconds is None else float(step_seconds),
            directed=directed,
            repeat=repeat,
            skipped_steps=int(skipped_steps),
            time_of_day=time_of_day,
            _unpadded_steps=unpadded_steps,
            _active_days=active_days,
            _transforms=FrozenDict({k: FrozenDict(v) for k, v in (transforms or {}).items()}),
            notes=tuple(notes),
            source=source,
        )

    @property
    def _record(self) -> Self:
        return self

    @property
    def _weights(self) -> np.ndarray | None:
        return self.contacts.weight

    def _mean_contacts(self) -> float:
        step, _, _, weight = self.contacts
        total = len(step) if weight is None else float(weight.sum())
        return total * (1 if self.directed else 2) / self.steps / self.n

    def _contacts_by_person(self) -> tuple[np.ndarray, str]:
        _, first, second, weight = self.contacts
        ends = [second] if self.directed else [first, second]
        counts = sum(np.bincount(each, weight, self.n) for each in ends)
        return np.asarray(counts), "number of contacts in the record"

    def _arrays(self) -> tuple[np.ndarray | None, ...]:
        return tuple(self.contacts)

    def _columns(self) -> dict[str, np.ndarray | None]:
        return self.contacts._asdict()

    def _scalars(self) -> tuple[Any, ...]:
        return (self.directed, self.steps, self.step_seconds, self.repeat)

    def optional_arguments(self) -> dict[str, Any]:
        arguments = {
            "time_of_day": self.time_of_day,
            "unpadded_steps": self._unpadded_steps,
            "active_days": self._active_days,
            "transforms": {name: dict(each) for name, each in self._transforms.items()} or None,
        }
        return {name: value for name, value in arguments.items() if value is not None}

    @property
    def period(self) -> int | None:
        """The steps after which the record repeats; None unless a period was given.

        Example:
            >>> import epiwary as ew
            >>> ew.read_contacts("examples/contacts.csv", step="1h", repeat="7d").period
            168
        """
        is_given = self._unpadded_steps is not None or "as_week" in self._transforms
        return self.steps if self.repeat and is_given else None

    @property
    def steps_per_active_day(self) -> float | None:
        """The mean number of steps with contacts on a day that has any; None without a clock.

        Days are cut where `as_week` cut them, or else at midnight on the file's clock, or else
        counted from the record's start.

        Example:
            >>> import epiwary as ew
            >>> ew.read_contacts("examples/contacts.csv", step="1d").steps_per_active_day
            1.0
        """
        return None if self.step_seconds is None else self._steps_per_active_day(self.step_seconds)

    def _steps_per_active_day(self, step_seconds: float) -> float:
        """By the record's own clock, or by one that a model gives it."""
        step = self.contacts.step
        since_cut = 0.0 if "as_week" in self._transforms else self.time_of_day or 0.0
        days = self._active_days or calendar.count_active_days(step, step_seconds, since_cut)
        return len(calendar.busy_steps(step)) / max(days, 1)

    def _settings(self) -> dict[str, Any]:
        repeat: bool | int | str = self.repeat
        if self._unpadded_steps is not None:
            clock = self.step_seconds
            repeat = durations.format_duration(self.steps * clock) if clock else self.steps
        return {**super()._settings(), "repeat": repeat, **TRANSFORMS, **self._transforms}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        network = self._replayed(changes) if changes.keys() - {"repeat"} else self
        return network._repeating({**self._settings(), **changes}["repeat"])

    def _repeating(self, repeat: Any) -> Self:
        """The same contacts with another value of `repeat`."""
        repeat = calendar.check_repeat("repeat", repeat)
        recorded = self._unpadded_steps or self.steps
        notes = tuple(note for note in self.notes if not note.startswith(_PERIOD_NOTE))
        if isinstance(repeat, bool):
            return self._copy(repeat=repeat, steps=recorded, _unpadded_steps=None, notes=notes)
        self._require_nights(f"repeat={repeat!r}")
        period = durations.whole_steps("repeat", repeat, self.step_seconds, low=1)
        if period < recorded:
            days = f" ({recorded * (self.step_seconds or 0) / calendar.DAY:.3g} days)"
            raise InputError(
                f"repeat={repeat!r} is {counted(period, 'step')}, shorter than the record's "
                f"{recorded:,}{days if self.step_seconds else ''}; give a longer period"
                + (", or use as_week" if self.step_seconds else "")
            )
        note = (
            f"{_PERIOD_NOTE} {repeat if isinstance(repeat, str) else counted(repeat, 'step')}, "
            f"padded with {counted(period - recorded, 'empty step')}."
        )
        return self._copy(repeat=True, steps=period, _unpadded_steps=recorded, notes=(*notes, note))

    def _require_nights(self, what: str) -> None:
        was_asked = self.source is not None and self.source.options.get("skip_gaps") is not None
        if self.skipped_steps or self._active_days or was_asked:
            raise InputError(
                f"{what} follows the calendar, from which skip_gaps removes time; read the file "
                "without skip_gaps"
            )

    @checked_call
    def as_week(self, days: int = 5, *, day_start: durations.Length = "0h") -> Self:
        """A record that repeats every 7 days, such as a school week with its weekend.

        The recorded days that have contacts fill the week's first `days` days in turn: they are
        used again if there are fewer, and the later ones are left out if there are more.

        Args:
            days: The days with contacts in a week, from 1 to 7.
            day_start: The time on the file's clock at which days are cut and the week begins,
                such as "4h". Unix times are in UTC. A cut in busy hours gives a warning.

        Returns:
            A `ContactNetwork` of the same people and clock.

        Example:
            >>> import epiwary as ew
            >>> ew.read_contacts("examples/contacts.csv", step="1h").as_week().period
            168
        """
        week = calendar.check_week({"days": days, "day_start": day_start})
        assert week is not None
        self._require_nights("as_week")
        if self.step_seconds is None or self.time_of_day is None:
            raise InputError(
                "as_week needs the time of day, which this record does not have; read its file "
                'again with read_contacts, or give a period, as in repeat="7d"'
            )
        step, first, second, weight = self.contacts
        cut = calendar.Days(step, self.step_seconds, self.time_of_day, week["day_start"])
        rows, step, notes = cut.week(week["days"])
        plain = self._repeating(True)
        kept = Contacts(step, first[rows], second[rows], None if weight is None else weight[rows])
        return plain._transformed(
            "as_week",
            week,
            contacts=_typed(kept),
            steps=7 * cut.steps_per_day,
            time_of_day=cut.time_of_day,
            notes=(*plain.notes, *notes),
        )

    @checked_call
    @waiting("Shuffling the contacts")
    def shuffled(self, method: str, seed: int | None = None) -> Self:
        """A null model, with the same people, clock and number of contacts.

        Args:
            method: "steps" permutes the steps that have contacts. "times" swaps the steps of
                random pairs of contacts until they are mixed. "timelines" permutes whole
                timelines among the pairs that met. "links" moves each timeline to a random pair.
            seed: A whole number. Without one, a seed is drawn and named in `notes`.

        Returns:
            A `ContactNetwork`. Each contact keeps its weight, and no two are merged.

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> contacts.shuffled("times", seed=1).aggregate() == contacts.aggregate()
            True
        """
        checks.choice("method", method, list(shuffling.KEEPS))
        seed = secrets.randbits(32) if seed is None else seed
        shuffle = shuffling.check_shuffle({"method": method, "seed": seed})
        columns = shuffling.shuffle(self.contacts, self.n, self.directed, **shuffle)
        note = f"Shuffled by {method!r} with seed={seed}, which keeps {shuffling.KEEPS[method]}."
        contacts = _typed(Contacts(*columns))
        return self._transformed("shuffled", shuffle, contacts=contacts, notes=(*self.notes, note))

    def describe(self) -> dict[str, Any]:
        """The record's size, and the statistics of Moinet et al., Table I.

        Returns:
            A dict of `people`, `contacts` (each is one pair in one step), `steps`,
            `step_seconds`, `people_per_step` (distinct people in contact, averaged over all steps),
            `mean_contact_duration` (in steps), `mean_degree` (2·pairs ÷ people) and
            `mean_strength` (2·contacts ÷ people).

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> contacts.describe()["people"]
            40
        """
        step, first, second, _ = self.contacts
        rows = len(step)
        pair = first.astype(np.int64) * self.n + second
        by_pair = np.argsort(pair, kind="stable")
        same_pair = np.diff(pair[by_pair]) == 0
        stretches = rows - int((same_pair & (np.diff(step[by_pair]) == 1)).sum())
        busy_step = np.cumsum(np.diff(step, prepend=0) > 0) * self.n
        present = np.sort(np.concatenate([busy_step + first, busy_step + second]))
        return {
            "people": self.n,
            "contacts": rows,
            "steps": self.steps,
            "step_seconds": self.step_seconds,
            "people_per_step": int(np.count_nonzero(np.diff(present, prepend=-1))) / self.steps,
            "mean_contact_duration": rows / stretches if rows else 0.0,
            "mean_degree": 2 * (rows - int(same_pair.sum())) / self.n,
            "mean_strength": 2 * rows / self.n,
        }

    @checked_call
    @waiting("Aggregating the contacts")
    def aggregate(
        self, *, weighted: bool = True, step: durations.Length | None = None
    ) -> StaticNetwork:
        """The static network with a link for each pair that ever met.

        Args:
            weighted: Whether a link's weight is the pair's number of contacts, or 1.
            step: The duration of the new network's steps, such as "1d". Weights are then the mean
                contacts in such a step, over the whole period with its padding.

        Returns:
            A `StaticNetwork` of the same people, whose `notes` begin with the record's.

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> contacts.aggregate()
            <StaticNetwork: 40 people, 377 weighted links>
        """
        _, first, second, weight = self.contacts
        clock, counted_in = None, "number of contacts in the whole record"
        if step is not None:
            steps = durations.in_steps("step", step, self.step_seconds)
            if steps == 0:
                raise InputError(f'step={step!r} is not a duration above 0, such as "1d"')
            clock = self.step_seconds and float(f"{steps * self.step_seconds:.15g}")
            length = durations.format_duration(clock) if clock else f"{steps:g} steps"
            counted_in = f"mean number of contacts in {length} of the record"
            counted_in += ", without the time that skip_gaps removed" * bool(self.skipped_steps)
        if not checks.flag("weighted", weighted):
            weight = None
        else:
            weight = np.ones(len(first)) if weight is None else weight
            if step is not None:  # sum before scaling, so that whole means stay exact
                pairs, pair = np.unique(first.astype(np.int64) << 32 | second, return_inverse=True)
                first, second = pairs >> 32, pairs & 0xFFFFFFFF
                weight = np.bincount(pair, weight) * steps / self.steps
        links = f"each link's weight is the pair's {counted_in}" if weighted else "no weights"
        return StaticNetwork.from_links(
            self.labels,
            first,
            second,
            weight,
            directed=self.directed,
            step_seconds=clock,
            notes=[*self.notes, f"{AGGREGATE_NOTE} {links}."],
        )

    def to_frame(self) -> pd.DataFrame:
        """The contacts as a table.

        Returns:
            A DataFrame with one row for each pair in each step.

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> list(contacts.to_frame())
            ['step', 'source', 'target', 'weight']
        """
        step, first, second, weight = self.contacts
        return pd.DataFrame(
            {
                "step": step,
                "source": self.labels[first],
                "target": self.labels[second],
                "weight": 1.0 if weight is None else weight,
            }
        )

    def to_networkx(self) -> Any:
        """The aggregated network in networkx.

        Returns:
            A `Graph` or `DiGraph`, whose edge attribute `weight` is a pair's number of contacts.

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> contacts.to_networkx().number_of_nodes()
            40
        """
        return self.aggregate().to_networkx()

    def __repr__(self) -> str:
        people, rows = counted(self.n, "person", "people"), len(self.contacts.step)
        clock = f" of {durations.format_duration(self.step_seconds)}" if self.step_seconds else ""
        shuffle = self._settings()["shuffled"]
        how = " shuffled by {method}, seed {seed}".format(**shuffle) if shuffle["method"] else ""
        return (
            f"<ContactNetwork{how}: {people}, {counted(rows, 'contact')}, "
            f"{counted(self.steps, 'step')}{clock}>"
        )
