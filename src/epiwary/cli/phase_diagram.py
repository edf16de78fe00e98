"""`epiwary threshold --phase-diagram`: a scenario's sweep, and the thresholds along it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import epiwary
from epiwary.cli import running, terminal
from epiwary.common.errors import InputError
from epiwary.reporting import exports
from epiwary.scenarios.scenario import Scenario

SWEEP = "sweep"  # the folder, within `--out`, of the sweep's own runs


def run(
    scenario: Scenario,
    search: Mapping[str, Any],
    execution: Mapping[str, Any],
    as_json: bool,
    quiet: bool,
) -> None:
    """The scenario's options are for the sweep, and `search` is for the thresholds."""
    if scenario.sweep is None or scenario.compared:
        raise InputError("--phase-diagram needs a [sweep] of two paths, and no [compare] tables")
    out = execution["store"]
    terminal.notes(scenario.model.notes, quiet)
    running.require_free(out, running.PLOT)
    result = scenario.run(**{**execution, "store": out and out / SWEEP})
    diagram = epiwary.phase_diagram(result, **search, **execution)
    repeat = [f"To repeat these runs, add --set seed={result.seed}"]
    terminal.notes([*diagram.notes, *repeat * ("seed" not in scenario.options)], quiet)
    if as_json:
        terminal.write_json(diagram.thresholds.to_dict("records"))
    else:
        table, caption = diagram._table()
        terminal.table(*table)
        terminal.write(caption)
    if out is not None:
        writers: dict[str, Callable[[Path], object]] = {
            running.SUMMARY: lambda path: exports.write_csv(diagram.thresholds, path),
            running.PLOT: lambda path: exports.write_png(diagram.plot, path),
            running.REPORT: diagram.report,
        }
        running.write_files(out, writers, quiet)
