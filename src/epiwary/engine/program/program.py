"""One model and request as the tables that kernels read. Kernels read nothing else of them."""

import functools

import numpy as np

from epiwary.engine import recording
from epiwary.engine.core import state
from epiwary.engine.core.behaviors.registry import MODULES
from epiwary.engine.core.rates import hazard_of
from epiwary.engine.core.state import NEVER
from epiwary.engine.program import selections
from epiwary.engine.program.behavior_table import behavior_table, fewest_people
from epiwary.engine.program.sampler_choice import choose_sampler
from epiwary.engine.program.stage_table import leaving_probability, stage_table
from epiwary.engine.request import Request
from epiwary.jit.compiling import Record, frozen, record
from epiwary.model.model import Model
from epiwary.model.precautions import Precaution
from epiwary.networks.activity import ActivityDriven


class Program:
    """`general=True` uses a general sampler where a tuned one would be chosen."""

    def __init__(self, model: Model, request: Request, *, general: bool = False) -> None:
        self.model, self.request = model, request
        self.behaviors = behavior_table(model)
        # Only the general sampler draws contacts that do not depend on who is infectious.
        general |= request.runs_per_network > 1 and isinstance(model.network, ActivityDriven)
        self.sampler, self.mode, self.looks_back = choose_sampler(
            model, self.behaviors, general=general
        )
        if self.looks_back:
            self.behaviors = behavior_table(model, looks_back=True)
        # The general samplers log contacts for tracing, and the other reads them from the network.
        self.logs_contacts = (
            self.behaviors.setup.traced_steps > 0 and self.sampler != "event_driven"
        )
        self.stages = stage_table(model)
        self.recovery_in_pass = self._recovery_in_pass() if self.sampler == "dense" else 0.0

        self.selections: list[selections.Selection] = []
        for row, behavior in zip(self.behaviors.rows, model.behaviors, strict=True):
            row["adopters"] = self._add(selections.adopters(model, behavior))
        self.immune_selection = self._add(selections.immune(model))
        self.parameters = self._parameters()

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
    def linked(self) -> tuple[np.ndarray, np.ndarray]:
        """The behaviors' rows with their precautions compiled, and all constants."""
        rows, lists = self.behaviors.rows.copy(), [np.array(self.stages.constants)]
        for row, behavior in zip(rows, self.model.behaviors, strict=True):
            row["constants"] = sum(map(len, lists))
            if isinstance(behavior, Precaution):
                from epiwary.engine.program.precautions import compiled

                row["address"], constants = compiled(behavior, self.model)
                lists.append(constants)
            elif hasattr(module := MODULES[row["kind"]], "constants"):
                lists.append(module.constants(behavior, row, self.model))
        return rows, frozen(np.concatenate(lists), float)

    def _parameters(self) -> Record:
        model, request, table = self.model, self.request, self.behaviors
        network, graph, rows, setup = model.network, model.disease.graph, table.rows, table.setup
        susceptibilities = {node.susceptibility for node in graph.nodes.values()} - {0}
        thins = len(susceptibilities) > 1 or rows["protects"].any()
        # Without thinning, an attempt on someone who can be infected always infects them.
        certain = state.HAS_EXPOSURE if self.mode == state.ATTEMPTS and not thins else 0
        first_step, steps, most = (
            model.first_step(),
            request.steps or NEVER,
            request.max_attack_rate,
        )
        drawn = state.UNIFORM_START if model.initial.at == "uniform" else state.BUSY_START
        columns = recording.series_columns(model) if request.every else ()
        return record(
            state.PARAMETERS,
            n=network.n,
            infection=self.stages.infection,
            hazard=hazard_of(self.stages.infection),
            levels=self.stages.levels,
            mode=self.mode,
            # A contact history matters only for those who can be infected later.
            ignored=0 if graph.reinfects and setup.history_columns else state.NOT_SUSCEPTIBLE,
            lost=0 if graph.reinfects else state.NOT_SUSCEPTIBLE | certain,
            counted=state.INFECTIOUS | state.VISIBLE * table.counts_visible,
            counts_contacts=table.counts_contacts,
            needs_contacts=setup.needs_contacts or self.logs_contacts,
            thins=thins,
            susceptibility_varies=len(susceptibilities) > 1,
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
            cases=model._seeding.cases,
            immune=model._seeding.immune,
            immune_selection=self.immune_selection,
            steps=steps,
            half=steps // 2,
            most_infected=network.n + 1 if most is None else fewest_people(most, network.n),
            period=getattr(network, "steps", 1),
            repeats=getattr(network, "repeat", True),
            first_step=drawn if first_step is None else first_step,
            curves=request.curves,
            transmissions=request.transmissions,
            every=request.every or 0,
            individuals=request.individuals,
            records_people=request.individuals or request.by is not None,
            **{
                f"{name}_column": columns.index(name)
                for name in ("detections", "aware", "absent")
                if name in columns
            },
        )
