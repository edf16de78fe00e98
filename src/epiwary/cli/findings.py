"""An estimate as the command line gives it: in a sentence, as JSON, and as files."""

import contextlib
import dataclasses
import math
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import epiwary
from epiwary.cli import terminal, work
from epiwary.common.errors import InputError
from epiwary.engine.batch import SHARES
from epiwary.plotting import exports
from epiwary.plotting.formatting import Table, number
from epiwary.plotting.report import page, recipes


@dataclasses.dataclass(frozen=True)
class Finding:
    """`asked` holds the command's own flags, and `shared` the scenario's runs, steps and seed."""

    command: str
    model: epiwary.Model
    estimate: epiwary.Estimate
    asked: Mapping[str, Any]
    shared: Mapping[str, Any]
    answer: str
    more: Mapping[str, Any]
    remark: str = ""

    def row(self) -> dict[str, Any]:
        names = ("value", "low", "high", "method", "steps", "seed")
        figures = {name: getattr(self.estimate, name) for name in names}
        return {"parameter": self.asked["parameter"], **figures, **self.more}

    def table(self) -> Table:
        row = {key: value for key, value in self.row().items() if value is not None}
        row.pop("theory_method", None)  # the remark names it
        words = [key for key in row if isinstance(row[key], str)]
        figures = [key for key in row if key not in words and key != "seed"]
        cells = [*(row[key] for key in words), *(number(row[key]) for key in figures)]
        return Table([key.replace("_", " ") for key in words + figures], [cells], len(words))

    def deliver(self, out: Path | None, as_json: bool, quiet: bool) -> None:
        notes = [note for note in self.estimate.notes if note not in self.model.notes]
        if "seed" not in self.shared:
            notes.append(f"To repeat these runs, add --set seed={self.estimate.seed}")
        terminal.notes(notes, quiet)
        try:
            if as_json:
                terminal.write_json({**self.row(), "scan": self.estimate.scan.to_dict("records")})
            else:
                terminal.table(*self.table())
                terminal.write(f"\n{self.answer}\n{self.remark}".rstrip())
        finally:
            if out is not None:
                work.keep(out, self._writers(), quiet)

    def _writers(self) -> dict[str, Callable[[Path], object]]:
        return {
            work.SUMMARY: lambda path: exports.write_csv(pd.DataFrame([self.row()]), path),
            work.SCAN: lambda path: exports.write_csv(self.estimate.scan, path),
            work.PLOT: lambda path: exports.write_png(self.estimate.plot, path),
            work.REPORT: lambda path: self._page().write(path),
        }

    def _page(self) -> page.Page:
        words = ["epiwary", self.command, "scenario.toml"]
        for name, value in self.asked.items():
            if value is not None:
                words += [f"--{name}", *map(str, value if isinstance(value, tuple) else [value])]
        options = {**self.shared, "seed": self.estimate.seed}
        caption = f"Up to {int(self.estimate.scan['runs'].max()):,} runs at each."
        return page.Page(
            answer=self.answer,
            subject=page.subject([self.model], self.estimate.seed),
            table=self.table(),
            legend=f"Low and high bound the 95% interval. {self.remark}".strip(),
            pictures={
                "The search": [page.picture("The values tried", caption, self.estimate.plot)]
            },
            networks=page.networks([self.model]),
            notes=list(dict.fromkeys([*self.model.notes, *self.estimate.notes])),
            recipe=recipes.recipe(shlex.join(words), {"scenario.toml": self.model}, options),
        )


def _theory(model: epiwary.Model, parameter: str) -> tuple[float | None, str | None]:
    """What theory gives for this parameter, and which theory; None where there is none."""
    perceptions = [
        f"behaviors.{index}.strength"
        for index, behavior in enumerate(model.behaviors)
        if isinstance(behavior, epiwary.RiskPerception)
    ]
    own = "spectral" if isinstance(model.network, epiwary.ContactNetwork) else "mean_field"
    if parameter == "disease.infection":
        for method in dict.fromkeys([own, "spectral"]):  # weighted links have only the second
            with contextlib.suppress(InputError):
                return epiwary.theory.threshold(model, method=method), method
    elif [parameter] == perceptions:
        with contextlib.suppress(InputError):
            return epiwary.theory.critical_perception(model), own
    return None, None


def of_threshold(
    model: epiwary.Model,
    estimate: epiwary.Estimate,
    asked: Mapping[str, Any],
    shared: Mapping[str, Any],
) -> Finding:
    parameter = asked["parameter"]
    how = f"by the {estimate.method} method"
    if estimate.method == "percolation":
        how += f", for surviving {estimate.steps:,} steps"
    answer = f"The threshold of {parameter} is {estimate._fitted.format()}, {how}."
    if math.isinf(estimate.value) and parameter.startswith("behaviors."):
        answer = f"No value of {parameter} stops the disease, {how}."
    value, theory = _theory(model, parameter)
    bound = "a lower bound" if parameter == "disease.infection" else "which ignores correlations"
    remark = {
        None: "There is no theory for this model and parameter.",
        "spectral": f"Spectral theory gives {number(value, 3)}, {bound}.",
        "mean_field": f"Mean-field theory gives {number(value, 3)}.",
    }[theory]
    if theory is None and model.behaviors:
        bare, theory_of_bare = _theory(model.replace({"behaviors": ()}), parameter)
        if theory_of_bare is not None:
            name = theory_of_bare.replace("_", "-")
            remark += f" Without its behaviors, {name} theory gives {number(bare, 3)}."
    more = {"theory": value, "theory_method": theory}
    return Finding("threshold", model, estimate, asked, shared, answer, more, remark)


def of_solution(
    model: epiwary.Model,
    estimate: epiwary.Estimate,
    asked: Mapping[str, Any],
    shared: Mapping[str, Any],
) -> Finding:
    outcome, target = asked["outcome"], asked["target"]
    mean = "share of runs that die out" if outcome == "extinct" else outcome.replace("_", " ")
    answer = (
        f"The {'mean ' * (outcome != 'extinct')}{mean} is "
        f"{f'{100 * target:g}%' if outcome in SHARES else number(target)} "
        f"at {asked['parameter']} = {estimate._fitted.format()}."
    )
    more = {"outcome": outcome, "target": target}
    return Finding("solve", model, estimate, asked, shared, answer, more)
