"""A fit's estimates and history, in words."""

from typing import NamedTuple

from epiwary.common.errors import counted
from epiwary.common.priors import Prior
from epiwary.presentation import naming
from epiwary.presentation.formatting import TextTable, format_number
from epiwary.presentation.units import ScaledQuantity, format_length
from epiwary.results import fits
from epiwary.results.fits import UNNAMED, FitData
from epiwary.results.intervals import NORMAL_975
from epiwary.results.observations import OBSERVATIONS, REPORTING, is_about_counting

_ENDINGS = {
    fits.SETTLED: "It ended when the posterior had settled.",
    fits.EXACT: "It ended when the runs matched the data exactly.",
    fits.TIED: "It ended when no run came closer to the data.",
    fits.BUDGET: "It ended when the budget ran out.",
    fits.UNFINISHED: "It was stopped before its end.",
}
_REPORTING = ScaledQuantity("probability that a case is counted", is_share=True)


class Parameter(NamedTuple):
    """A fitted path, with its estimate in words."""

    path: str
    quantity: ScaledQuantity
    prior: Prior
    median: float
    low: float
    high: float

    @property
    def name(self) -> str:
        return self.quantity.name

    def _number(self, value: float) -> str:
        """With three digits, or as many as tell the ends of the interval apart."""
        value, *ends = map(self.quantity.shown, (value, self.low, self.high))
        digits = next((n for n in range(3, 7) if len({f"{end:.{n - 1}g}" for end in ends}) > 1), 3)
        return format_number(float(f"{value:.{digits}g}"), digits)

    def estimate(self) -> str:
        return self.quantity.with_unit(self._number(self.median))

    def interval(self) -> str:
        return self.quantity.format_range(self._number(self.low), self._number(self.high))

    def format(self) -> str:
        return f"{self.estimate()} ({self.interval()})"

    def format_prior(self) -> str:
        """A distribution's name, with the range that holds 95% of it; or a range alone."""
        prior, quantity = self.prior, self.quantity
        if not prior.distribution:
            return quantity.format_range(*(format_number(quantity.shown(x)) for x in prior.ends))
        ends = prior.values([-NORMAL_975, NORMAL_975]).tolist()
        low, high = (format_number(quantity.shown(end), 3) for end in ends)
        return f"{prior.distribution.partition('(')[0]}, mostly {quantity.format_range(low, high)}"


def measured(data: FitData, series: str) -> str:
    """What a series counts, as in "reported infections per day"."""
    problem = data.problem
    what = measure = problem.observations[series].measure
    if len(problem.counts) > 1 or series not in (UNNAMED, measure):
        what = series.replace("_", " ")
    elif measure in data.model.disease.graph.nodes:
        what = f'people in the stage "{measure}"'
    elif not data.is_flow(series):
        what = f"people {measure}"
    elif measure.startswith("new_"):
        what = f'entries into the stage "{measure.removeprefix("new_")}"'
    if data.is_flow(series):
        length = format_length(problem.every, data.model.step_seconds).removeprefix("1 ")
        what += f" per {'week' if length == '7 days' else length}"
    is_partial = problem.number(series, REPORTING) != 1 and not what.startswith("reported")
    return "reported " * is_partial + what


def _counting(data: FitData, path: str, high: float) -> ScaledQuantity:
    series, _, name = path.removeprefix(f"{OBSERVATIONS}.").rpartition(".")
    if name == "delay":
        return ScaledQuantity.of_time(f'delay of "{series}"', data.model, high)
    if name == REPORTING and series:
        return ScaledQuantity(f'share that is counted in "{series}"', is_share=True)
    return ScaledQuantity(f'dispersion of "{series}"') if series else _REPORTING


def estimates(data: FitData) -> list[Parameter]:
    found, model = [], data.median_model()
    for path, median, low, high in data.summary().itertuples(index=False):
        prior = data.problem.priors[path]
        if is_about_counting(path):
            quantity = _counting(data, path, high)
        else:
            quantity = naming.scaled(path, model, high, is_time=prior.is_duration)
        found.append(Parameter(path, quantity, prior, median, low, high))
    return found


def headline(data: FitData) -> str:
    first, *others = estimates(data)
    parts = [f"the {first.name} is {first.estimate()} (95% interval {first.interval()})"]
    parts += [f"the {each.name} is {each.format()}" for each in others[:2]]
    return f"Fitted to the data, {naming.joined(parts)}."


def table(data: FitData) -> TextTable:
    rows = [
        [naming.capitalized(each.name), each.estimate(), each.interval(), each.format_prior()]
        for each in estimates(data)
    ]
    return TextTable(["parameter", "median", "95% interval", "prior"], rows)


def effort(data: FitData) -> str:
    return (
        f"The fit made {counted(data.runs, 'run')} in "
        f"{counted(len(data.generations), 'generation')}, for {len(data.weights):,} samples that "
        f"count as {fits.effective_size(data.weights):,.0f}. {_ENDINGS[data.ending]}"
    )
