"""An estimate as the command line gives it: in a sentence, as JSON, and as files."""

import contextlib
import dataclasses
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import epiwary
from epiwary.cli import running, terminal
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting
from epiwary.presentation import naming
from epiwary.presentation.formatting import TextTable
from epiwary.reporting import exports, page, rerun


@dataclasses.dataclass(frozen=True)
class EstimateOutput:
    """`flags` are the command's own, and `run_options` the scenario's runs, steps and seed."""

    command: str
    model: epiwary.Model
    estimate: epiwary.Estimate
    flags: Mapping[str, Any]
    run_options: Mapping[str, Any]
    columns: Mapping[str, Any]
    remark: str = ""

    @property
    def headline(self) -> str:
        return f"{naming.capitalized(self.estimate._answer())}."

    def row(self) -> dict[str, Any]:
        names = ("value", "low", "high", "method", "steps", "seed")
        numbers = {name: getattr(self.estimate, name) for name in names}
        if self.estimate._unit.name:
            numbers = {"setting": self.estimate.setting, **numbers}
        return {"parameter": self.flags["parameter"], **numbers, **self.columns}

    def table(self) -> TextTable:
        quantity, theory = self.estimate._quantity, self.estimate._theory
        value, interval = self.estimate._fitted.texts(quantity)
        cells = {
            "parameter": naming.capitalized(quantity.name),
            "estimate": value,
            "95% interval": interval,
            "theory": "" if theory is None else quantity.format(theory, 3),
        }
        cells = {name: text for name, text in cells.items() if text}
        return TextTable(list(cells), [list(cells.values())])

    def write(self, out: Path | None, as_json: bool, quiet: bool) -> None:
        notes = list(self.estimate.notes)
        if "seed" not in self.run_options:
            notes.append(f"To repeat these runs, add --set seed={self.estimate.seed}")
        terminal.notes(notes, quiet)
        try:
            if as_json:
                terminal.write_json({**self.row(), "scan": self.estimate.scan.to_dict("records")})
            else:
                terminal.table(*self.table())
                terminal.write(f"\n{self.headline}\n{self.remark}".rstrip())
        finally:
            if out is not None:
                running.write_files(out, self._writers(), quiet)

    def _writers(self) -> dict[str, Callable[[Path], object]]:
        return {
            running.SUMMARY: lambda path: exports.write_csv(pd.DataFrame([self.row()]), path),
            running.SCAN: lambda path: exports.write_csv(self.estimate.scan, path),
            running.PLOT: lambda path: exports.write_png(self.estimate.plot, path),
            running.REPORT: lambda path: self._page().write(path),
        }

    def _page(self) -> page.Page:
        command = ["epiwary", self.command, "scenario.toml"]
        for name, value in self.flags.items():
            if value is not None:
                values = value if isinstance(value, tuple) else [value]
                command += [f"--{name}", *map(str, values)]
        options = {**self.run_options, "seed": self.estimate.seed}
        name = self.estimate._quantity.name
        caption = f"Up to {int(self.estimate.scan['runs'].max()):,} runs at each."
        return page.Page(
            headline=self.headline,
            subject=page.subject([self.model], self.estimate.seed),
            table=self.table(),
            table_caption=f"The interval covers the noise of the runs. {self.remark}".strip(),
            pictures={
                "The search": [page.picture("The values tried", caption, self.estimate.plot)]
            },
            model=page.model_sections({"": self.model}, [name]),
            networks=page.networks([self.model]),
            notes=list(dict.fromkeys([*self.model.notes, *self.estimate.notes])),
            instructions=rerun.for_models(
                shlex.join(command), {"scenario.toml": self.model}, options
            ),
        )


@waiting("Computing the threshold from theory")
def _theory(model: epiwary.Model, parameter: str) -> tuple[float | None, str | None]:
    """What theory gives for this parameter, and which theory; None where there is none."""
    from epiwary.theory.predictions import default_method

    perceptions = [
        f"behaviors.{index}.strength"
        for index, behavior in enumerate(model.behaviors)
        if isinstance(behavior, epiwary.RiskPerception)
    ]
    own = default_method(model)
    if parameter == "disease.infection":
        for method in dict.fromkeys([own, "spectral"]):  # weighted links have only the second
            with contextlib.suppress(InputError):
                return epiwary.theory.threshold(model, method=method), method
    elif [parameter] == perceptions:
        with contextlib.suppress(InputError):
            return epiwary.theory.critical_perception(model), own
    return None, None


def for_threshold(
    model: epiwary.Model,
    estimate: epiwary.Estimate,
    flags: Mapping[str, Any],
    run_options: Mapping[str, Any],
) -> EstimateOutput:
    parameter, quantity = flags["parameter"], estimate._quantity
    value, theory = _theory(model, parameter)
    is_bound = parameter == "disease.infection" and not model._has(epiwary.SpreadingAwareness)
    bound = "a lower bound" if is_bound else "which ignores correlations"
    remark = "There is no theory for this model and parameter."
    if value is not None:
        remark = f"Mean-field theory gives {quantity.format(value, 3)}."
        if theory == "spectral":
            remark = f"Spectral theory gives {quantity.format(value, 3)}, {bound}."
    if theory is None and model.behaviors:
        baseline, baseline_theory = _theory(model.replace({"behaviors": ()}), parameter)
        if baseline is not None and baseline_theory is not None:
            name = baseline_theory.replace("_", "-")
            remark += f" Without its behaviors, {name} theory gives {quantity.format(baseline, 3)}."
    columns = {"theory": value, "theory_method": theory}
    estimate = dataclasses.replace(estimate, _theory=value)
    return EstimateOutput("threshold", model, estimate, flags, run_options, columns, remark)


def for_solution(
    model: epiwary.Model,
    estimate: epiwary.Estimate,
    flags: Mapping[str, Any],
    run_options: Mapping[str, Any],
) -> EstimateOutput:
    columns = {"outcome": flags["outcome"], "target": flags["target"]}
    return EstimateOutput("solve", model, estimate, flags, run_options, columns)
