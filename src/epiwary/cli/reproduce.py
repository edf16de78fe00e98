"""`epiwary reproduce`: a paper's figures, and a scorecard of its claims."""

import json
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
        int | None, Option("--figure", metavar="N", help="Only this figure; 0 is Moinet's table.")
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
            # A claim is long, so it comes last, where it pushes no figure out of the window.
            columns = sorted(_COLUMNS, key=lambda name: name == "claim")
            terminal.table(columns, _rows(claims, columns), _WORDS - 1, remarks=True)
            terminal.write(f"\n{_tally(paper, claims)}")
    finally:
        if out is not None and claims:
            _keep(paper, out, quiet)


def _rows(claims: list[dict[str, Any]], columns: list[str]) -> list[list[str]]:
    from epiwary.plotting.formatting import number

    def cell(value: Any) -> str:
        return number(value) if isinstance(value, int | float | None) else str(value)

    return [[cell(claim[name]) for name in columns] for claim in claims]


def _tally(paper: str, claims: list[dict[str, Any]]) -> str:
    verdicts = Counter(claim["verdict"] for claim in claims)
    counts = ", ".join(f"{verdict}: {count}" for verdict, count in sorted(verdicts.items()))
    return f"Verdicts on {paper}. {counts.capitalize() or 'No claim was scored'}."


def _keep(paper: str, out: Path, quiet: bool) -> None:
    """The report covers every figure in the directory, also those of earlier commands."""
    import pandas as pd

    from epiwary.papers.output import RECORD
    from epiwary.plotting import exports
    from epiwary.plotting.formatting import Table
    from epiwary.plotting.report.page import Page, Picture
    from epiwary.plotting.report.recipes import Recipe
    from epiwary.storage.folder import Folder

    folder = Folder(out).path
    figures = json.loads((folder / RECORD).read_bytes())["figures"]
    claims = [claim for each in figures for claim in each["claims"]]
    pictures = [
        Picture(
            f"Figure {each['number']}",
            f"{each['title']}, at {each['scale']} scale.",
            exports.address("image/png", file.read_bytes()),
            large=True,
        )
        for each in figures
        if (file := folder / f"figure-{each['number']}.png").is_file()
    ]
    commands = "\n".join(
        f"epiwary reproduce {paper} --figure {each['number']} --scale {each['scale']} --out results"
        for each in figures
    )
    page = Page(
        answer=_tally(paper, claims),
        subject="Each verdict comes from this run's numbers, by a rule that was fixed beforehand.",
        table=Table(_COLUMNS, _rows(claims, _COLUMNS), _WORDS),
        legend="Low and high bound the 95% interval of what was measured.",
        pictures={"Figures": pictures},
        recipe=Recipe(commands, [], True),
    )
    table = pd.DataFrame(claims, columns=_COLUMNS)
    work.keep(
        out,
        {work.SUMMARY: lambda path: exports.write_csv(table, path), work.REPORT: page.write},
        quiet,
    )
