"""`epiwary reproduce`: a paper's figures, and a scorecard of its claims."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from epiwary.cli import options, terminal
from epiwary.cli.work import how_to_run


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

    with how_to_run(out, workers, scheduler, quiet) as how:
        claims = papers.reproduce(paper, figure=figure, scale=scale, out=how.pop("store"), **how)
    if as_json:
        terminal.write_json(claims)
        return
    columns = ["figure", "verdict", "claim", "paper", "measured", "low", "high"]
    terminal.table(columns, [[_cell(claim[name]) for name in columns] for claim in claims], left=3)


def _cell(value: Any) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
