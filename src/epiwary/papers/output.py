"""The directory that holds one paper's figures, their data and the scorecard."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from epiwary.common.errors import InputError
from epiwary.common.version import __version__
from epiwary.papers.figures import Figure
from epiwary.reporting import exports
from epiwary.storage.folder import Folder, as_directory

SCORECARD, RECORD, STORES = "scorecard.json", "reproduction.json", "runs"


class FigureFiles:
    """Figures can be added one at a time: the scorecard always covers all that are there."""

    def __init__(self, out: str | os.PathLike[str], paper: str, figures: Sequence[Figure]) -> None:
        self._folder, self._paper = Folder(as_directory("out", out)), paper
        self._folder.require_free(SCORECARD, RECORD, *(n for each in figures for n in each.files))
        if (other := self._record()["paper"]) != paper:
            raise InputError(
                f"{self._folder.path} holds the figures of {other}, which those of {paper} would "
                "overwrite; give each paper its own directory"
            )

    def stores(self, scale: str) -> Path:
        return as_directory("out", self._folder.path / STORES / f"{self._paper}-{scale}")

    def _record(self) -> dict[str, Any]:
        if self._folder.is_ours(RECORD):
            return json.loads((self._folder.path / RECORD).read_bytes())
        return {"paper": self._paper, "figures": []}

    def add(
        self, figure: Figure, scale: str, table: pd.DataFrame, claims: list[dict[str, Any]]
    ) -> None:
        entry: dict[str, Any] = {"number": figure.number, "title": figure.title, "scale": scale}
        entry |= {"settings": figure.settings(scale), "version": __version__}
        entry["claims"] = [
            {**row, "rule": str(claim.rule)}
            for row, claim in zip(claims, figure.claims, strict=True)
        ]
        record = self._record()
        entries = {each["number"]: each for each in [*record["figures"], entry]}
        record["figures"] = [entries[number] for number in sorted(entries)]
        scorecard = [
            {key: value for key, value in row.items() if key != "rule"}
            for each in record["figures"]
            for row in each["claims"]
        ]
        with self._folder.writing_all([SCORECARD, RECORD, *figure.files]) as paths:
            for path, content in zip(paths, (scorecard, record), strict=False):
                text = json.dumps(content, indent=1, ensure_ascii=False, default=_to_json)
                path.write_text(text + "\n", encoding="utf-8")
            exports.write_csv(table, paths[2])
            if figure.draw:
                heading = f"{self._paper}, {figure.name} at {scale} scale\n{figure.title}"
                _write_picture(figure.draw, table, heading, paths[3])


def _to_json(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def _write_picture(draw: Any, table: pd.DataFrame, heading: str, path: Path) -> None:
    import matplotlib.figure
    import matplotlib.style

    with matplotlib.style.context("default"):
        canvas = matplotlib.figure.Figure(layout="constrained")
        canvas.suptitle(heading, fontsize="medium")
        draw(table, canvas)
        canvas.savefig(path, format="png", dpi=120)
