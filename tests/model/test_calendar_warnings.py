import pickle
import warnings

import pandas as pd
import pytest
from support.tiny import record

import epiwary as ew
from epiwary.common.warnings import WarningNote
from epiwary.model.serialization import registry
from epiwary.studies import grids

LONG, SHORT = ew.SIR(0.1, ew.Duration("5d")), ew.SIR(0.1, ew.Duration("1d"))
IN_DAYS = ew.SIR(0.003, 1 / 5)
REPEATS, BRIEF = 'repeat="7d", or use its as_week', r'ten minutes.* Duration\("5d"\)'


def school(days=3, **options):
    times = [86_400 * day + 36_000 + 20 * step for day in range(days) for step in range(3)]
    return ew.read_contacts(pd.DataFrame({"time": times, "i": 1, "j": 2}), **options)


def warned(make):
    with warnings.catch_warnings(record=True, action="always") as caught:
        made = make()
    return made, [each for each in caught if each.category is ew.InputWarning]


@pytest.mark.parametrize(
    ("network", "disease", "message"),
    [
        (school(), LONG, REPEATS),
        (school(), ew.SEIR(0.1, ew.Duration("36h"), ew.Duration("36h")), REPEATS),
        (school(), ew.SI(0.1), REPEATS),
        (school(), IN_DAYS, BRIEF),
        (school(repeat="7d"), IN_DAYS, BRIEF),
        (school().as_week(), IN_DAYS, BRIEF),
    ],
)
def test_a_doubt_is_a_warning_at_the_users_line_and_a_note(network, disease, message):
    with pytest.warns(ew.InputWarning, match=message) as caught:
        model = ew.Model(network, disease)
    assert [each.filename for each in caught] == [__file__]
    assert [n for n in model.notes if isinstance(n, WarningNote)] == [str(caught[0].message)]


@pytest.mark.parametrize(
    ("network", "disease"),
    [
        (school(), SHORT),
        (ew.read_contacts(pd.DataFrame({"time": range(0, 350_000, 3600), "i": 1, "j": 2})), LONG),
        (school(), ew.SIRS(0.1, ew.Duration("1d"), ew.Duration("90d"))),
        (school(repeat="7d"), LONG),
        (school(repeat=False), LONG),
        (school().as_week(), LONG),
        (school(days=9), ew.SI(0.1)),
        (school(skip_gaps="2h"), LONG),
        (school(skip_gaps="2h"), IN_DAYS),
        (school(days=1, repeat=False), IN_DAYS),
        (school().aggregate(step="20s"), IN_DAYS),
        (record("01 | 12"), ew.SI(0.1)),
    ],
)
def test_clean_input_gives_no_warning(network, disease):
    assert warned(lambda: ew.Model(network, disease))[1] == []


def test_the_advice_works_where_the_clock_is_the_models():
    with pytest.warns(ew.InputWarning, match='"network.repeat": 7}'):
        model = ew.Model(record("01 | 12"), LONG, step="1d")
    assert model.replace({"network.repeat": 7})._doubts == []


def test_a_sweep_warns_once():
    grid = {"disease.recovery.mean": ["4d", "5d", "6d"]}
    base = ew.Model(school(), SHORT)
    assert len(warned(lambda: grids.expand(base, grid, 0))[1]) == 1
    assert len(warned(lambda: grids.expand(ew.Model(school(), LONG), grid, 0))[1]) == 1


def test_a_model_that_is_made_again_keeps_its_note_and_does_not_warn():
    model, _ = warned(lambda: ew.Model(school(), LONG))
    attached = registry.Attachments()
    for again in (
        lambda: pickle.loads(pickle.dumps(model)),
        lambda: registry.from_spec(registry.to_spec(model, attached), attached),
        lambda: model.replace({"disease.infection": 0.2}),
    ):
        copy, caught = warned(again)
        assert (copy.notes, caught) == (model.notes, [])


@pytest.mark.parametrize(
    ("network", "step", "message"),
    [
        (school(), "1d", "differs from the network's own steps of 20s"),
        (ew.Ring(5, 1), 60, "step=60 has no unit"),
        (ew.Ring(5, 1), "0d", "not a duration above 0"),
        (ew.Ring(5, 1), "daily", "step='daily' is not a duration"),
        (ew.Ring(5, 1), "2d", "shorter than 2d, one step"),
    ],
)
def test_a_clock_that_does_not_fit_is_refused(network, step, message):
    with pytest.raises(ew.InputError, match=message):
        ew.Model(network, SHORT, step=step)


def test_a_clock_may_repeat_the_networks_own():
    assert ew.Model(school(), SHORT, step="20s").step_seconds == 20
