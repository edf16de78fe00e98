"""What a reader must know about a call's options: warnings, and plain notes."""

from collections.abc import Iterator, Sequence

import numpy as np

from epiwary.common.errors import counted
from epiwary.engine.request import WEIGHT
from epiwary.model.doubts import about_no_group
from epiwary.results.study import SCENARIO, Point, Runs, Study

# From so many points on, readers average over them or fit a curve. With fewer runs than that, the
# chance that they all share is then mistaken for a result.
_MANY_POINTS, _FEW_RUNS = 20, 10
_FEW_DRAWS = 20  # with fewer, intervals over the draws cover too seldom
_CENSORED = (
    "while people were still infectious. Their later infections are not counted, so "
    "index_offspring, generation_time and each person's offspring are too low."
)


def _stopped(point: Point, runs: Runs) -> np.ndarray:
    """Whether `max_attack_rate` cut each run off."""
    limit = point.request.max_attack_rate or np.inf
    return ~runs.outcomes["extinct"] & (runs.outcomes["attack_rate"] >= limit)


def doubts(study: Study, runs: Sequence[Runs]) -> Iterator[str]:
    """The warnings. They may repeat."""
    for point, own in zip(study.points, runs, strict=True):
        if 1 < point.runs <= (sharing := point.request.runs_per_network):
            yield (
                f"With runs_per_network={sharing}, all {point.runs:,} runs share one realization "
                "of the network, so means have no interval. Ask for many times as many runs."
            )
        size = point.request.runs_per_draw
        if point.request.uncertain and (draws := -(-point.runs // size)) < _FEW_DRAWS:
            yield (
                f"With runs_per_draw={size}, {counted(point.runs, 'run')} make only "
                f"{counted(draws, 'draw')} of the uncertain values, too few for sound intervals. "
                f"Ask for at least runs={_FEW_DRAWS * size}, or for fewer runs_per_draw."
            )
        if point.request.by is not None:
            yield from about_no_group(point.model, "by", point.request.by)
        if point.request.individuals and _stopped(point, own).any():
            yield f"max_attack_rate stopped runs {_CENSORED} For those, leave out max_attack_rate."
    points, most = len(study.points), max(point.runs for point in study.points)
    if study.function in ("sweep", "compare") and points >= _MANY_POINTS and most < _FEW_RUNS:
        yield (
            f"The {points:,} points share their random numbers, so they are lucky or unlucky "
            f"together. With runs={most}, an average over the points is as uncertain as a single "
            "point. Ask for more runs."
        )


def remarks(study: Study, runs: Sequence[Runs]) -> Iterator[str]:
    """The notes that are no warnings. They may repeat."""
    for point, own in zip(study.points, runs, strict=True):
        request, scenario = point.request, point.values.get(SCENARIO, "")
        for name in ("steps", "every") * point.model.network._skips_gaps:
            if isinstance(length := study.settings.get(name), str) and getattr(request, name):
                yield (
                    f"{name}={length!r} counts {getattr(request, name):,} steps that remain after "
                    "skip_gaps, so it may span more time on the clock."
                )
        if (sharing := study.settings.get("runs_per_network", 1)) > request.runs_per_network:
            yield (
                f"runs_per_network={sharing} has no effect on a network that is not random: all "
                "runs have the same one, and are independent."
            )
        if drawn := [path for path in request.posterior or () if path != WEIGHT]:
            yield (
                f"Each run{f' of {scenario!r}' * bool(scenario)} draws {', '.join(drawn)} from a "
                "fit's posterior. The model shows the medians."
            )
        if drawn := [path for path, prior in (request.uncertain or {}).items() if prior]:
            yield (
                f"The runs{f' of {scenario!r}' * bool(scenario)} draw {', '.join(drawn)} from "
                "their priors. The model shows the medians."
            )
        if request.individuals and not (own.outcomes["extinct"] | _stopped(point, own)).all():
            yield f"Some runs reached their last step {_CENSORED}"
