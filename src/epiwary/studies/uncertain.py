"""Checking the option `uncertain` against the points of a study."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from epiwary.common import durations
from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import warn
from epiwary.engine import batch
from epiwary.engine.request import DEFAULTS
from epiwary.model import paths
from epiwary.model.model import Model
from epiwary.model.serialization.values import Foreign
from epiwary.networks.labels import plain
from epiwary.studies.grids import format_point
from epiwary.studies.priors import check_priors, with_values

Labeled = tuple[Mapping[str, Any], Model]  # a point's scenario and swept values, and its model


def check_options(given: Any, options: Mapping[str, Any]) -> None:
    sharing, runs = options["runs_per_network"], options["runs_per_draw"]
    if given is None:
        if runs != DEFAULTS["runs_per_draw"]:
            raise InputError(f"runs_per_draw={runs} needs values to draw; give uncertain=…")
    elif not isinstance(given, Mapping) or not given or not all(type(k) is str for k in given):
        raise InputError(
            f"uncertain={show(given)} is not a dict of paths and priors, as in "
            '{"disease.infection": (0.01, 0.05)}'
        )
    elif runs % sharing:
        raise InputError(
            f"runs_per_network={sharing} does not divide runs_per_draw={runs}, so draws would "
            f"share networks; use a multiple, such as runs_per_draw={-(-runs // sharing) * sharing}"
        )


def check_paths(given: Mapping[str, Any], points: Sequence[Labeled]) -> None:
    """A drawn value replaces the points' own, so they must not differ in it."""
    for path in given:
        if any(path in values for values, _ in points):
            raise InputError(f"{path} is both uncertain and swept; leave it out of one of the two")
        having = [point for point in points if paths.has(point[1], path)] or points[-1:]
        own = [paths.get(model, path) for _, model in having]
        for (values, _), value in zip(having, own, strict=True):
            if value != own[0]:
                raise InputError(
                    f"{path} is uncertain, but it is {show(own[0])} at "
                    f"{format_point(having[0][0])} and {show(value)} at {format_point(values)}, "
                    "and a drawn value would erase that difference. Give it one value, and let "
                    "them differ in something else, such as a behavior"
                )


def at_medians(
    given: Mapping[str, Any], model: Model, options: Mapping[str, Any] | None = None
) -> tuple[Model, FrozenDict]:
    """The model with its priors' medians, and `Request.uncertain`.

    With `options`, it must also be able to run at both ends of each prior.
    """
    own = {path: prior for path, prior in given.items() if paths.has(model, path)}
    priors, doubts = check_priors(model, own) if own else ({}, [])
    model = with_values(model, {path: each.values(0.0).item() for path, each in priors.items()})
    for path, prior in priors.items() if options else ():
        for extreme in (with_values(model, {path: end}) for end in prior.ends):
            if extreme.network.n != model.network.n:
                raise InputError(f"{path} changes the number of people; sweep it, not uncertain")
            batch.request(extreme, seed=0, **options or {})
    for text in doubts if options else ():
        warn(text)
    fields = {path: FrozenDict(vars(prior)) for path, prior in priors.items()}
    return model, FrozenDict({path: fields.get(path) for path in given})


def as_written(given: Mapping[str, Any]) -> FrozenDict:
    """The priors as a scenario file has them. Where it cannot, a prior is only named."""

    def written(prior: Any) -> Any:
        if isinstance(prior, Collection):
            return tuple(plain(durations.normalize(end)) for end in prior)
        import scipy.stats

        family = getattr(prior, "dist", None)
        if family is None or not hasattr(scipy.stats, family.name):
            return Foreign(type(prior).__name__, type(prior).__name__)
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        arguments = dict(zip(names, prior.args, strict=False)) | prior.kwds
        return FrozenDict({"kind": family.name} | {k: plain(v) for k, v in arguments.items()})

    return FrozenDict({path: written(prior) for path, prior in given.items()})
