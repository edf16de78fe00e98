"""A fit's estimates and history, in words."""

from typing import NamedTuple

from epiwary.common.errors import counted
from epiwary.engine.request import REPORTING
from epiwary.plotting import naming
from epiwary.plotting.formatting import TextTable, format_number
from epiwary.plotting.units import TimeScale
from epiwary.results import fits
from epiwary.results.fits import FitData

_ENDINGS = {
    fits.SETTLED: "It ended when the posterior had settled.",
    fits.EXACT: "It ended when the runs matched the data exactly.",
    fits.BUDGET: "It ended when the budget ran out.",
    fits.UNFINISHED: "It was stopped before its end.",
}


class Parameter(NamedTuple):
    """A fitted path in words. A duration is shown in `unit`, of which a step has `factor`."""

    path: str
    name: str
    unit: str
    factor: float
    median: float
    low: float
    high: float

    def number(self, value: float) -> str:
        """With three digits, or as many as tell the ends of the interval apart."""
        ends = self.low * self.factor, self.high * self.factor
        digits = next((n for n in range(3, 7) if len({f"{end:.{n - 1}g}" for end in ends}) > 1), 3)
        return format_number(float(f"{value * self.factor:.{digits}g}"), digits)

    def estimate(self) -> str:
        return f"{self.number(self.median)} {self.unit}".strip()

    def interval(self) -> str:
        return f"{self.number(self.low)} to {self.number(self.high)}"

    def format(self) -> str:
        return f"{self.estimate()} ({self.interval()})"


def estimates(data: FitData) -> list[Parameter]:
    found, model = [], data.median_model()
    for path, median, low, high in data.summary().itertuples(index=False):
        is_reporting = path == REPORTING
        name = (
            "probability that a case is counted"
            if is_reporting
            else naming.quantity(path, model).name
        )
        unit, factor = "", 1.0
        if data.problem.priors[path].is_duration:
            scale = TimeScale.of([(model, 2 * high)])
            unit, factor = f"{scale.unit}s", scale.per_step(model)
        found.append(Parameter(path, name, unit, factor, median, low, high))
    return found


def headline(data: FitData) -> str:
    first, *others = estimates(data)
    parts = [f"the {first.name} is {first.estimate()} (95% interval {first.interval()})"]
    parts += [f"the {each.name} is {each.format()}" for each in others[:2]]
    return f"Fitted to the data, {naming.joined(parts)}."


def table(data: FitData, *, in_words: bool = False) -> TextTable:
    clock = data.model.step_seconds
    rows = [
        [
            *[naming.capitalized(each.name)] * in_words,
            *(each.path, data.problem.priors[each.path].format(clock)),
            *(each.estimate(), each.interval()),
        ]
        for each in estimates(data)
    ]
    names = ["parameter", "path"] if in_words else ["parameter"]
    return TextTable([*names, "prior", "median", "95% interval"], rows, len(names) + 1)


def effort(data: FitData) -> str:
    return (
        f"The fit made {counted(data.runs, 'run')} in "
        f"{counted(len(data.generations), 'generation')}, for {len(data.weights):,} samples that "
        f"count as {fits.effective_size(data.weights):,.0f}. {_ENDINGS[data.ending]}"
    )
