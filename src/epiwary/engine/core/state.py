"""What a kernel knows: the plan of a model, and the state of the run that it is making."""

from typing import NamedTuple

import numpy as np

from epiwary.jit.compiling import Index, Record, helper

NEVER = 1 << 62  # a step that no run reaches

# A person's status is one byte: their stage, and flags. Zero is someone whom the run never met.
SUSCEPTIBLE, EXPOSED, INFECTIOUS, RECOVERED = range(4)
STAGE = 3
CLOSED = 4  # cannot be infected in this step
MET = 8  # has an entry in this step's `met`
CAUGHT = 16  # was infected in this step
EVER = 32  # was infected in this run
TOUCHED = 64  # has to be reset after this run

# What a path hands to `transmit`, in `Meeting.infectious`.
EVERY_CONTACT = 0  # the weight of all the person's infectious contacts
POINTS = 1  # the number of points of a Poisson process, of rate `hazard`, along those contacts
PROPOSALS = 2  # that weight, but only for those who would be infected without any care

PLAN = np.dtype(
    [
        ("n", "i8"),
        ("infection", "f8"),
        ("hazard", "f8"),  # -ln(1 - infection)
        ("spacing", "f8"),  # 1 / hazard
        ("gathering", "i8"),
        ("ignored", "i8"),  # the status flags of those whose contacts are of no interest
        ("lost", "i8"),  # those of people who will never be of interest again
        ("counts_contacts", "i8"),  # whether contacts with people who are not infectious matter
        ("protects", "i8"),  # whether any rule sets a factor
        ("looks_back", "i8"),  # whether contacts are counted on demand, and not as they happen
        ("remembers", "i8"),
        ("logs", "i8"),  # whether any memory has a window
        ("reduces", "i8"),
        ("immediate_reinfection", "i8"),
        ("cases", "i8"),
        ("immune", "i8"),
        ("steps", "i8"),
        ("half", "i8"),  # steady prevalence counts the states after this one
        ("most_infected", "i8"),
        ("period", "i8"),  # the steps of a record; 1 on other networks
        ("repeats", "i8"),
        ("first_step", "i8"),  # of the record; negative if it is drawn
        ("curves", "i8"),
        ("transmissions", "i8"),
    ]
)
STAGES = np.dtype(
    [
        ("next", "i8"),  # after the susceptible stage, on infection
        ("scale", "f8"),  # infinite for a stage that the calendar does not end
        ("shape", "f8"),  # 0 for a geometric length
    ]
)
RUN = np.dtype(
    [
        ("number", "i8"),
        ("last", "i8"),  # the batch ends before this number
        ("step", "i8"),  # the steps made; -1 until the index cases are infectious
        ("end", "i8"),
        ("offset", "i8"),  # the record's step at which the run began
        ("coins", "u8"),  # the key of this run's draws by counter
        ("traces", "i8"),  # whether transmissions are kept
        ("count", "i8", 4),  # of people in each stage
        ("ever", "i8"),
        ("infections", "i8"),
        ("peak", "i8"),
        ("peak_step", "i8"),
        ("steady", "f8"),  # infectious person-steps in the second half
        ("noted", "i8"),  # the step of the curves' last row
        ("effort", "i8"),  # rough units of work since Python last had a turn
        ("failed_rule", "i8"),  # 1 + the number of a precaution that gave no factor
        # How far the arrays of the same names are filled:
        ("moving", "i8"),
        ("calling", "i8"),
        ("met", "i8"),
        ("touched", "i8"),
        ("log", "i8"),
        ("curves", "i8"),
        ("transmissions", "i8"),
    ]
)
APPOINTMENT = np.dtype(
    [
        ("person", "i8"),
        ("due", "i8"),  # `until`, or the step of their next contact of interest if that is sooner
        ("until", "i8"),  # the last step that begins in their present stage
        ("position", "f8"),  # of that contact along their own; negative if there is none
    ]
)
COUNTER = np.dtype([("count", "i8")])
MEETING = np.dtype([("person", "i4"), ("source", "i4"), ("infectious", "f8"), ("contacts", "f8")])
ENTRY = np.dtype([("step", "i8"), ("person", "i8"), ("infectious", "f8"), ("contacts", "f8")])


class Calendar(NamedTuple):
    wheels: Record
    appointments: np.ndarray
    earlier: np.ndarray  # for each page, the one before it in its chain, or 0


class Care(NamedTuple):
    """The behaviors, and what people remember for them."""

    rules: np.ndarray
    numbers: np.ndarray  # the rules' lists of constants
    adopts: np.ndarray  # by rule and person, for rules that not everyone follows
    memory: np.ndarray  # by person; each rule has its own columns
    log: np.ndarray  # what entered the memories, so that it can leave their windows
    situation: np.ndarray  # the argument of a user's precaution, as numbers


class Setting(NamedTuple):
    """What runs read about the people, besides their contacts."""

    key: np.ndarray
    cases: np.ndarray  # the index cases, if they are named
    busy: np.ndarray  # the record's steps that have contacts
    present_start: np.ndarray  # for each of those, where in `present` its people begin
    present: np.ndarray
    liveliness: np.ndarray  # what adoption is ordered by
    heard_start: np.ndarray  # the information layers, one after another
    heard: np.ndarray
    heard_weight: np.ndarray


class World(NamedTuple):
    plan: Record
    run: Record
    random: Record
    detail_random: Record  # for what is drawn only if it is kept, so that keeping changes nothing
    stages: np.ndarray
    status: np.ndarray
    calendar: Calendar
    moving: np.ndarray  # those who enter another stage after this step
    calling: np.ndarray  # the appointments for a contact in this step
    met: np.ndarray
    slot: np.ndarray  # each person's place in `met`
    touched: np.ndarray  # the first of those to reset; past its end, everyone is reset
    care: Care
    setting: Setting


class Output(NamedTuple):
    outcomes: np.ndarray  # counted back from the end of the batch
    curves: np.ndarray
    transmissions: np.ndarray


@helper
def is_infectious(status: np.ndarray, person: Index) -> bool:
    return status[person] & STAGE == INFECTIOUS


@helper
def touch(status: np.ndarray, touched: np.ndarray, run: Record, person: Index) -> None:
    if not status[person] & TOUCHED:
        status[person] |= TOUCHED
        touched[min(run.touched, len(touched) - 1)] = person
        run.touched += 1
