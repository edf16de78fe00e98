"""The warnings of a fit: where it should not be trusted, and what to do about it."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from epiwary.common.errors import counted
from epiwary.common.priors import share_below
from epiwary.common.warnings import WarningNote
from epiwary.inference.fitting import misfit
from epiwary.presentation.fit_tables import Parameter, estimates
from epiwary.presentation.units import format_length
from epiwary.results.fits import BUDGET, DAY, TIED, UNFINISHED, FitData, effective_size, quantiles

# A normal posterior that an edge cuts one standard deviation from its middle begins about 3% of
# its 95% interval's width from that edge, and one that it cuts at two about 9%.
_EDGE_GAP = 0.05
_PRIOR_TAIL = 0.01
_MOST_PRIOR_KEPT = 0.8  # a 95% interval that holds more of the prior has learned little
_MOST_CORRELATION = 0.8
_FEWEST_EFFECTIVE = 100


def _misfit(data: FitData, at: int, name: str) -> Iterator[str]:
    problem, clock, is_flow = data.problem, data.model.step_seconds, data.is_flow(name)
    known = np.flatnonzero(~np.isnan(problem.observed[at]))
    bands = [(data.accepted, data.weights)]
    if (new := data.predicted) is not None:
        bands.append((new, np.full(len(new), 1 / len(new))))
    for counts, weights in bands:
        observed, runs = problem.observed[at], counts[:, at]
        if is_flow and problem.every * (clock or DAY) == DAY:
            runs = misfit.with_weekdays(observed, runs, weights)
        observed, runs = observed[known], runs[:, known]
        is_off = counts is data.accepted and misfit.off_center(observed, runs, weights)
        if is_off or misfit.outside(observed, runs, weights, is_flow):
            middle = quantiles(runs, weights, 0.5)
            worst = np.abs(np.sqrt(observed) - np.sqrt(middle)).argmax()
            when = f"after {format_length(int(known[worst] + 1) * problem.every, clock)}"
            if problem.calendar is not None:
                when = f"on {problem.calendar.ends(known[worst])}".removesuffix(" 00:00:00")
            yield (
                f"The data{f' of {name!r}' * (len(problem.counts) > 1)} lie outside what the "
                f"fitted model gives: {when}, for example, the count is {observed[worst]:,.0f}, "
                f"and the runs' median is {middle[worst]:,.0f}. The estimates may mislead. If the "
                "counts are incomplete, late or noisy, give an Observation with `reporting`, "
                "`delay` or `dispersion`; also check `measure`, the index cases, the stages and "
                "the priors."
            )
            return


def _about_parameter(data: FitData, parameter: Parameter, scores: np.ndarray) -> Iterator[str]:
    prior, name, low, high = parameter.prior, parameter.name, parameter.low, parameter.high
    first, middle, last = quantiles(share_below(scores), data.weights, [0.025, 0.5, 0.975])
    if last - first > _MOST_PRIOR_KEPT:
        yield (
            f"The data say little about the {name}: its 95% interval holds {last - first:.0%} of "
            "its prior, so the estimate mostly repeats the prior."
        )
        return
    sides = [
        ("lower", first, middle, low - prior.ends[0]),
        ("upper", 1 - last, 1 - middle, prior.ends[1] - high),
    ]
    for (side, share, median, gap), is_limit in zip(sides, prior.at_limits, strict=True):
        is_near = share < _EDGE_GAP * (last - first) and gap <= _EDGE_GAP * (high - low)
        is_in_tail = bool(prior.distribution) and median < _PRIOR_TAIL
        if (is_near and not is_limit) or is_in_tail:
            yield (
                f"The posterior of the {name} presses on the {side} edge of its prior "
                f"({parameter.format_prior()}). Widen the prior, unless values beyond it are "
                "impossible."
            )


def _trade_offs(data: FitData, names: Sequence[str]) -> Iterator[str]:
    ranks = data.scores.argsort(axis=0).argsort(axis=0)  # a trade-off is often curved
    for (one, first), (other, second) in itertools.combinations(enumerate(names), 2):
        covariance = np.cov(ranks[:, [one, other]].T, aweights=data.weights, ddof=0)
        correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
        if abs(correlation) > _MOST_CORRELATION:
            yield (
                f"The {first} and the {second} trade off (rank correlation {correlation:.2f}): the "
                "data fix a combination of them better than either. Fix one, if it is known."
            )


def _about_sampling(data: FitData) -> Iterator[str]:
    generations = counted(len(data.generations), "generation")
    if data.ending == UNFINISHED:
        yield (
            f"This fit is partial: it was stopped after {generations}, so its intervals may be too "
            f"wide. {data.study.format_resuming()}"
        )
    elif data.ending == BUDGET:
        yield (
            f"The budget ran out after {data.runs:,} runs in {generations}, before the posterior "
            "had settled, so its intervals may be too wide. Raise `budget`."
        )
    elif data.ending == TIED:
        yield (
            "The closest runs all have the same distance from the data, and none of "
            f"{data.runs:,} runs came closer. The counts may not depend on the fitted values, or "
            "the model may be unable to give them; check what was counted, the index cases and "
            "the priors."
        )
    if (effective := effective_size(data.weights)) < _FEWEST_EFFECTIVE:
        yield (
            f"The effective sample is small, {effective:.0f} of {len(data.weights):,} samples, so "
            "the intervals' ends are rough. Raise `samples`."
        )


def warnings_of(data: FitData) -> list[str]:
    found = [
        *_about_sampling(data),
        *(text for each in enumerate(data.problem.counts) for text in _misfit(data, *each)),
    ]
    if data.ending == UNFINISHED:  # its posterior may still be mostly the prior
        return list(map(WarningNote, found))
    parameters = estimates(data)
    for parameter, scores in zip(parameters, data.scores.T, strict=True):
        found += _about_parameter(data, parameter, scores)
    found += _trade_offs(data, [each.name for each in parameters])
    return list(map(WarningNote, found))


def notes_of(data: FitData) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*warnings_of(data), *data.input_notes, *data.model.notes]))
