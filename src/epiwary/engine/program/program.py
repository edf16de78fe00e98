"""One model and request as the tables that kernels read. Kernels read nothing else of them."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwary.engine import recording
from epiwary.engine.core import state
from epiwary.engine.core.behaviors.registry import MODULES
from epiwary.engine.core.state import NEVER
from epiwary.engine.program import patches, selections
from epiwary.engine.program.behavior_table import behavior_table, fewest_people
from epiwary.engine.program.layer_table import layer_table, transmissions
from epiwary.engine.program.patches import Number, Patch, is_array
from epiwary.engine.program.sampler_choice import choose_sampler
from epiwary.engine.program.stage_table import leaving_probability, stage_table
from epiwary.engine.request import Request
from epiwary.engine.target import Target
from epiwary.jit.compiling import frozen
from epiwary.model.behaviors.precautions import Precaution
from epiwary.model.behaviors.reactions import SymptomTesting, Testing
from epiwary.model.behaviors.rewiring import DISCORDANT_LINKS
from epiwary.model.behaviors.user_function import UserFunction
from epiwary.model.diseases.stage_graph import SUSCEPTIBLE
from epiwary.model.diseases.stages import Disease
from epiwary.model.model import Model


class Program:
    """The tables for a model, or for a batch of runs that differ by `arrays` at some of its paths.

    `patches.py` describes such arrays. Runs are compared with the `target`, if there is one.
    `general=True` uses a general sampler where a tuned one would be chosen; or it names one.
    """

    def __init__(
        self,
        model: Model,
        request: Request,
        *,
        general: bool | str = False,
        arrays: Mapping[Any, np.ndarray] | None = None,
        target: Target | None = None,
    ) -> None:
        self.model, self.request, self.target = model, request, target
        arrays, self.has_arrays = dict(arrays or {}), bool(arrays)
        self.numbers: Model = patches.with_arrays(model, arrays)
        self.behaviors = behavior_table(self.numbers)
        self.sampler, self.mode, self.looks_back = choose_sampler(
            model,
            request,
            self.behaviors,
            general=general,
            disease_varies=self.numbers.disease is not model.disease,
        )
        if self.looks_back:
            self.behaviors = behavior_table(self.numbers, looks_back=True)
        # The general samplers log contacts for tracing, and the other reads them from the network.
        self.logs_contacts = (
            self.behaviors.setup.traced_steps > 0 and self.sampler != "event_driven"
        )
        reduces = self.sampler == "event_driven" and self.behaviors.setup.reduces
        self.keeps_past = self.looks_back or reduces
        self.stages = stage_table(model, self.numbers, limited=request.steps is not None)
        self.layers = None
        if self.sampler == "layered":
            self.layers = layer_table(model, self.behaviors, len(self.stages.constants))
            self.stages.constants.extend(transmissions(model, self.numbers))
        self.recovery_in_pass = self._recovery_in_pass() if self.sampler == "dense" else 0.0

        self.selections: list[selections.Selection] = []
        for row, behavior in zip(self.behaviors.rows, self.numbers._rules, strict=True):
            row["adopters"] = self._add(selections.adopters(model, behavior))
        self.immune_selection = self._add(selections.immune(model))
        table = np.zeros(1, state.PARAMETERS)
        self.parameter_patches = patches.fill(table, 0, self._parameters())
        self.parameters = table[0]

    @property
    def kernel_kind(self) -> tuple[Any, ...]:
        """Programs of one kind share the kernel of single runs."""
        return self.sampler, self.layers.drawn if self.layers else self.behaviors.setup.reacts

    @functools.cached_property
    def parts(self) -> list[str]:
        """Those that it may call, by their fields of `RUN`."""
        needs = {
            "reaction_part": self.behaviors.setup.reacts,
            "sampler_part": self.layers and (self.layers.has_full_pass or self.lists_sources),
            "import_part": self.model.importation,
        }
        return [name for name, is_needed in needs.items() if is_needed]

    @property
    def lists_sources(self) -> bool:
        """Whether the layered sampler needs a list of the infectious."""
        flags = (
            self.parameters[name]
            for name in ("cancels", "counts_layers", "individuals", "transmissions")
        )
        changes = self.target is not None or self.behaviors.rows["has_factors"].any()
        return bool(changes or self.model.importation or any(flags))

    def _add(self, selection: selections.Selection | None) -> int:
        if selection is None:
            return -1
        self.selections.append(selection)
        return len(self.selections) - 1

    def _recovery_in_pass(self) -> float:
        """The dense sampler draws the end of a geometric infectious stage itself."""
        graph = self.model.disease.graph
        [name] = graph.infectious
        if probability := leaving_probability(graph.nodes[name].duration, self.model.step_seconds):
            self.stages.rows["scale"][list(graph.nodes).index(name)] = np.inf
        return probability

    @functools.cached_property
    def linked(self) -> tuple[np.ndarray, np.ndarray, list[Patch]]:
        """The behaviors' rows with the users' code compiled, all constants, and their patches."""
        constants, found = patches.listed(self.stages.constants, 0)
        rows, lists = self.behaviors.rows.copy(), [constants]
        for row, behavior, numbers in zip(
            rows, self.model._rules, self.numbers._rules, strict=True
        ):
            row["constants"] = start = sum(map(len, lists))
            if isinstance(behavior, UserFunction):
                from epiwary.engine.program import precautions
                from epiwary.engine.program.own import entry
                from epiwary.engine.program.user_functions import numeric_settings

                maker: Any = precautions if isinstance(behavior, Precaution) else entry
                row["address"], constants = maker.compiled(behavior, self.model)
                lists.append(constants)
                assert isinstance(numbers, UserFunction)
                found += patches.listed(numeric_settings(numbers), start)[1]
            elif hasattr(module := MODULES[row["kind"]], "constants"):
                constants = module.constants(numbers, row, self.behaviors.setup)
                if isinstance(constants, list):
                    constants, more = patches.listed(constants, start)
                    found += more
                lists.append(constants)
        return rows, frozen(np.concatenate(lists), float), found

    def _seeding(self) -> dict[str, Number]:
        """As `seeding_of` counts them, for a model without `who`."""
        initial: Any = self.numbers.initial
        n, cases, immune = self.model.network.n, *self.model._seeding[:2]
        if is_array(initial.count):
            cases = initial.count
        elif is_array(initial.fraction):
            cases = patches.rounded(initial.fraction * n)
        if is_array(cases) or is_array(initial.immune):
            immune = np.minimum(patches.rounded(initial.immune * n), n - cases)
        first_step = initial.at if is_array(initial.at) else self.model.first_step()
        drawn = state.UNIFORM_START if self.model.initial.at == "uniform" else state.BUSY_START
        return {
            "cases": cases,
            "immune": immune,
            "first_step": drawn if first_step is None else first_step,
        }

    def _parameters(self) -> dict[str, Number]:
        model, request, table = self.model, self.request, self.behaviors
        network, graph, rows, setup = model.network, model.disease.graph, table.rows, table.setup
        susceptibilities = [
            each.susceptibility for each in self.numbers.disease.graph.nodes.values()
        ]
        differ = any(map(is_array, susceptibilities)) or len({*susceptibilities} - {0}) > 1
        steps, most = request.steps or NEVER, request.max_attack_rate
        logs = self.layers.rows["logged"].any() if self.layers else self.logs_contacts
        closes = rows["closes"].any() or setup.makes_all_steps  # either counts every step made
        columns = recording.series_columns(model) if request.every else ()
        return dict(
            n=network.n,
            probabilities_differ=any([self.stages.levels > 1, self.layers, model.importation]),
            mode=self.mode,
            # A contact history matters only for those who can be infected later.
            ignored=0 if graph.reinfects and setup.history_columns else state.NOT_SUSCEPTIBLE,
            lost=0 if graph.reinfects else state.NOT_SUSCEPTIBLE | state.NEWLY_INFECTED,
            counts_visible=table.counts_visible,
            counts_contacts=table.counts_contacts,
            needs_contacts=setup.needs_contacts or logs or self.sampler == "rewiring",
            reacts=setup.reacts,
            # Whether to note onsets and reinfections. An onset makes a run take one more step.
            tests=model._has(Testing if graph.reinfects else SymptomTesting),
            prevents=rows["prevents_stages"].any(),
            imports_until=setup.imports_until,
            talks=rows["talks"].any(),
            thins=differ or rows["protects"].any(),
            susceptibility_varies=differ,
            looks_back=self.looks_back,
            remembers=setup.history_columns > 0,
            logs=(rows["window"][rows["keeps_counts"] != 0] != NEVER).any(),
            reduces=setup.reduces,
            immediate_reinfection=getattr(model.disease, "immediate_reinfection", False),
            cancels=any(
                node.susceptibility > 0 and (node.ends or node.infectiousness > 0)
                for node in graph.nodes.values()
            ),
            first_stage=list(graph.nodes).index(graph.first),
            immune_selection=self.immune_selection,
            steps=steps,
            half=steps // 2,
            most_infected=network.n + 1 if most is None else fewest_people(most, network.n),
            period=network._period,
            repeats=network._repeats,
            record_end=min(NEVER if each._repeats else each._period for each in network._parts),
            curves=request.curves,
            transmissions=NEVER if request.reproduction else request.transmissions,
            snapshots=request.snapshots,
            every=request.every or 0,
            individuals=request.individuals,
            follows_stages=any([request.every, model._has(SymptomTesting), graph.counted, closes]),
            makes_all_steps=request.steps is not None and closes,
            closes=closes,
            counts_layers=bool(recording.layer_names(model)),
            follows_curves=isinstance(model.disease, Disease),
            follows_awareness="aware" in columns and request.steps is not None,
            records_people=any([request.individuals, request.by, request.series_by]),
            stage_column=recording.series_columns(model).index(SUSCEPTIBLE),
            **self._seeding(),
            **{
                f"{name}_column": columns.index(name)
                for name in ("detections", "aware", "absent", "imported", "doses", DISCORDANT_LINKS)
                if name in columns and name not in graph.nodes
            },
        )
