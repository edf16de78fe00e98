"""Assigning contacts to steps, with a note on every row that was moved or merged."""

import dataclasses
from fractions import Fraction

import numpy as np

from epiwary.common import checks, durations
from epiwary.common.errors import InputError, counted
from epiwary.common.warnings import WarningNote
from epiwary.networks.contacts import Contacts
from epiwary.readers.networks import merging
from epiwary.readers.networks.grid import Grid, find_grid, find_jitter
from epiwary.tables.times import exact

_NOTABLE_GAP_SECONDS = 4 * 3600


def _format(seconds: Fraction) -> str:
    return durations.format_duration(float(seconds))


@dataclasses.dataclass
class TimeAxis:
    """Maps times to intervals of the file's resolution, and those intervals to steps."""

    name: str
    n: int
    notes: list[str]
    time_of_day: float  # of the first contact, in seconds
    resolution: Fraction = Fraction(1)  # in seconds, as is `step`
    step: Fraction = Fraction(1)

    def assign_steps(
        self,
        rows: Contacts,
        end: np.ndarray | None,
        tick: Fraction,
        unit: Fraction,
        step: int | str | None,
    ) -> Contacts:
        """`rows.step` (overwritten) and `end` are ticks. `unit` is the step if all times agree."""
        origin = int(rows.step.min())
        # In place, since on a long list allocating costs more than the arithmetic.
        ticks, end = np.require(rows.step, requirements="W"), None if end is None else end - origin
        ticks -= origin
        times = ticks if end is None else np.concatenate([ticks, end])
        grid = find_grid(times)
        longest = exact(durations.seconds("step", step)) if isinstance(step, str) else None
        if jitter := find_jitter(times, tick, grid, longest):
            self.notes.append(
                f"The times scatter by {_format(jitter.width * tick)} around multiples of "
                f"{_format(jitter.size * tick)}, and were rounded to them."
            )
            times, tick = jitter.round(times), jitter.size * tick
            ticks, end = times[: len(ticks)], None if end is None else times[len(ticks) :]
            grid = find_grid(times)
        self._choose_step(grid.size * tick, unit, step)
        last = int((ticks if end is None else end).max())
        if last * tick / self.resolution > checks.LARGEST_WHOLE:
            raise InputError(
                f"{self.name} spans too many steps of {_format(self.resolution)}; look for a "
                "mistyped time, or give a longer step"
            )
        if self.resolution == grid.size * tick:
            ticks, end = self._snap(ticks, end, grid)
        else:
            ticks = merging.scale(ticks, tick / self.resolution)
            end = None if end is None else -merging.scale(-end, tick / self.resolution)
        rows = rows._replace(step=ticks)
        if end is not None:
            return self._spells(rows, np.maximum(end, ticks + 1))
        return self._coarsen(self._merge_repeats(rows, "row"))

    def _choose_step(self, grid: Fraction, unit: Fraction, step: int | str | None) -> None:
        own = grid or unit
        self.step = (
            exact(durations.seconds("step", step)) if isinstance(step, str) else own * (step or 1)
        )
        self.resolution = min(own, self.step) if grid else self.step
        if step is not None:
            found = f"; the times lie on a grid of {_format(grid)}" if grid else ""
            self.notes.append(f"A step is {_format(self.step)}, as given{found}.")
        elif grid:
            self.notes.append(f"A step is {_format(own)}, the grid on which the times lie.")
        else:
            self.notes.append(f"All contacts have one time, so a step is taken as {_format(own)}.")
        if (self.step / self.resolution).denominator > 1:
            uneven = f"That is no multiple of {_format(own)}, so steps hold uneven numbers of"
            self.notes.append(WarningNote(f"{uneven} the file's intervals."))

    def _snap(
        self, ticks: np.ndarray, end: np.ndarray | None, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray | None]:
        if grid.holds_all:
            ticks //= grid.size
            return ticks, None if end is None else end // grid.size
        if grid.phase:
            ticks, end = ticks - grid.phase, None if end is None else end - grid.phase
        intervals = ticks // grid.size
        off = intervals * grid.size != ticks
        if end is not None:
            off |= end % grid.size != 0
            end, moved = -(-end // grid.size), "cover every step that they touch"
        else:
            intervals[off] += 2 * (ticks[off] % grid.size) > grid.size
            moved = "went to the nearest step"
        self.notes.append(f"Off that grid: {counted(int(off.sum()), 'row')}, which {moved}.")
        if least := int(intervals.min()):
            intervals, end = intervals - least, None if end is None else end - least
        return intervals, end

    def _merge_repeats(self, rows: Contacts, noun: str) -> Contacts:
        merged = merging.merge(rows, self.n, np.maximum)
        if repeats := len(rows.step) - len(merged.step):
            self.notes.append(
                f"Merged {counted(repeats, noun)} into another of the same time and pair"
                + (", keeping the largest weight." if rows.weight is not None else ".")
            )
        return merged

    def _coarsen(self, rows: Contacts) -> Contacts:
        if self.step == self.resolution:
            return rows
        merged = merging.coarsen(rows, self.n, self.step / self.resolution)
        self._note_weights(f"{counted(len(rows.step), 'recorded contact')} became", merged)
        return merged

    def _note_weights(self, became: str, merged: Contacts) -> None:
        self.notes.append(
            f"{became} {counted(len(merged.step), 'contact')}, weighted by their durations. "
            f"So infection stays per recorded contact of {_format(self.resolution)}, while "
            f"recovery, onset and waning are per step of {_format(self.step)}."
        )

    def _spells(self, rows: Contacts, end: np.ndarray) -> Contacts:
        spells = counted(len(end), "spell")
        self.notes.append("Each row covers the steps from its time up to, but without, its end.")
        joined, joined_end = merging.join_overlaps(rows, end, self.n)
        overlaps = len(end) - len(joined_end)
        if overlaps and rows.weight is not None:
            # The largest weight counts at each moment, which needs the spells at full resolution.
            intervals = merging.expand(self.name, rows, end, Fraction(1))
            return self._coarsen(self._merge_repeats(intervals, "overlapping interval"))
        if overlaps:
            self.notes.append(f"Merged {counted(overlaps, 'spell')} into another that overlaps.")
            rows, end = joined, joined_end
        elif rows.weight is not None:
            # A sum's last digit depends on the order, which must not be the file's.
            order = np.argsort(rows.step, kind="stable")
            rows, end = Contacts(*(each[order] for each in rows if each is not None)), end[order]
        steps = merging.expand(self.name, rows, end, self.step / self.resolution)
        merged = merging.merge(steps, self.n, np.add)
        if self.step != self.resolution:
            self._note_weights(f"{spells} became", merged)
        return merged

    def skip_gaps(self, rows: Contacts, skip_gaps: int | str | None) -> tuple[Contacts, int]:
        """The contacts without the empty steps of each longer gap, and how many those were."""
        begins = np.flatnonzero(rows.step[1:] != rows.step[:-1]) + 1  # each busy step's first row
        empty = rows.step[begins] - rows.step[begins - 1] - 1
        if skip_gaps is None:
            longest = int(empty.max(initial=0))
            if longest > 10 and longest * self.step >= _NOTABLE_GAP_SECONDS:
                self.notes.append(
                    f"The longest gap without contacts is {_format_roughly(longest * self.step)}. "
                    "Gaps are kept as empty steps; skip_gaps removes them."
                )
            return rows, 0
        empty[empty <= durations.in_steps("skip_gaps", skip_gaps, float(self.step))] = 0
        gaps, skipped = np.count_nonzero(empty), int(empty.sum())
        if not gaps:
            self.notes.append(f"No gap is longer than skip_gaps={skip_gaps!r}.")
            return rows, 0
        self.notes.append(
            f"Skipped {counted(int(gaps), 'gap')} longer than skip_gaps={skip_gaps!r}: "
            f"{counted(skipped, 'empty step')}, or {_format_roughly(skipped * self.step)}. "
            'Durations with units count the steps that remain, so "5d" lasts longer than five days.'
        )
        earlier = np.repeat(np.cumsum(empty), np.diff(begins, append=len(rows.step)))
        rows.step[begins[0] :] -= earlier
        return rows, skipped


def _format_roughly(seconds: Fraction) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{float(seconds / size):,.1f} {unit}"
    return _format(seconds)
