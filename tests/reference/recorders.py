"""What is reported of a run."""

import math
import statistics
from collections import namedtuple

import epiwary as ew
from reference.reactions import TESTS
from reference.rewiring import discordant
from reference.settings import INDEX_CASE, importations_of, layers_of, values_of

# outcome: {column: value}, with a group's as "column of value". curve: a row of `Recorders.columns`
# for steps 0, 1, … up to `duration` or the last change. transmissions: (step, source, target,
# layer), where the source may be INDEX_CASE or OUTSIDE, with NO_LAYER.
Run = namedtuple("Run", "outcome curve transmissions")


def ever_infected(transmissions):
    return {target for _, _, target, *_ in transmissions}


def generations(transmissions):
    """For each transmission, the step of its source's infection; None for an index case's first."""
    infections, found = sorted(row[:3] for row in transmissions if row[1] != INDEX_CASE), []
    for step, source, _ in (row for row in infections if row[1] >= 0):
        earlier = [then for then, _, target in infections if target == source and then < step]
        found.append((step, earlier[-1] if earlier else None))
    return found


class Recorders:
    def __init__(self, model, stages, *, steps=None, by=None, individuals=False):
        self.stages, self.n, self.steps, self.individuals = stages, stages.n, steps, individuals
        self.layers = [layer.name for layer in layers_of(model) if layer.name is not None]
        self.kinds = {type(behavior) for behavior in model.behaviors}
        self.tests = not self.kinds.isdisjoint(TESTS)
        sets_absent = any("absent" in getattr(each, "_effects", ()) for each in model.behaviors)
        self.absences = self.tests or ew.Closure in self.kinds or sets_absent
        self.has_days = model.step_seconds is not None and isinstance(
            model.network, ew.ContactNetwork | ew.Layers
        )
        rounds = [each.rounds for each in importations_of(model)]
        self.last_import = max((each[-1] for each in rounds if each), default=-1)
        # The columns that count the events of a step; and those of them that are outcomes too.
        self.totals = [
            *["detections"] * self.tests,
            *["imported"] * bool(rounds),
            *["doses"] * (ew.Vaccination in self.kinds),
        ]
        self.flows = [*(f"new_{name}" for name in stages.counted), *self.totals]
        self.columns = [
            *stages.columns,
            *self.flows,
            *["absent"] * self.absences,
            *["aware"] * (ew.SpreadingAwareness in self.kinds),
            *["discordant_links"] * (ew.Rewiring in self.kinds),
        ]
        values = values_of(model, by) if by else []
        self.groups = {
            f" of {group}": [person for person, value in enumerate(values) if value == group]
            for group in sorted(set(values) - {None})
        }

    def row(self, t, names, entered, events, reactions):
        """The counts at the start of step t, and the events and absences of the step before."""
        row = self.stages.counts(names) + tuple(map(entered.count, self.stages.counted))
        row += tuple(map({**events, "detections": len(reactions.detected(t - 1))}.get, self.totals))
        if self.absences:
            row += (len(reactions.absent(t - 1)),)
        if ew.SpreadingAwareness in self.kinds:
            row += (len(reactions.aware(self.stages.visible(names))),)
        if ew.Rewiring in self.kinds:
            row += (len(discordant(reactions.network, self.stages.visible(names))),)
        return row

    def at_the_end(self, end, at, reactions):
        """The outcomes that do not follow from a run's curve and transmissions."""
        found = {"start_step": at} if self.individuals else {}
        if ew.GroupClosure in self.kinds:
            found["closures"] = reactions.closures
        if ew.Screening in self.kinds:
            found["tests"] = reactions.tests
        if not self.absences:
            return found
        layers = reactions.network.layers
        away = [[set() for _ in layers] for _ in range(self.n)]  # steps of the timeline
        for person, places, first, back in reactions.absences + reactions.closed_out:
            for place in places if first < end else ():
                away[person][place].update(range(at + first, at + back))
        own = {"absence": [len(set().union(*steps)) for steps in away]}
        if self.has_days:
            days = [[layer.days_in(steps[layer.index]) for layer in layers] for steps in away]
            own["days_missed"] = list(map(max, days))
            for place, name in enumerate(self.layers):
                found[f"days_missed_{name}"] = statistics.fmean(each[place] for each in days)
        for suffix, people in {"": range(self.n), **self.groups}.items():
            for name, values in own.items():
                found[name + suffix] = statistics.fmean(values[person] for person in people)
        return found

    def total(self, row, names):
        return sum(count for name, count in zip(self.columns, row, strict=True) if name in names)

    def is_extinct(self, curve, t):
        return t > self.last_import and not self.total(curve[t], self.stages.active)

    def trimmed(self, curve):
        """Without the last steps, if they follow extinction and nothing happens in them."""
        last = len(curve) - 1
        while (
            last > 0
            and self.is_extinct(curve, last - 1)
            and all(
                now == (0 if name in self.flows else before)
                for name, before, now in zip(self.columns, *curve[last - 1 : last + 1], strict=True)
            )
        ):
            last -= 1
        return curve[: last + 1]

    def run(self, curve, transmissions, at_the_end=()):
        n, steps, curve = self.n, self.steps, self.trimmed(curve)
        ill = [self.total(row, self.stages.infectious) for row in curve]
        extinct = self.is_extinct(curve, last := len(curve) - 1)
        duration = next((t for t in range(last) if self.is_extinct(curve, t)), last)
        steady = math.nan
        if steps is not None and (extinct or duration == steps):
            steady = sum(ill[steps // 2 + 1 :]) / (steps - steps // 2) / n
        infected = ever_infected(transmissions)
        index_cases = ever_infected(row for row in transmissions if row[1] == INDEX_CASE)
        outcome = {
            "attack_rate": len(infected) / n,
            "infections": len(transmissions) - len(index_cases),
            "duration": duration,
            "extinct": extinct,
            "peak_prevalence": max(ill) / n,
            "peak_step": ill.index(max(ill)),
            "steady_prevalence": steady,
            **dict(at_the_end),
        }
        for place, name in enumerate(self.layers):
            outcome[f"infections_{name}"] = sum(row[3] == place for row in transmissions)
        for name in self.stages.counted:
            outcome[f"total_{name}"] = sum(self.total(row, [f"new_{name}"]) for row in curve)
            outcome[f"peak_{name}"] = max(self.total(row, [name]) for row in curve)
        for name in self.totals:
            outcome[name] = sum(self.total(row, [name]) for row in curve)
        if self.individuals:
            times = [t - since for t, since in generations(transmissions) if since is not None]
            offspring = sum(since is None for _, since in generations(transmissions))
            outcome["index_offspring"] = offspring / len(index_cases) if index_cases else math.nan
            outcome["generation_time"] = statistics.fmean(times) if times else math.nan
        for suffix, people in self.groups.items():
            others = set(people) - index_cases
            outcome["attack_rate" + suffix] = len(infected & set(people)) / len(people)
            outcome["secondary_attack_rate" + suffix] = (
                len(infected & others) / len(others) if others else math.nan
            )
        return Run(outcome, curve, transmissions)
