"""`epiwary reproduce`: a paper's figures, and a scorecard of its claims."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from epiwary.cli import options, running, terminal

_COLUMNS = ["figure", "verdict", "kind", "post_hoc", "claim", "paper", "measured", "low", "high"]
_TEXT_COLUMNS = 5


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

    running.require_free(out)
    with running.execution_options(out, workers, scheduler, quiet) as execution:
        claims = papers.reproduce(
            paper, figure=figure, scale=scale, out=execution.pop("store"), **execution
        )
    try:
        if as_json:
            terminal.write_json(claims)
        else:
            # A claim is long, so it comes last, where it pushes no number out of the window.
            columns = sorted(_COLUMNS, key=lambda name: name == "claim")
            terminal.table(columns, _rows(claims, columns), _TEXT_COLUMNS - 1, trailing_text=True)
            terminal.write(f"\nVerdicts on {paper}\n" + "\n".join(_counts(claims)))
    finally:
        if out is not None and claims:
            _save(paper, out, quiet)


def _rows(claims: list[dict[str, Any]], columns: list[str]) -> list[list[str]]:
    from epiwary.presentation.formatting import format_number

    def cell(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return format_number(value) if isinstance(value, int | float | None) else str(value)

    return [[cell(claim.get(name, "")) for name in columns] for claim in claims]


def _counts(claims: list[dict[str, Any]]) -> list[str]:
    """The verdicts, counted for each kind of claim. Earlier versions saved no kinds."""
    from epiwary.papers.claims import KINDS

    lines = []
    for kind, name in [*KINDS.items(), (None, "Scored by an earlier version")]:
        if verdicts := Counter(each["verdict"] for each in claims if each.get("kind") == kind):
            counts = ", ".join(f"{verdict} {count}" for verdict, count in sorted(verdicts.items()))
            lines.append(f"{name}: {counts}.")
    if post_hoc := sum(each.get("post_hoc", False) for each in claims):
        lines.append(f"Settings or rule chosen after seeing results (post hoc): {post_hoc}.")
    return lines or ["No claim was scored."]


def _save(paper: str, out: Path, quiet: bool) -> None:
    """The report covers every figure in the directory, also those of earlier commands."""
    import pandas as pd

    from epiwary.papers.output import RECORD
    from epiwary.presentation.formatting import TextTable
    from epiwary.reporting import exports
    from epiwary.reporting.page import Page, Picture
    from epiwary.reporting.rerun import Instructions
    from epiwary.storage.folder import Folder

    folder = Folder(out).path
    figures = json.loads((folder / RECORD).read_bytes())["figures"]
    claims = [claim for each in figures for claim in each["claims"]]
    pictures = [
        Picture(
            f"Figure {each['number']}",
            f"{each['title']}, at {each['scale']} scale.",
            exports.data_url("image/png", file.read_bytes()),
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
        headline=f"Verdicts on {paper}",
        subject=" ".join(_counts(claims)),
        table=TextTable(_COLUMNS, _rows(claims, _COLUMNS), _TEXT_COLUMNS),
        table_caption="Low and high bound the 95% interval of what was measured.",
        pictures={"Figures": pictures},
        instructions=Instructions(commands, [], True),
    )
    table = pd.DataFrame(claims, columns=_COLUMNS)
    running.write_files(
        out,
        {running.SUMMARY: lambda path: exports.write_csv(table, path), running.REPORT: page.write},
        quiet,
    )
