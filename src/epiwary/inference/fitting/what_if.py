"""Runs of a changed model, in which the other fitted values are drawn from the posterior."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from epiwary.common import durations
from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError, show
from epiwary.engine.request import WEIGHT
from epiwary.model import paths
from epiwary.model.model import Model
from epiwary.results.fits import FitData, quantiles
from epiwary.studies.priors import with_values
from epiwary.studies.result import Result
from epiwary.studies.running import run_study

Changed = tuple[Model, Collection[str]]  # a model, and the paths at which it was changed


def changed(model: Model, changes: Mapping[str, Any] | None) -> Changed:
    changes = {} if changes is None else changes
    return model.replace(changes), list(changes)


def compared(model: Model, scenarios: Any) -> dict[str, Changed]:
    if not isinstance(scenarios, Mapping) or len(scenarios) < 2:
        raise InputError(
            f"scenarios={show(scenarios)} is not a dict of two or more names and their "
            'changes, as in {"without behaviors": {"behaviors": []}, "as fitted": {}}'
        )
    for name in scenarios:
        if not isinstance(name, str) or not name:
            raise InputError(f"{show(name)} is not a scenario's name, which is text")
    return {name: changed(model, each) for name, each in scenarios.items()}


def run(data: FitData, scenarios: Mapping[str, Changed], options: Mapping[str, Any]) -> Result:
    """`options` are those of `simulate`. Where one is None, the fit gives its default."""
    found = {name: with_posterior(data, *each) for name, each in scenarios.items()}
    is_resized = any("network.n" in (posterior or ()) for _, posterior in found.values())
    for name in filter(
        options.get, ("transmissions", "individuals", "by", "series_by", "snapshots") * is_resized
    ):
        raise InputError(
            f"{name} needs the same people in every run, but network.n is fitted; give it one "
            'value among the changes, as in {"network.n": 1000}'
        )
    models, problem = [model for model, _ in found.values()], data.problem
    defaults: dict[str, Any] = {"seed": data.study.seed, "every": problem.every}
    if not all(m.disease.burns_out or not m.network._repeats for m in models):
        defaults["steps"] = problem.steps
    clock = data.model.step_seconds
    if clock is not None and all(model.step_seconds for model in models):
        for name in defaults.keys() - {"seed"}:
            defaults[name] = durations.format_duration(defaults[name] * clock)
    return run_study(
        "compare" if len(found) > 1 else "simulate",
        {name: (model, None) for name, (model, _) in found.items()},
        posteriors={name: posterior for name, (_, posterior) in found.items()},
        **defaults | {name: value for name, value in options.items() if value is not None},
    )


def place_of(path: str, base: Model, model: Model, changed: Collection[str]) -> str | None:
    """Where a fitted path is in the changed model; None if the changes set or removed it."""
    replaced = {each for each in changed if f"{path}.".startswith(f"{each}.")}
    place, (first, *others) = path, path.split(".", 2)
    if first == "behaviors" and replaced and replaced <= {first, f"{first}.{others[0]}"}:
        # A behavior that is listed again as it was stays fitted, wherever it stands.
        index = int(others[0])
        behavior = base.behaviors[index]
        earlier = base.behaviors[:index].count(behavior)
        places = [at for at, each in enumerate(model.behaviors) if each == behavior][earlier:]
        if not places:
            return None
        place = f"{first}.{places[0]}.{others[1]}"
        replaced = {each for each in changed if f"{place}.".startswith(f"{each}.")}
        replaced -= {first, f"{first}.{places[0]}"}
    is_kept = paths.has(model, place) and paths.get(model, place) == paths.get(base, path)
    return place if is_kept and not replaced else None


def with_posterior(
    data: FitData, model: Model, changed: Collection[str]
) -> tuple[Model, FrozenDict | None]:
    """A model that was `changed` at these paths: with the medians, and `Request.posterior`."""
    columns = {
        place: values
        for path, values in data.model_values.items()
        if (place := place_of(path, data.model, model, changed))
    }
    if not columns:
        return model, None
    for row in {extreme(each) for each in columns.values() for extreme in (np.argmin, np.argmax)}:
        try:
            with_values(model, {path: values[row].item() for path, values in columns.items()})
        except InputError as error:
            raise InputError(f"the changes do not suit all fitted values: {error}") from None
    medians = {path: quantiles(each, data.weights, 0.5).item() for path, each in columns.items()}
    table = {**columns, WEIGHT: data.weights}
    posterior = FrozenDict({path: tuple(values.tolist()) for path, values in table.items()})
    return with_values(model, medians), posterior
