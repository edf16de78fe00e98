"""What is reported of a run."""

import math
import statistics
from collections import namedtuple

import epiwary as ew
from reference import reactions
from reference.people import values_of

# outcome: {column: value}, with a group's as "column of value". curve: a row of `Recorders.columns`
# for steps 0, 1, … up to `duration` or the last change. transmissions: (step, source, target),
# where index cases have the source -1.
Run = namedtuple("Run", "outcome curve transmissions")
FLOWS = ("detections",)  # the columns of a curve that count the events of a step


def ever_infected(transmissions):
    return {target for _, _, target in transmissions}


def generations(transmissions):
    """For each transmission, the step of its source's infection; None for an index case's first."""
    since, found = {target: None for _, source, target in transmissions if source < 0}, []
    passed_on = sorted(row for row in transmissions if row[1] >= 0)
    for step, source, _ in passed_on:
        earlier = [then for then, _, target in passed_on if target == source and then < step]
        found.append((step, earlier[-1] if earlier else since[source]))
    return found


class Recorders:
    def __init__(self, model, stages, *, steps=None, by=None, individuals=False):
        self.model, self.stages, self.n = model, stages, model.network.n
        self.steps, self.individuals = steps, individuals
        self.kinds = {type(behavior) for behavior in model.behaviors}
        self.tests = not self.kinds.isdisjoint(reactions.TESTS)
        self.spreads = ew.SpreadingAwareness in self.kinds
        self.columns = [
            *stages.columns,
            *["detections", "absent"] * self.tests,
            *["aware"] * self.spreads,
        ]
        values = values_of(model, by) if by else []
        self.groups = {
            f" of {group}": [person for person, value in enumerate(values) if value == group]
            for group in sorted(set(values) - {None})
        }

    def row(self, t, names, memory):
        """The counts at the start of step t, and the detections and absences of the step before."""
        row = self.stages.counts(names)
        if self.tests:
            row += (len(reactions.detected(memory, t - 1)), len(reactions.absent(memory, t - 1)))
        if self.spreads:
            row += (len(reactions.aware(memory, self.stages.visible(names))),)
        return row

    def at_the_end(self, end, at, memory):
        """The outcomes that do not follow from a run's curve and transmissions, as pairs."""
        found = {"start_step": at} if self.individuals else {}
        if ew.GroupClosure in self.kinds:
            found["closures"] = len(memory.closures)
        if not self.tests:
            return tuple(found.items())
        away = {
            (person, step)
            for person, first, back in memory.absences
            if first < end
            for step in range(first, back)
        }
        network = self.model.network
        for suffix, people in {"": range(self.n), **self.groups}.items():
            steps = [at + step for person, step in away if person in people]
            found["absence" + suffix] = len(steps) / len(people)
            if isinstance(network, ew.ContactNetwork) and self.model.step_seconds:
                busy = set(network.contacts.step.tolist())
                days = {step * self.model.step_seconds // 86_400 for step in busy}
                missed = sum((t % network.steps if network.repeat else t) in busy for t in steps)
                found["days_missed" + suffix] = missed / len(people) / (len(busy) / len(days))
        return tuple(found.items())

    def total(self, row, names):
        return sum(count for name, count in zip(self.columns, row, strict=True) if name in names)

    def duration(self, curve):
        extinct = (t for t, row in enumerate(curve) if not self.total(row, self.stages.active))
        return next(extinct, len(curve) - 1)

    def trimmed(self, curve):
        """Without the last steps, if they follow extinction and nothing happens in them."""
        last, duration = len(curve) - 1, self.duration(curve)
        while last > duration and all(
            now == (0 if name in FLOWS else before)
            for name, before, now in zip(self.columns, *curve[last - 1 : last + 1], strict=True)
        ):
            last -= 1
        return curve[: last + 1]

    def run(self, curve, transmissions, at_the_end=()):
        n, duration, steps, curve = self.n, self.duration(curve), self.steps, self.trimmed(curve)
        ill = [self.total(row, self.stages.infectious) for row in curve]
        extinct = self.total(curve[-1], self.stages.active) == 0
        steady = math.nan
        if steps is not None and (extinct or duration == steps):
            steady = sum(ill[steps // 2 + 1 :]) / (steps - steps // 2) / n
        infected = ever_infected(transmissions)
        outcome = {
            "attack_rate": len(infected) / n,
            "infections": sum(source >= 0 for _, source, _ in transmissions),
            "duration": duration,
            "extinct": extinct,
            "peak_prevalence": max(ill) / n,
            "peak_step": ill.index(max(ill)),
            "steady_prevalence": steady,
            **dict(at_the_end),
        }
        if self.tests:
            outcome["detections"] = sum(self.total(row, ["detections"]) for row in curve)
        if self.individuals:
            times = [t - since for t, since in generations(transmissions) if since is not None]
            cases = len(transmissions) - outcome["infections"]
            outcome["index_offspring"] = (outcome["infections"] - len(times)) / cases
            outcome["generation_time"] = statistics.fmean(times) if times else math.nan
        index_cases = {target for _, source, target in transmissions if source < 0}
        for suffix, people in self.groups.items():
            others = set(people) - index_cases
            outcome["attack_rate" + suffix] = len(infected & set(people)) / len(people)
            outcome["secondary_attack_rate" + suffix] = (
                len(infected & others) / len(others) if others else math.nan
            )
        return Run(outcome, curve, transmissions)
