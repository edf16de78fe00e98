"""Wrong functions get an error in the user's words that shows their line, compiled or not."""

import math
import random
import re

import numba
import numpy as np
import pandas as pd
import pytest

import epiwary as ew

MODEL = ew.Model(ew.Ring(6, 1), ew.SIR(0.5, 0.1), attributes=pd.DataFrame({"age": range(6)}))
STATE = {"fear": 0.0, "count": 0, "mask": False}
# The line, and what its message says.
ALWAYS_WRONG = {
    "me.fear = others[2].fear": r"IndexError.*no others\[2\], since len\(others\) is 2.*person 0",
    "me.fear = others[-3].fear": r"no others\[-3\]",
    "me.fear = 1 / (world.step - 2)": "ZeroDivisionError.* in step 2, for person 0",
    "me.fear = 1.0 / me.attributes.age": "ZeroDivisionError",
    "me.count += 0.5": r'me.count to a float, but .* an int; write state={"count": 0.0}',
    "me.mask = rng.random()": "me.mask to a float, but its first value makes it a bool",
    "me.absent = 0.3": r"me.absent to a float; .* rng.random\(\) < probability",
    "me.fear = 'high'": "me.fear to something that is not a number",
    "others[0].fear = 1.0": "sets fear of someone else",
    "others[0].absent = True": "sets absent of someone else",
    "me.fear = np.random.random()": "uses np.random, whose numbers do not come from the",
    "me.fear = random.random()": r"uses random, .* rng.random\(\)",
    "me.feer = 1.0": "uses me.feer, which does not exist; did you mean 'fear'",
    "me.fear = me.age": "An attribute is me.attributes.age",
    "me.fear = me.attributes.height": "the attribute 'height', which is not a numeric one",
    "me.mask = me.recovered": 'write me.stage == "recovered"',
    "me.mask = me.stage == 'sick'": "compares `stage` with 'sick', which is not the name of a",
    "me.ill = False": "me.ill, which can only be read",
    "me.mask = others.ill": "others is a sequence; write `for other in others:`",
    "me.fear = others[0].susceptibility": "others show only their state",
    "me.fear = world.share['infected']": r"share\['infected'\], which is not a stage; the choices",
    "me.fear = world.mean['worry']": "not one of its variables; the choices are fear, count, mask",
    "me.fear = world.share.recovered": "write a name in brackets",
    "world.prevalence = 0.0": "sets world.prevalence, but only me can be changed",
    "me.fear = rng.uniform(0, 1)": r"there are rng.random\(\), rng.normal\(\) and",
    "me.count = rng.integers(0)": "no number to choose from",
    "me.count = rng.integers(2.5)": "gives rng.integers a float",
    "me.susceptibility = 1 - world.step": "to -1.0 in step 2, for person 0, but a factor is",
    "me.infectiousness = math.nan": "me.infectiousness to nan",
    "me.activity = 1.5": "exceed 1 only on an activity-driven network",
    "susceptibility = 0.5": "a local variable that it never reads; write me.susceptibility",
    "return 0.5": "returns a value, which would have no effect",
    "me.fear = alarm": "name 'alarm' is not defined",
}
ONLY_COMPILED = {
    "me.count = sum(other.ill for other in others)": r"needs a loop or a list: sum\(\[",
    "me.fear = world.share[['recovered'][0]]": r"the name in world.share\[…\] must be a literal",
    "me.fear = 2 ** -me.count": "an int to a negative power",
    "me.fear = float(me.ill)": "takes no bool",
    "me.fear = TABLE['a']": "TABLE is not a number, a tuple, an array or a function",
}


def run(line, folder, compiled=True):
    file = folder / "mine.py"
    file.write_text(f"def mine(me, others, world, rng):\n    step = world.step\n    {line}\n")
    scope = {"math": math, "np": np, "random": random, "TABLE": {"a": 0.5}}
    exec(compile(file.read_text(), str(file), "exec"), scope)
    behavior = ew.behavior(scope["mine"], state=STATE, compiled=compiled)
    return ew.simulate(MODEL.replace({"behaviors": [behavior]}), runs=1, steps=4)


def assert_explained(line, words, folder, compiled=True):
    place = re.escape(f'\n  File "{folder / "mine.py"}", line 3\n    {line}')
    with pytest.raises(ew.InputError, match=f"the behavior mine.*{words}.*{place}$"):
        run(line, folder, compiled)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("line", ALWAYS_WRONG)
def test_a_mistake(line, compiled, tmp_path):
    assert_explained(line, ALWAYS_WRONG[line], tmp_path, compiled)


@pytest.mark.parametrize("line", ONLY_COMPILED)
def test_what_only_plain_python_can_do(line, tmp_path):
    assert_explained(line, ONLY_COMPILED[line], tmp_path)
    assert len(run(line, tmp_path, compiled=False).outcomes) == 1


@pytest.mark.parametrize("compiled", [True, False])
def test_a_mistake_in_a_helper_shows_the_helpers_line(compiled):
    @numba.njit
    def add(person, amount):
        person.count += amount

    @ew.behavior(state=STATE, compiled=compiled)
    def mine(me, others, world, rng):
        add(me, 0.5)

    with pytest.raises(
        ew.InputError, match=r"me.count to a float.*\n.*\n +person.count \+= amount"
    ):
        ew.simulate(MODEL.replace({"behaviors": [mine]}), runs=1)


def test_print_runs_as_plain_python_with_pythons_own_numbers(capsys):
    @ew.behavior(state=STATE, every=5)
    def mine(me, others, world, rng):
        if me.person == 1:
            print(me.stage, "has", me.mask + others[0].ill + others[1].mask + True, me, sep="|")

    with pytest.warns(ew.InputWarning, match="mine calls print, so it runs as plain Python"):
        model = MODEL.replace({"behaviors": [mine], "initial": ew.Initial(people=[0])})
    ew.simulate(model, runs=1, steps=2)
    assert capsys.readouterr().out.startswith(
        "susceptible|has|2|me(fear=0.0, count=0, mask=False, "
    )
