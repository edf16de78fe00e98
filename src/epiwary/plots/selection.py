"""The kinds of picture: what each needs, draws and says. `plot()` and the report both use them."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from epiwary.common import checks
from epiwary.common.errors import InputError, show, suggest
from epiwary.engine.recording import MOST_DRAWN, flow_columns, series_columns
from epiwary.plots import (
    costs,
    courses,
    distributions,
    layers,
    networks,
    people,
    reproduction as offspring_plots,
    style,
    sweeps,
    trees,
    uncertainty,
)
from epiwary.presentation import outcomes, overview
from epiwary.presentation.labeling import LabeledPoint, labeled, main_outcome, realizations
from epiwary.presentation.naming import capitalized
from epiwary.presentation.units import format_count
from epiwary.results import snapshots
from epiwary.results.data import ResultData
from epiwary.results.people import RATES

_MOST_POINTS = len(style.COLORS)
_SERIES = 'every="1d", or another interval such as every=10 steps'
_DETECTION = "add SymptomTesting or Screening to the behaviors"


class Plot(NamedTuple):
    title: str
    caption: str
    draw: Callable[[Any], object]
    height: float = 0  # in inches, where it needs more than usual

    def with_footnote(self, text: str) -> "Plot":
        """What a plot leaves out is written on it, since `plot()` shows no caption."""

        def draw(ax: Any) -> None:
            self.draw(ax)
            style.footnote(ax, text)

        return self._replace(draw=draw)


class UnavailableError(InputError):
    """The result lacks what a kind of picture needs."""


def _choose(kind: str, outcome: str | None, allowed: Iterable[str]) -> str:
    """The outcome that was asked for, or else the first that is allowed."""
    allowed = list(dict.fromkeys(allowed))
    if outcome is None or outcome in allowed:
        return outcome or allowed[0]
    if outcome in outcomes.RECORDED_WITH:
        needs = outcomes.RECORDED_WITH[outcome]
        if kind in ("sweep", "distribution", "benefit", "ranking", "sensitivity"):
            raise UnavailableError(f"these runs have no outcome {outcome!r}; it needs {needs}")
    raise InputError(
        f"outcome={show(outcome)} is not one that kind={kind!r} draws here; "
        f"{suggest(outcome, allowed)}"
    )


class Pictures:
    """The pictures of the points that have runs. Each kind is a method that takes an outcome."""

    def __init__(self, points: Sequence[LabeledPoint]) -> None:
        self.points = self._shown = list(points)
        self._main, self._which = main_outcome(points), ""
        if len(points) > _MOST_POINTS >= len(rows := realizations(points)):
            self._shown = [row[0] for row in rows]
            self._which = "Of networks that differ only in their seed, this is the first."
        elif len(points) > _MOST_POINTS:
            ranked = sorted(points, key=lambda point: point.interval(self._main)[0])
            self._shown = [ranked[-1], ranked[len(ranked) // 2], ranked[0]]
            self._which = (
                f"Of {len(points):,} points, these are the worst, the middle and the best."
            )
        self._request = points[0].runs.request

    def _plot(
        self, title: str, caption: str, draw: Any, *arguments: Any, height: float = 0
    ) -> Plot:
        draw = functools.partial(draw, self._shown, *arguments)
        return Plot(title, caption, draw, height).with_footnote(self._which)

    def _only(self, point: LabeledPoint) -> str:
        return f'Only one of {len(self.points):,}: "{point.name}".' * (len(self.points) > 1)

    def _outcomes(self) -> list[str]:
        return [self._main, *(name for point in self.points for name in point.summary)]

    def outcome_of_runs(self, kind: str, outcome: str | None) -> str:
        outcome = _choose(kind, outcome, self._outcomes())
        if not any(len(point.values(outcome)) for point in self.points):
            needs = outcomes.RECORDED_WITH.get(outcome, "other runs")
            raise UnavailableError(f"no run has a value of {outcome!r}; it needs {needs}")
        return outcome

    def _require_series(self, kind: str) -> None:
        if self._request.every is None:
            raise UnavailableError(f"kind={kind!r} needs a series; run again with {_SERIES}")

    def _about_runs(self) -> str:
        if self._request.every is None:
            return f" For the mean of all runs, record a series with {_SERIES}."
        if all(point.timelines.all_died_out for point in self._shown):
            return " Runs that died out count in the mean."
        return " Runs that died out count in the mean, which ends where a run was first cut off."

    def benefit(self, outcome: str | None, cost: str | None = None) -> Plot:
        """Without a `cost`, an outcome that is one stands for it."""
        if self.points[0].scenario is None or len(self.points) < 2:
            raise UnavailableError(
                'kind="benefit" needs a comparison; use compare, with the baseline first'
            )
        if cost is None and outcome and outcomes.is_cost(outcome):
            outcome, cost = None, outcome
        if not (cost := cost or next(iter(outcomes.costs(self.points)), None)):
            raise UnavailableError(
                f'kind="benefit" needs a cost, such as absence, tests or doses; {_DETECTION}, or '
                "name any outcome as cost=…"
            )
        if outcome in outcomes.counted(self.points):
            outcome = f"total_{outcome}"
        names = [self.outcome_of_runs("benefit", each) for each in (outcome or "infections", cost)]
        clocks = {point.model.step_seconds for point in self.points}
        for name in names * (len(clocks) > 1):
            if outcomes.measure(name, self.points).scale and self.points[0].statistics(name).mean:
                raise UnavailableError(
                    f"{name} is counted in steps; give the scenarios the same step"
                )
        caption = "Higher is more benefit, and further left is less cost."
        draw = functools.partial(costs.benefit_against_cost, self.points, names[0], cost)
        return Plot("Benefit against cost", caption, draw)

    def sweep(self, outcome: str | None) -> Plot:
        if not any(point.settings for point in self.points):
            raise UnavailableError(
                'kind="sweep" needs the result of a sweep; use sweep(model, grid)'
            )
        outcome = self.outcome_of_runs("sweep", outcome)
        title = capitalized(outcomes.measure(outcome, self.points).name)
        draw = functools.partial(sweeps.sweep, self.points, outcome)
        lacking = sum(not len(point.values(outcome)) for point in self.points)
        footnote = f"Not shown: {format_count(lacking, 'point')} without a value." * (lacking > 0)
        return Plot(title, "Each value is the mean of a point's runs.", draw).with_footnote(
            footnote
        )

    def distribution(self, outcome: str | None) -> Plot:
        outcome = self.outcome_of_runs("distribution", outcome)
        name = outcomes.measure(outcome, self.points).name
        title = "Outbreak sizes" if outcome == "attack_rate" else capitalized(name)
        caption = "The interval says how well the mean is known, and the gray bar how runs differ."
        height = 0.65 * len(self._shown) + 1
        return self._plot(title, caption, distributions.distributions, outcome, height=height)

    def chance(self, outcome: str | None) -> Plot:
        _choose("chance", outcome, ["attack_rate"])
        caption = f"The share of runs that reach each size. Large is {overview.LARGE:.0%} or more."
        return self._plot("The chance of a large outbreak", caption, distributions.chances)

    def _uncertain(self, kind: str, outcome: str | None) -> str:
        if not self._request.uncertain:
            raise UnavailableError(f"kind={kind!r} needs a call with uncertain values, uncertain=…")
        return self.outcome_of_runs(kind, outcome)

    def ranking(self, outcome: str | None) -> Plot:
        outcome = self._uncertain("ranking", outcome)
        if len(self.points) < 2:
            raise UnavailableError('kind="ranking" needs two or more scenarios; use compare')
        draw = functools.partial(uncertainty.ranking, self.points, outcome)
        return Plot("The chance of being best", "Over the draws of the uncertain values.", draw)

    def sensitivity(self, outcome: str | None) -> Plot:
        outcome = self._uncertain("sensitivity", outcome)
        caption = "A share is how much of the variance would go if that value were known."
        draw = functools.partial(uncertainty.sensitivity, self.points, outcome)
        rows = len(self._request.uncertain or ())
        return Plot("What matters most", caption, draw, 1.5 + 0.55 * rows)

    def curves(self, outcome: str | None) -> Plot:
        if not all(point.has_timelines for point in self._shown):
            raise UnavailableError(
                f'kind="curves" needs a series or kept curves; run again with {_SERIES}'
            )
        if outcome is None:
            caption = "The share of people in any infectious stage." + self._about_runs()
            return self._plot("Prevalence", caption, courses.prevalence)
        stages = (name for point in self._shown for name in point.timelines.stages)
        outcome = _choose("curves", outcome, stages)
        return self._plot(f'The stage "{outcome}"', self._about_runs(), courses.stage, outcome)

    def series_by(self, outcome: str | None, point: LabeledPoint | None = None) -> Plot:
        if (by := self._request.series_by) is None:
            raise UnavailableError(
                'kind="series_by" needs a series by group; run again with every, and an attribute '
                'as in series_by="age_group"'
            )
        point = point or self._shown[0]
        if outcome is not None:
            _choose("series_by", outcome, point.timelines.stages)
        title = "Prevalence" if outcome is None else f'The stage "{outcome}"'
        caption = f"As a share of each group {overview.format_point(point)}".strip() + "."
        draw = functools.partial(courses.by_group, point, outcome)
        return Plot(f"{title} by {by}", caption, draw).with_footnote(self._only(point))

    def layers(self, outcome: str | None) -> Plot:
        if not outcomes.by_layer(self._shown, "infections"):
            raise UnavailableError('kind="layers" needs a model whose network is Layers')
        recorded = (
            each for each in ("infections", "days_missed") if outcomes.by_layer(self._shown, each)
        )
        outcome = _choose("layers", outcome, recorded)
        title = "Where infections happen" if outcome == "infections" else "Where days are missed"
        height = 1.3 + len(outcomes.by_layer(self._shown, outcome)) * (
            0.2 + 0.09 * len(self._shown)
        )
        caption = "The mean over all runs, in each layer."
        return self._plot(title, caption, layers.by_layer, outcome, height=height)

    def stages(self, outcome: str | None) -> Plot:
        point = self._shown[0]
        _refuse("stages", outcome, 'for one stage, use kind="curves"')
        self._require_series("stages")
        if len(courses.passing_stages(point)) < 2:
            raise UnavailableError('this disease has one stage of illness; use kind="curves"')
        caption = f"The stages of illness {overview.format_point(point)}".strip() + "."
        plot = Plot("Stages", caption, functools.partial(courses.stages, point))
        return plot.with_footnote(self._only(point))

    def incidence(self, outcome: str | None) -> Plot:
        self._require_series("incidence")
        detects = any(point.has("detections") for point in self._shown)
        if outcome == "detections" and not detects:
            raise UnavailableError(f"nothing detects anyone in these runs; {_DETECTION}")
        entries = [f"new_{name}" for name in outcomes.counted(self._shown)]
        flows = (name for point in self._shown for name in flow_columns(point.model))
        outcome = _choose("incidence", outcome, flows)
        events = "entries" if outcome in entries else outcomes.in_words(outcome)
        events += ", without the index cases," * (outcome == "infections")
        caption = f"The {events} in the interval that ends at each time."
        return self._plot("Incidence", caption, courses.incidence, outcome)

    def _of_offspring(self, kind: str, outcome: str | None) -> None:
        _refuse(kind, outcome, "leave it out")
        if not self._request.reproduction:
            raise UnavailableError(f"kind={kind!r} needs a call with reproduction=True and every")
        if not any(len(point.reproduction.distribution) for point in self._shown):
            raise UnavailableError("no case's offspring are all counted; run with more steps")

    def reproduction(self, outcome: str | None) -> Plot:
        self._of_offspring("reproduction", outcome)
        caption = "How many others those infected at each time went on to infect."
        return self._plot("The reproduction number", caption, offspring_plots.over_time)

    def offspring(self, outcome: str | None) -> Plot:
        self._of_offspring("offspring", outcome)
        caption = "How many others a case infected, over the whole outbreak."
        return self._plot("The offspring distribution", caption, offspring_plots.distribution)

    def cumulative(self, outcome: str | None) -> Plot:
        self._require_series("cumulative")
        _choose("cumulative", outcome, ["infections"])
        return self._plot("Infections so far", "Index cases are included.", courses.cumulative)

    def _state(self, name: str, outcome: str | None, hint: str, caption: str) -> Plot:
        _choose(name, outcome, [name])
        shown = [point for point in self._shown if name not in outcomes.variables([point])]
        if not any(name in series_columns(point.model) for point in shown):
            raise UnavailableError(f"nobody is {name} in these runs; {hint}")
        self._require_series(name)
        draw = functools.partial(courses.state, shown, name)
        return Plot(f"The {name}", caption, draw).with_footnote(self._which)

    def absent(self, outcome: str | None) -> Plot:
        caption = "Those who stay away."
        return self._state("absent", outcome, f"{_DETECTION}, and Isolation", caption)

    def aware(self, outcome: str | None) -> Plot:
        caption = "Those who have heard of the disease."
        hint = "add SpreadingAwareness to the behaviors"
        return self._state("aware", outcome, hint, caption)

    def variable(self, outcome: str | None) -> Plot:
        if not outcomes.variables(self._shown):
            raise UnavailableError('kind="variable" needs a @behavior that has a state')
        name = _choose("variable", outcome, outcomes.variables(self._shown))
        self._require_series("variable")
        having = [point for point in self._shown if name in outcomes.variables([point])]
        draw = functools.partial(courses.variable, having, name)
        plot = Plot(f'The variable "{name}"', "Its mean over everyone.", draw)
        return plot.with_footnote(self._which)

    def groups(self, outcome: str | None) -> Plot:
        if (by := self._request.by) is None:
            raise UnavailableError(
                'kind="groups" needs groups; run again with an attribute, as in by="class"'
            )
        others = ("days_missed", "absence")
        recorded = [name for name in others if any(point.has(name) for point in self._shown)]
        outcome = _choose("groups", outcome, [*RATES, *recorded])
        if all(point.groups[outcome].isna().all() for point in self._shown):
            raise UnavailableError(f"no group has a value of {outcome!r} in these runs")
        title = f"{capitalized(outcomes.measure(outcome, self.points).name)} by {by}"
        rows = len(people.shown_groups(self._shown, outcome))
        height = 1.3 + rows * (0.16 + 0.045 * len(self._shown))
        caption = "The mean over all runs, in each group."
        return self._plot(title, caption, people.groups, outcome, height=height)

    def risk(self, outcome: str | None) -> Plot:
        if not self._request.individuals:
            raise UnavailableError('kind="risk" needs each person; run again with individuals=True')
        if not all(point.model.network._contacts_by_person() for point in self._shown):
            raise UnavailableError(
                'kind="risk" needs the same contacts in every run, and no Layers; of a random '
                "network, use its build(seed) or record(steps, seed)"
            )
        outcome = _choose("risk", outcome, people.INDIVIDUAL_LABELS)
        if any(point.individuals[outcome].isna().all() for point in self._shown):
            raise UnavailableError(f"nobody has a value of {outcome!r}; use fewer index cases")
        caption = "Risk is the share of runs that infected a person, of those they did not start."
        return self._plot("Risk against number of contacts", caption, people.risks, outcome)

    def tree(self, outcome: str | None, point: LabeledPoint | None = None) -> Plot:
        _refuse("tree", outcome, "leave it out")
        point = point or self.points[0]
        if not len(point.runs.transmissions):
            raise UnavailableError(
                'kind="tree" needs transmissions; run again with transmissions=10'
            )
        run, kept = trees.largest_run(point), min(self._request.transmissions, len(point))
        rows = trees.early_cases(run)
        caption = f"Run {run[0, 0]}" + f", the largest of the {kept:,} that were kept" * (kept > 1)
        caption += f": {f'{len(rows)} early ones of ' * (len(rows) < len(run))}"
        caption += f"{format_count(len(run), 'case')}."
        draw = functools.partial(trees.tree, point, rows)
        plot = Plot("Transmission tree", "Who infected whom.", draw, min(len(rows), 40) / 8 + 1.2)
        return plot.with_footnote(caption)

    def network_picture(
        self, outcome: str | None, run: Any = None, scenario: Any = None
    ) -> networks.NetworkPicture:
        names = [point.scenario for point in self.points]
        if isinstance(scenario, str):
            if scenario not in names:
                known = [name for name in names if name]
                hint = suggest(scenario, known) if known else "give a point's number, or nothing"
                raise InputError(f"scenario={scenario!r} is not one of this result; {hint}")
            scenario = names.index(scenario)
        place = 0 if scenario is None else checks.whole("scenario", scenario, high=len(names) - 1)
        point = self.points[place]
        if not (kept := snapshots.kept_runs(point.runs)):
            raise UnavailableError(
                f"a picture of the network needs snapshots; run again with snapshots=1, {_SERIES}"
            )
        if (n := point.model.network.n) > MOST_DRAWN:
            raise UnavailableError(
                f"a picture of the network holds up to {MOST_DRAWN:,} people, and this model has "
                f"{n:,}; watch a smaller one, or read result.snapshots"
            )
        if (run := kept[0] if run is None else checks.whole("run", run)) not in kept:
            raise InputError(
                f"run={run} kept no snapshots; the last that did is {kept[-1]}. For more, run "
                f"again with snapshots={run + 1}"
            )
        outcome = _choose("network", outcome, networks.outcomes_of(point))
        return networks.NetworkPicture(point, run, outcome)

    def network(
        self, outcome: str | None, step: Any = None, run: Any = None, scenario: Any = None
    ) -> Plot:
        picture = self.network_picture(outcome, run, scenario)
        caption = "When most people were infectious." * (step is None)
        draw = functools.partial(picture.draw, picture.row_of(step))
        return Plot("One run on its network", caption, draw, networks.HEIGHT)

    def default_kinds(self, outcome: str | None) -> list[str]:
        """The kinds that suit the result and an outcome, the best first."""
        first = self.points[0]
        if outcome in outcomes.variables(self.points):
            return ["variable"]
        if outcome in ("absent", "aware"):
            return [outcome]
        if outcome == "secondary_attack_rate":
            return ["groups"]
        if outcome in people.INDIVIDUAL_LABELS:
            return ["risk"]
        stages = [name for point in self.points for name in point.model.disease.graph.nodes]
        if outcome in stages and outcome not in self._outcomes():
            return ["curves"]
        if outcome in [f"new_{name}" for name in outcomes.counted(self.points)]:
            return ["incidence"]
        if any(point.settings for point in self.points):
            return ["sweep"]
        if outcome is not None:
            return ["distribution"]
        over_time = first.scenario is None or self._request.every is not None
        return ["benefit", *["curves"] * over_time, "distribution"]


KINDS = (
    "benefit", "sweep", "distribution", "chance", "curves", "stages", "incidence", "cumulative",
    "absent", "aware", "groups", "risk", "tree", "ranking", "sensitivity", "layers", "series_by",
    "variable", "network", "reproduction", "offspring",
)  # fmt: skip


def _refuse(kind: str, outcome: str | None, hint: str) -> None:
    if outcome is not None:
        raise InputError(f"kind={kind!r} takes no outcome; {hint}")


def pictures_of(result: ResultData) -> Pictures:
    points = [point for point in labeled(result) if len(point)]
    if not points:
        raise InputError("no run of this result is finished yet, so there is nothing to plot")
    return Pictures(points)


def plot(
    result: ResultData,
    ax: Any,
    kind: str | None,
    outcome: str | None,
    cost: str | None,
    view: Mapping[str, Any],
) -> Any:
    """Draw on `ax`, or on a new pyplot figure, and give the axes. `view` is for the network."""
    if ax is not None and not hasattr(ax, "fill_between"):
        hint = f"; write kind={ax!r}" if isinstance(ax, str) and ax in KINDS else ""
        raise InputError(f"ax={show(ax)} is not one matplotlib Axes{hint}")
    if kind is not None and (not isinstance(kind, str) or kind not in KINDS):
        raise InputError(f"kind={show(kind)} is not a kind of plot; {suggest(kind, KINDS)}")
    for name, value in (("outcome", outcome), ("cost", cost)):
        if not isinstance(value, str | None):
            raise InputError(f'{name}={show(value)} is not a name, such as "peak_prevalence"')
    if cost is not None and kind not in (None, "benefit"):
        raise InputError(f'cost={cost!r} is for kind="benefit", not {kind!r}')
    view = {name: value for name, value in view.items() if value is not None}
    for name in view if cost is not None or kind not in (None, "network") else ():
        raise InputError(f'{name}={show(view[name])} is for kind="network"')
    pictures = pictures_of(result)
    if cost is not None:
        chosen = pictures.benefit(outcome, cost)
    elif view:
        chosen = pictures.network(outcome, **view)
    else:
        *preferred, last = [kind] if kind else pictures.default_kinds(outcome)
        found = (available(pictures, each, outcome) for each in preferred)
        chosen = next(filter(None, found), None) or getattr(pictures, last)(outcome)
    chosen.draw(ax := style.axes(ax, networks.HEIGHT if view or kind == "network" else None))
    return ax


def available(pictures: Pictures, kind: str, outcome: str | None = None, *more: Any) -> Plot | None:
    try:
        return getattr(pictures, kind)(outcome, *more)
    except UnavailableError:
        return None
