"""The report of a fit."""

import functools
import json
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common.durations import format_duration
from epiwary.common.priors import Prior
from epiwary.plots import fits as plots
from epiwary.presentation import fit_tables, naming
from epiwary.presentation.units import format_length, format_share
from epiwary.reporting import exports, page, rerun
from epiwary.reporting.result_page import write_page
from epiwary.results.fits import FitData
from epiwary.results.observations import OBSERVATIONS, REPORTING, Observation

_COUNTS = "counts.csv"
_BANDS = (
    "The accepted runs are those that came closest to the data. New runs draw their values from "
    "the posterior, so their band also shows how else such an outbreak can go by chance."
)


def write_fit_report(data: FitData, notes: Sequence[str], path: str | os.PathLike[str]) -> Path:
    return write_page(functools.partial(page_of, data, notes), path)


def page_of(data: FitData, notes: Sequence[str]) -> page.Page:
    model = data.median_model()
    posteriors = [
        page.picture(
            naming.capitalized(each.name),
            f"The prior is {each.format_prior()}. The flatter it looks beside the "
            "posterior, the more the data have said.",
            functools.partial(plots.draw_posterior, data, each),
        )
        for each in fit_tables.estimates(data)
    ]
    caption = _BANDS if data.predicted is not None else _BANDS.partition(" New")[0]
    counts = [
        page.picture(
            "The data and the fitted model",
            caption,
            functools.partial(plots.draw_counts, data, name),
        )
        for name in data.problem.counts
    ]
    sections = page.model_sections({"": model})
    return page.Page(
        headline=fit_tables.headline(data),
        subject=page.subject([model], data.study.seed),
        table=fit_tables.table(data),
        table_caption=fit_tables.effort(data),
        pictures={"The fit": counts, "Posteriors and priors": posteriors},
        model={f"{title}, at the medians": terms for title, terms in sections.items()}
        | {"Observations": [(name, _observed(data, name)) for name in data.problem.counts]},
        networks=page.networks([model]),
        notes=notes,
        instructions=_instructions(data),
        downloads={
            "summary.csv": exports.csv_url(data.summary()),
            "samples.csv": exports.csv_url(data.samples()),
            _COUNTS: exports.csv_url(_counts(data)),
        },
        versions=data.study.versions,
    )


def _observed(data: FitData, series: str) -> str:
    problem, parts = data.problem, []
    formats: dict[str, Callable[[Any], str]] = {
        REPORTING: lambda share: f"each counted with a probability of {format_share(share)}",
        "delay": lambda steps: f"{format_length(steps, data.model.step_seconds)} late",
        "dispersion": lambda size: f"with a dispersion of {size:g}",
    }
    for name, describe in formats.items():
        if isinstance(number := problem.number(series, name), str):
            parts.append(f"with a fitted {name}")
        elif number != getattr(Observation(""), name):
            parts.append(describe(number))
    return ", ".join([problem.observations[series].measure, *(parts or ["all counted"])])


def _counts(data: FitData) -> pd.DataFrame:
    problem, numbers = data.problem, np.arange(data.problem.intervals)
    if (calendar := problem.calendar) is None:
        times = {"interval": numbers + 1}
    else:
        times = {"date": calendar.begins(numbers)}
    counts = {name: pd.array(list(each), "Int64") for name, each in problem.counts.items()}
    return pd.DataFrame(times | counts)


def _written(prior: Prior) -> str | None:
    """As a scenario file gives it; None for a distribution that only Python can give."""
    if not prior.distribution:
        return str(list(prior.ends))
    import scipy.stats

    call = re.fullmatch(r"(\w+)\(((?:\w+=[-+\w.]+(?:, )?)*)\)", prior.distribution)
    if call is None or not hasattr(getattr(scipy.stats, call[1], None), "ppf"):
        return None
    return f'{{ kind = "{call[1]}"{", " * bool(call[2])}{call[2].replace("=", " = ")} }}'


def _instructions(data: FitData) -> rerun.Instructions:
    problem, clock = data.problem, data.model.step_seconds
    own = f"{OBSERVATIONS}.{next(iter(problem.counts))}.{REPORTING}"
    priors = {
        own if path == REPORTING else path: _written(prior)
        for path, prior in problem.priors.items()
    }
    usual = Observation("")._settings()
    observations = {
        name: {key: value for key, value in each._settings().items() if value != usual[key]}
        for name, each in problem.observations.items()
    }
    table = {
        "every": format_duration(problem.every * clock) if clock else problem.every,
        "samples": problem.samples,
        "budget": data.budget,
        OBSERVATIONS: observations,
    }
    made = rerun.for_models(
        f"epiwary fit scenario.toml {_COUNTS}",
        {"scenario.toml": data.model},
        {"seed": data.study.seed, "fit": table},
    )
    # One line each keeps the priors' order, on which the random draws depend.
    lines = [f"{json.dumps(path)} = {text}\n" for path, text in priors.items() if text]
    (name, text), *others = made.listings
    scenario = rerun.Listing(name, "".join([text, "\n[fit.priors]\n", *lines]))
    return made._replace(
        listings=[scenario, *others], complete=made.complete and all(priors.values())
    )
