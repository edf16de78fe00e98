"""What a kernel knows: a model's parameters, and the state of the run that it is making."""

from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core.distance import Comparison
from epiwary.engine.core.event_queue import EventQueue
from epiwary.engine.core.group_series import GroupSeries
from epiwary.jit.compiling import Index, Record, helper

NEVER = 1 << 62  # a step that no run reaches
SUSCEPTIBLE = 0  # the number of that stage

# A person has a byte for their stage, and a byte of these flags, which is all that contacts read.
# Both are zero for someone whom the run has not reached.
INFECTIOUS = 1
VISIBLE = 2
NOT_SUSCEPTIBLE = 4  # cannot be infected in this step
HAS_EXPOSURE = 8  # has an entry in this step's `exposures`
NEWLY_INFECTED = 16  # was infected in this step
EVER_INFECTED = 32  # was infected in this run
NEEDS_RESET = 64  # is listed in `to_reset`
TRANSITION_DUE = 128  # is listed in `transitions`; set only if such a person can be infected

# The modes of the event-driven sampler: which contacts of the infectious it visits.
ALL_CONTACTS = 0
ATTEMPTS = 1  # those on which a Poisson process at their hazard has a point

INDEX_CASE, OUTSIDE = -1, -2  # in place of a source, as `recording.py` declares
NO_LAYER = 16  # in which only behaviors act that name no layers

# In place of a first step:
BUSY_START, UNIFORM_START = -1, -2


def integers(names: str) -> list[tuple[str, str]]:
    """Fields of a record. Flags are integers too, which keeps all fields aligned."""
    return [(name, "i8") for name in names.split()]


PARAMETERS = np.dtype(
    [
        ("n", "i8"),
        ("probabilities_differ", "i8"),  # whether they do between the contacts of one person
        ("mode", "i8"),
        ("ignored", "i8"),  # status flags of people whose contacts need not be counted
        ("lost", "i8"),  # status flags of people who can never be infected again
        ("counts_visible", "i8"),  # whether contacts with the visibly ill go into exposures
        ("counts_contacts", "i8"),  # whether contacts with everyone else are counted too
        ("needs_contacts", "i8"),  # whether reactions need every contact that takes place
        ("reacts", "i8"),  # whether any behavior needs reactions
        ("tests", "i8"),  # whether any is a test
        ("prevents", "i8"),  # whether any changes which stage follows
        ("imports_until", "i8"),  # the step after the last in which anyone can be imported
        ("talks", "i8"),  # whether awareness spreads along them
        ("thins", "i8"),  # whether anyone's susceptibility can be below the largest
        ("susceptibility_varies", "i8"),  # whether it differs between stages
        ("looks_back", "i8"),  # whether contacts are counted on demand, and not as they happen
        ("remembers", "i8"),  # whether there is a contact history
        ("logs", "i8"),  # whether any contact history has a window
        ("reduces", "i8"),  # whether reduced activity can cancel a contact
        ("immediate_reinfection", "i8"),
        ("cancels", "i8"),  # whether someone with a queued event can be infected
        ("first_stage", "i8"),  # to which infection leads
        ("cases", "i8"),
        ("immune", "i8"),
        ("immune_selection", "i8"),  # negative unless the immune are chosen before index cases
        ("steps", "i8"),
        ("half", "i8"),  # steady prevalence counts the states after this step
        ("most_infected", "i8"),
        ("period", "i8"),  # the steps of a record; 1 on other networks
        ("record_end", "i8"),  # of the shortest record that does not repeat, or `NEVER`
        ("repeats", "i8"),
        ("first_step", "i8"),  # of the record, or how it is drawn
        # What is recorded:
        *integers("curves transmissions snapshots every individuals"),
        ("follows_stages", "i8"),  # whether changes of stage after extinction matter in all runs
        ("makes_all_steps", "i8"),  # whether behaviors go on changing outcomes after extinction
        ("closes", "i8"),  # whether any can keep people away until further notice
        ("counts_layers", "i8"),  # whether infections are counted by layer
        ("follows_curves", "i8"),  # whether curves go on after extinction
        ("follows_awareness", "i8"),  # whether the series' count of the aware does
        ("records_people", "i8"),  # whether `individuals`, `groups` or `group_series` is
        *integers("imported_column doses_column discordant_links_column"),
        ("stage_column", "i8"),  # where the stages begin in the series
        *integers("detections_column aware_column absent_column"),  # in the series; 0 if none
    ]
)
# A row for each stage. The last is for those who are immune from the start. `State.courses` has
# such rows for each stratum, of which only those on the duration and the next stage are read.
STAGE = np.dtype(
    [
        ("count", "i8"),  # of the people in it
        *integers("entered peak"),  # in this run: the entries into it, and its largest count
        ("flags", "i8"),  # their status
        ("next", "i8"),  # the next stage; negative if it is drawn or there is none
        ("scale", "f8"),  # of the duration; infinite if no event ends the stage
        ("shape", "f8"),  # 0 for a geometric duration
        ("infection", "f8"),  # the probability that a contact infects the most susceptible
        ("hazard", "f8"),  # -ln(1 - infection)
        ("spacing", "f8"),  # 1 / hazard: the mean weight of contacts between two attempts
        ("level", "i8"),  # for blocks: its place among the different values of `infection`
        ("susceptibility", "f8"),  # as a share of the largest
        ("active", "i8"),  # whether it is infectious, or can lead to a stage that is
        ("transient", "i8"),  # whether a run that follows stages waits for people to leave it
        ("branches", "i8"),  # where pairs of a cumulative probability and a stage begin, or -1
        ("column", "i8"),  # among the counts in curves and series
        ("flow_column", "i8"),  # of its entries in the series; 0 unless it is counted
        ("series_entered", "i8"),  # the entries that the series has so far
    ]
)
RUN = np.dtype(
    [
        ("number", "i8"),
        ("first", "i8"),  # the number of the batch's first run
        ("last", "i8"),  # the kernel stops before this number
        ("step", "i8"),  # the steps made; -1 until the index cases are in their stages
        ("end", "i8"),
        ("extinction", "i8"),  # the first step that began with nobody active, or `NEVER`
        ("offset", "i8"),  # the record's step at which the run began
        ("key", "u8"),  # of this run's draws by counter
        ("finds_sources", "i8"),  # whether anything records who infected whom
        ("exhausted", "i8"),  # whether no contact can matter any more
        # The addresses of parts of the kernel (see `jit/parts.py`), and of what they are given:
        *integers("reaction_part sampler_part import_part state sampler"),
        ("next_import", "i8"),  # the step in which that part is next needed
        *integers("imported series_imported"),
        ("factors_changed", "i8"),  # since the layered sampler drew its attempts
        ("hazard_left", "f8"),  # until the next hit among contacts that are visited one by one
        *integers("infectious visible active transient"),  # numbers of people
        *integers("ever_infected infections peak peak_step"),
        ("steady", "f8"),  # infectious person-steps in the second half
        *integers("index_offspring generations"),
        ("generation_steps", "f8"),
        *integers("last_curve_step last_series_step next_series_step series_infections"),
        ("distance", "f8"),  # from the observed counts
        ("discordant_links", "i8"),  # between the visibly ill and the others, with `Rewiring`
        ("effort", "i8"),  # rough units of work since the last return to Python
        ("failed", "i8"),  # 1 + the number of a precaution that gave no factor
        # How far the arrays of the same names are filled:
        *integers("transitions due_contacts exposures to_reset log curves transmissions series"),
    ]
)
# What one person's contacts of one step come to, if behaviors or recorders need it.
EXPOSURE = np.dtype(
    [
        ("person", "i4"),
        ("source", "i4"),  # the one with the earliest `time`; see `transmission.py`
        ("layer", "i8"),
        ("time", "f8"),
        ("visible", "f8"),  # the weight of contacts with the visibly ill
        ("contacts", "f8"),  # and with anyone
    ]
)
LOG_ENTRY = np.dtype([("step", "i8"), ("person", "i8"), ("visible", "f8"), ("contacts", "f8")])
# A set of people that is drawn in each run: those of least priority, with ties broken at random.
# There are two, for those who adopt a behavior while not visibly ill and while visibly ill.
SELECTION = np.dtype(
    [
        ("priority", "i8"),  # its row of `RunInputs.priority`; negative if all people are tied
        ("chosen", "i8", 2),  # the size of each set
        ("cutoff", "f8", 2),  # the priority of the last who is chosen
        ("tied", "i8", 2),  # the people with that priority
        ("wanted", "i8", 2),  # how many of them are chosen
    ]
)


class BehaviorState(NamedTuple):
    rows: np.ndarray  # one for each behavior
    selections: np.ndarray
    selected: np.ndarray  # by selection and person, a bit for each of its two sets
    history: np.ndarray  # by person; each behavior has its own columns
    log: np.ndarray  # what entered the history, so that it can leave its windows
    # The past, if the sampler has to know it. See `behaviors/activity_reduction.py`.
    visible_steps: np.ndarray  # by person: the first of their latest illness, and their number
    trigger_steps: np.ndarray  # by behavior: those in which its trigger turned on or off
    situation: Record  # the argument of a user's precaution


class RunInputs(NamedTuple):
    """What runs read about the people, besides their contacts."""

    key: np.ndarray
    candidates: np.ndarray  # those among whom index cases are drawn; empty for everyone
    named: bool  # whether the candidates are the index cases
    start_steps: np.ndarray  # the record's steps in which a candidate has a contact
    present_start: np.ndarray  # for each of those, where in `present` its candidates begin
    present: np.ndarray
    priority: np.ndarray  # by selection and person
    orders: np.ndarray  # for vaccinations: the people, and where those tied with each one end
    information_start: np.ndarray  # the information layers, one after another
    information_other: np.ndarray
    information_weight: np.ndarray


class Output(NamedTuple):
    """What the recorders write in one batch. An array that nobody asked for is empty."""

    outcomes: np.ndarray
    curves: np.ndarray
    transmissions: np.ndarray
    series: np.ndarray
    group_series: GroupSeries
    layers: np.ndarray  # by run and layer
    stages: np.ndarray  # by run and stage, if any is counted
    variables: np.ndarray  # by run and variable of the users' own behaviors
    groups: np.ndarray  # by run and group
    group_of: np.ndarray  # each person's group, or -1
    individuals: np.ndarray


class State(NamedTuple):
    parameters: Record
    run: Record
    random: Record
    detail_random: Record  # for what is drawn only to be recorded, so that this changes no outcome
    stages: np.ndarray
    courses: np.ndarray  # its first rows are `stages`
    constants: np.ndarray  # lists of numbers, to which the other tables point
    status: np.ndarray
    stage: np.ndarray
    queue: EventQueue
    transitions: np.ndarray  # those who enter another stage after this step
    due_contacts: np.ndarray  # the events of those who have a contact in this step
    exposures: np.ndarray
    exposure_index: np.ndarray  # each person's place in `exposures`
    to_reset: np.ndarray  # the first of those to reset; if it overflows, everyone is reset
    behaviors: BehaviorState
    reactions: Any  # a named tuple with the hooks of `reaction_hooks.NoReactions`
    inputs: RunInputs
    output: Output
    words: np.ndarray  # the memory of the parameters, stages, constants, behaviors and selections
    patches: np.ndarray  # places in `words`, and then their values for each run before `run.last`
    comparison: Comparison


@helper
def is_infectious(status: np.ndarray, person: Index) -> bool:
    return status[person] & INFECTIOUS != 0


@helper
def is_visible(status: np.ndarray, person: Index) -> bool:
    return status[person] & VISIBLE != 0


@helper
def mark_for_reset(status: np.ndarray, to_reset: np.ndarray, run: Record, person: Index) -> None:
    if not status[person] & NEEDS_RESET:
        status[person] |= NEEDS_RESET
        to_reset[min(run.to_reset, len(to_reset) - 1)] = person
        run.to_reset += 1
