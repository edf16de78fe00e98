"""`epiwary reproduce`: a paper's figures, and a scorecard of its claims."""

import base64
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from epiwary.cli import options, terminal, work

_COLUMNS = ["figure", "verdict", "claim", "paper", "measured", "low", "high"]
_WORDS = 3  # the columns that hold no figures


def reproduce(
    paper: Annotated[
        str, Argument(metavar="PAPER", help="moinet-2018, massaro-2014, cao-2014 or gozzi-2021.")
    ],
    figure: Annotated[
        int | None, Option("--figure", metavar="N", help="Only this figure; by default all.")
    ] = None,
    scale: Annotated[
        str, Option("--scale", metavar="quick|paper", help="Reduced sizes, or the printed ones.")
    ] = "quick",
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Keep the figures, their data and the scorecard here."),
    ] = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Redraw a paper's figures, and score its claims."""
    from epiwary import papers

    work.reserve(out)
    with work.how_to_run(out, workers, scheduler, quiet) as how:
        claims = papers.reproduce(paper, figure=figure, scale=scale, out=how.pop("store"), **how)
    try:
        if as_json:
            terminal.write_json(claims)
        else:
            terminal.table(_COLUMNS, _rows(claims), _WORDS)
            terminal.write(f"\n{_tally(paper, claims)}")
    finally:
        if out is not None:
            flags = f"--scale {scale}" + f" --figure {figure}" * (figure is not None)
            _keep(paper, claims, flags, out, quiet)


def _rows(claims: list[dict[str, Any]]) -> list[list[str]]:
    from epiwary.results.report_words import number

    def cell(value: Any) -> str:
        return number(value) if isinstance(value, int | float | None) else str(value)

    return [[cell(claim[name]) for name in _COLUMNS] for claim in claims]


def _tally(paper: str, claims: list[dict[str, Any]]) -> str:
    verdicts = Counter(claim["verdict"] for claim in claims)
    counts = ", ".join(f"{verdict}: {count}" for verdict, count in sorted(verdicts.items()))
    return f"Verdicts on {paper}. {counts.capitalize() or 'No claim was scored'}."


def _keep(paper: str, claims: list[dict[str, Any]], flags: str, out: Path, quiet: bool) -> None:
    import pandas as pd

    from epiwary.results import report_files
    from epiwary.results.report_page import Page, Picture
    from epiwary.results.report_scenario import Recipe
    from epiwary.results.report_words import Table

    files = (out / f"figure-{name}.png" for name in dict.fromkeys(c["figure"] for c in claims))
    pictures = [
        Picture(
            file.stem.replace("-", " ").capitalize(),
            f"Its data is in {file.stem}.csv.",
            f"data:image/png;base64,{base64.b64encode(file.read_bytes()).decode()}",
            large=True,
        )
        for file in files
        if file.is_file()
    ]
    page = Page(
        answer=_tally(paper, claims),
        subject="Each verdict comes from this run's numbers, by a rule that was fixed beforehand.",
        table=Table(_COLUMNS, _rows(claims), _WORDS),
        legend="Low and high bound what was measured.",
        pictures={"Figures": pictures},
        recipe=Recipe(f"epiwary reproduce {paper} {flags} --out results", [], True),
    )
    table = pd.DataFrame(claims, columns=_COLUMNS)
    work.keep(
        out,
        {work.SUMMARY: lambda path: report_files.write_csv(table, path), work.REPORT: page.write},
        quiet,
    )
