"""A changed model, with those of its values that still come from a posterior."""

from collections.abc import Collection

import numpy as np

from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError
from epiwary.engine.request import REPORTING, WEIGHT
from epiwary.inference.fitting.priors import with_values
from epiwary.model import paths
from epiwary.model.model import Model
from epiwary.results.fits import FitData, quantiles


def _place(path: str, base: Model, model: Model, changed: Collection[str]) -> str | None:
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
        for path, values in data.values.items()
        if path != REPORTING and (place := _place(path, data.model, model, changed))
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
