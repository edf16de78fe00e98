"""A model with the options to run it by, alone or beside others."""

import dataclasses
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from epiwary.common import checks
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.engine.request import CHECKS
from epiwary.model.model import Model
from epiwary.model.serialization import registry

if TYPE_CHECKING:
    from epiwary.studies.result import Result

Sweep = dict[str, list[Any]] | list[dict[str, Any]]

OPTIONS: dict[str, Any] = {
    "runs": lambda name, value: checks.whole(name, value, low=1),
    "seed": checks.seed,
    **CHECKS,
}


@dataclasses.dataclass(frozen=True)
class Scenario:
    """A `model`, the `options` of `simulate` that its file gives, and its `sweep` or None.

    `compared` has the models of its [compare] tables by name. If there are any, those are run.
    `changed` has the paths that each of them sets, and `fit` the arguments in its [fit] table.
    """

    model: Model
    options: dict[str, Any]
    sweep: Sweep | None
    compared: dict[str, Model] = dataclasses.field(default_factory=dict)
    changed: dict[str, list[str]] = dataclasses.field(default_factory=dict, compare=False)
    fit: dict[str, Any] | None = None

    @checked_call
    def run(
        self,
        *,
        baseline: bool = False,
        workers: int | None = None,
        executor: Any = None,
        store: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
    ) -> "Result":
        """Simulate, sweep or compare. `baseline` adds the same model without behaviors."""
        from epiwary.results.study import WITH, WITHOUT
        from epiwary.studies import simulation

        execution: dict[str, Any] = {
            "workers": workers, "executor": executor, "store": store, "progress": progress
        }  # fmt: skip
        if checks.flag("baseline", baseline):
            return run_together({WITHOUT: self._baseline(), **self.named(WITH)}, **execution)
        if self.compared:
            return run_together(self.named(""), **execution)
        if self.sweep is None:
            return simulation.simulate(self.model, **self.options, **execution)
        return simulation.sweep(self.model, self.sweep, **self.options, **execution)

    def named(self, name: str) -> dict[str, "Scenario"]:
        """A scenario for each compared model, or else this one under `name`."""
        models = self.compared or {name: self.model}
        return {key: Scenario(model, self.options, self.sweep) for key, model in models.items()}

    def _baseline(self) -> "Scenario":
        if not any(model.behaviors for model in self.compared.values() or [self.model]):
            raise InputError("the scenario has no [[behaviors]], so it is its own baseline")
        sweep: Sweep | None = None
        if isinstance(self.sweep, dict):
            sweep = _apart_from_behaviors(self.sweep)
        elif self.sweep:
            points = [_apart_from_behaviors(point) for point in self.sweep]
            attachments = registry.Attachments()
            by_key = {
                frozenset((path, registry.identity(v, attachments)) for path, v in row.items()): row
                for row in points
            }
            distinct = list(by_key.values())
            sweep = distinct if any(distinct) else None
        return Scenario(self.model.replace({"behaviors": ()}), self.options, sweep or None)


def _apart_from_behaviors(table: Mapping[str, Any]) -> dict[str, Any]:
    return {path: value for path, value in table.items() if path.split(".")[0] != "behaviors"}


def run_together(scenarios: Mapping[str, Scenario], **execution: Any) -> "Result":
    """Compare scenarios. They share their options: what one leaves out, another may give."""
    from epiwary.studies import simulation
    from epiwary.studies.uncertain import as_written

    options: dict[str, Any] = {}
    for key in OPTIONS:
        given = {name: each.options[key] for name, each in scenarios.items() if key in each.options}
        # A limit that only one scenario has would change what the others' files mean.
        partly = key in ("steps", "max_attack_rate") and 0 < len(given) < len(scenarios)
        if partly or len({(value is True, value) for value in given.values()}) > 1:
            found = ", ".join(f"{given.get(name, 'none')} in {name}" for name in scenarios)
            raise InputError(
                f"compared scenarios must agree on {key}, which is {found}; "
                f"settle it with --set {key}=…"
            )
        if given:
            options[key] = next(iter(given.values()))
    for each in scenarios.values():  # a path has one prior, in every scenario that has the path
        for path, prior in each.options.get("uncertain", {}).items():
            first = options.setdefault("uncertain", {}).setdefault(path, prior)
            if as_written({path: first}) != as_written({path: prior}):
                raise InputError(f"compared scenarios must agree on the prior of {path}")
    if all(each.sweep is None for each in scenarios.values()):
        models = {name: each.model for name, each in scenarios.items()}
        return simulation.compare(models, **options, **execution)
    sweeps = {name: (each.model, each.sweep) for name, each in scenarios.items()}
    return simulation.compare_sweeps(sweeps, **options, **execution)
