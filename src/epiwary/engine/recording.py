"""The recorders: each declares the array that it fills, and its columns.

Batching and saving go by these declarations alone. `core/recorders.py` has the kernels.
"""

import enum
import hashlib
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from epiwary.engine.request import Request
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.behaviors.reactions import GroupClosure, Screening, SpreadingAwareness, Testing
from epiwary.model.behaviors.rewiring import DISCORDANT_LINKS, Rewiring
from epiwary.model.behaviors.vaccination import Vaccination
from epiwary.model.model import Model
from epiwary.networks.static import STATIC

# The outcomes that every model has.
OUTCOME = np.dtype(
    [
        ("attack_rate", "f8"),
        ("infections", "i8"),
        ("duration", "i8"),
        ("extinct", "?"),
        ("peak_prevalence", "f8"),
        ("peak_step", "i8"),
        ("steady_prevalence", "f8"),  # NaN where it is missing
    ],
    align=True,
)
# The outcomes whose means lie from 0 to 1.
SHARES = ("attack_rate", "extinct", "peak_prevalence", "steady_prevalence", "large_outbreak")
_OTHER_OUTCOMES = {
    "start_step": "i8",
    "index_offspring": "f8",
    "generation_time": "f8",  # NaN where only index cases infected anyone
    "detections": "i8",
    "absence": "f8",
    "days_missed": "f8",
    "closures": "i8",
    "imported": "i8",
    "doses": "i8",
    "tests": "f8",  # NaN for runs of version 0.2.0
}
TRANSMISSION_COLUMNS = ("run", "step", "source", "target")
INDEX_CASE, OUTSIDE = -1, -2  # in place of a source
FLOWS = ("infections", "detections")  # the columns of a series that count events in an interval
WATCHED = ("snapshots", "links")  # the recorders that `snapshots.py` fills, and no kernel
MOST_DRAWN = 5000  # people in a picture of a network

# The name of each recorder's table in a saved result.
SAVED_AS = {
    "outcomes": "outcomes",
    "curves": "curve_changes",
    "transmissions": "transmissions",
    "series": "series_rows",
    "group_series": "group_series_rows",
    "groups": "groups_by_run",
    "individuals": "individual_counts",
    "snapshots": "snapshot_rows",
    "links": "snapshot_links",
    "offspring": "offspring_counts",
}


class Layout(enum.Enum):
    PER_RUN = "per run"  # records with the columns as fields; the first axis is the runs
    ROWS = "rows"  # int64, with any number of rows for a run, whose number is the first column
    SUMS = "sums"  # int64, with a row for each person, summed over the runs


class Recorder(NamedTuple):
    layout: Layout
    columns: tuple[str, ...]
    dtype: np.dtype
    shape: tuple[int, ...]  # of the array for no runs
    runs: int | None = None  # only the runs numbered below this are recorded; None for all
    setting: int | str | None = None  # what its content depends on, beside the runs themselves
    hint: str = "ask for fewer runs or points"  # if it does not fit in memory
    floats: tuple[str, ...] = ()  # the columns of `ROWS` that hold the bits of floats

    def empty(self) -> np.ndarray:
        return np.zeros(self.shape, self.dtype)

    def least_bytes(self, runs: int) -> float:
        """The size of its array for that many runs, if each has only one row."""
        recorded = runs if self.runs is None else min(runs, self.runs)
        rows = self.shape[0] if self.layout is Layout.SUMS else recorded
        return float(rows) * math.prod(self.shape[1:]) * self.dtype.itemsize


Recorders = Mapping[str, Recorder]


def stage_columns(model: Model) -> tuple[str, ...]:
    graph = model.disease.graph
    immune = [graph.immune] if model.initial.immune else []
    return tuple(dict.fromkeys([*graph.nodes, *immune]))


def layer_names(model: Model) -> list[str]:
    """Empty unless the network is `Layers`."""
    return [layer.name for layer in model._layers if layer.name]


def transmission_columns(model: Model) -> tuple[str, ...]:
    return TRANSMISSION_COLUMNS + ("layer",) * bool(layer_names(model))


def has_absence(model: Model) -> bool:
    return model._has(Testing) or any(behavior._closes for behavior in model.behaviors)


def has_days_missed(model: Model) -> bool:
    has_days = model.network._record is not None or bool(layer_names(model))
    return has_absence(model) and has_days and model.step_seconds is not None


def _absence_columns(model: Model) -> tuple[str, ...]:
    return ("absence",) * has_absence(model) + ("days_missed",) * has_days_missed(model)


def variable_types(model: Model) -> dict[str, type]:
    own = (each for each in model.behaviors if isinstance(each, OwnBehavior))
    return {name: kind for each in own for name, kind in each._variables}


def variables(model: Model) -> list[str]:
    """Those of own behaviors. In the rows of a series, their means are the bits of floats."""
    return list(variable_types(model))


def drawn_layers(model: Model) -> list[int]:
    """The places of those whose links differ between runs, so that a picture needs `links`."""
    networks = enumerate(layer.network for layer in model._layers)
    moves = model._has(Rewiring)
    return [place for place, each in networks if each._layout == STATIC and (each.varies or moves)]


def _added_flows(model: Model) -> list[str]:
    return ["imported"] * bool(model.importation) + ["doses"] * model._has(Vaccination)


def series_columns(model: Model) -> tuple[str, ...]:
    return (
        *("run", "step", "infections"),
        *["detections"] * model._has(Testing),
        *stage_columns(model),
        *["aware"] * model._has(SpreadingAwareness),
        *["absent"] * has_absence(model),
        *_added_flows(model),
        *(f"new_{name}" for name in model.disease.graph.counted),
        *variables(model),
        *[DISCORDANT_LINKS] * model._has(Rewiring),
    )


def flow_columns(model: Model) -> tuple[str, ...]:
    """The columns of the series that count events in an interval, and not people at its end."""
    flows = {*FLOWS, *_added_flows(model), *(f"new_{name}" for name in model.disease.graph.counted)}
    return tuple(name for name in series_columns(model) if name in flows)


class Part(NamedTuple):
    """Where in `Output` the kernels write an outcome of one layer, stage or variable."""

    array: str
    field: str
    place: int
    is_per_person: bool = False


def outcomes_by_part(model: Model) -> dict[str, Part]:
    graph, layers = model.disease.graph, list(enumerate(layer_names(model)))
    return {
        **{f"infections_{name}": Part("layers", "infections", place) for place, name in layers},
        **{
            f"days_missed_{name}": Part("layers", "days_missed", place, is_per_person=True)
            for place, name in layers * has_days_missed(model)
        },
        **{
            f"{field}_{name}": Part("stages", field, list(graph.nodes).index(name))
            for name in graph.counted
            for field in ("total", "peak")
        },
        **{
            f"{field}_{name}": Part("variables", field, place)
            for place, name in enumerate(variables(model))
            for field in ("final", "steady")
        },
    }


def outcome_dtype(model: Model, *, individuals: bool = False) -> np.dtype:
    names = [
        *["start_step", "index_offspring", "generation_time"] * individuals,
        *["detections"] * model._has(Testing),
        *_absence_columns(model),
        *["closures"] * model._has(GroupClosure),
        *_added_flows(model),
        *["tests"] * model._has(Screening),
    ]
    fields = [(name, _OTHER_OUTCOMES[name]) for name in names]
    fields += [
        (name, "f8" if part.is_per_person or part.array == "variables" else "i8")
        for name, part in outcomes_by_part(model).items()
    ]
    if not fields:
        return OUTCOME
    return np.dtype([*((name, OUTCOME[name]) for name in OUTCOME.names or ()), *fields], align=True)


def _rows(columns: tuple[str, ...], runs: int | None) -> Recorder:
    hint = "ask for fewer curves, transmissions, runs or points"
    return Recorder(Layout.ROWS, columns, np.dtype(np.int64), (0, len(columns)), runs, hint=hint)


def _per_run(dtype: np.dtype, *shape: int) -> Recorder:
    return Recorder(Layout.PER_RUN, dtype.names or (), dtype, (0, *shape))


def _digest(group_of: np.ndarray) -> str:
    return hashlib.sha256(group_of.astype("<i8").data).hexdigest()[:32]


def group_series_columns(model: Model) -> tuple[str, ...]:
    """A link belongs to no group, so the last column of a model with `Rewiring` is left out."""
    end = -1 if model._has(Rewiring) else None
    return ("run", "step", "attributes.position", *series_columns(model)[2:end])


def group_means(sums: np.ndarray, group_of: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """The array `groups`, from the `GROUP_SUMS` that kernels write."""
    means, sizes = np.zeros(sums.shape, dtype), np.bincount(group_of[group_of >= 0])
    for column in (dtype.names or ())[:-1]:
        means[column] = sums[column] / sizes
    with np.errstate(invalid="ignore"):
        cases = sums["index_cases"]
        means["secondary_attack_rate"] = (sums["attack_rate"] - cases) / (sizes - cases)
    return means


def recorders(model: Model, request: Request) -> dict[str, Recorder]:
    """The arrays of a batch, by name.

    - `curves` has a row for step 0, for each step whose counts differ from the step before, and
      for a run's `duration`. Only those of a `Disease` go beyond that.
    - `transmissions` has people as positions among the network's labels. `step` is that of the
      contact, and index cases have step 0 and source -1. The imported have source -2.
      `layer` is a position too, or -1.
    - `series` has a row for step 0, for each multiple of `every` that a run reaches, and for its
      last step. `infections` and `detections` are those since the row before, `absent` counts the
      step before the row's, and the other counts are those at its start.
    - `group_series` has, for each row of `series`, a row for each value of
      `Model._groups(series_by)`, in order. `attributes.position` is the value's place.
    - `snapshots` has, for each row of `series`, a row for each person. A stage is its place among
      `stage_columns`. For pictures, `links` has those of `drawn_layers` at step 0, and with
      `Rewiring` at each row.
    - `groups` has, for each run and each value of `Model._groups(by)`, the means over its people.
      `secondary_attack_rate` is over those who were no index case, and NaN if there are none.
    - `individuals` counts the runs that a person `started`, the other runs in which they were
      `infected`, all their `infections`, and the people whom they infected.
    - `offspring` counts the `cases` of a run who infected that many others, by the multiple of
      `every` that ends the interval of their own infection. Index cases have step 0.
    """
    found = {
        "outcomes": _per_run(outcome_dtype(model, individuals=request.individuals)),
        "curves": _rows(("run", "step", *stage_columns(model)), request.curves),
        "transmissions": _rows(transmission_columns(model), request.transmissions),
    }
    if request.every is not None:
        found["series"] = _rows(series_columns(model), None)._replace(
            setting=request.every,
            hint="use a longer `every`, or fewer runs, steps or points",
            floats=(*variables(model),),
        )
    if request.series_by is not None:
        group_of, _ = model._groups(request.series_by)
        found["group_series"] = _rows(group_series_columns(model), None)._replace(
            setting=f"{request.every} {_digest(group_of)}",
            hint="give `series_by` an attribute with fewer values, or use a longer `every`",
            floats=(*variables(model),),
        )
    if request.snapshots:
        own = {f"state.{name}": kind for name, kind in variable_types(model).items()}
        watched = {"snapshots": ("position", "stage", "absent", "aware", *own)}
        if drawn_layers(model) and model.network.n <= MOST_DRAWN:
            watched["links"] = ("layer", "first", "second")
        for name, each in watched.items():
            found[name] = _rows(("run", "step", *each), request.snapshots)._replace(
                setting=request.every,
                hint="keep snapshots of fewer runs, or use a longer `every`",
                floats=tuple(column for column in each if own.get(column) is float),
            )
    if request.by is not None:
        names = ("attack_rate", *_absence_columns(model), "secondary_attack_rate")
        dtype = np.dtype([(name, "f8") for name in names])
        group_of, values = model._groups(request.by)
        found["groups"] = _per_run(dtype, len(values))._replace(
            setting=_digest(group_of),
            hint="give `by` an attribute with fewer values, or ask for fewer runs or points",
        )
    if request.reproduction:
        found["offspring"] = _rows(("run", "step", "offspring", "cases"), None)._replace(
            setting=request.every, hint="use a longer `every`, or fewer runs, steps or points"
        )
    if request.individuals:
        columns = ("started", "infected", "infections", "offspring")
        shape = (model.network.n, len(columns))
        hint = "leave out individuals=True, or ask for fewer points"
        found["individuals"] = Recorder(Layout.SUMS, columns, np.dtype(np.int64), shape, hint=hint)
    return found
