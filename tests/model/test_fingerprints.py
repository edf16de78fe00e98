"""A precaution is never taken as unchanged when anything that it computes with has changed."""

import ctypes
import sys
import types

import cloudpickle
import numba
import pandas as pd
import pytest
from support.tiny import FOUR_STEPS, PERSON_0

import epiwary as ew
from epiwary.model.user_code.fingerprints import fingerprint

IMPORTS = """
import collections, dataclasses, enum, math, types, typing
import numba, numpy as np
from numba.experimental import jitclass
from numba.extending import intrinsic, overload, register_jitable
config = types.ModuleType("config")
"""
# What comes before a precaution, and what it returns. {0} is 0 in one version, and 1 in the other.
CASES = {
    "global": ("X = {0}", "X"),
    "njit": ("f = numba.njit(lambda: {0})", "f()"),
    "default": ("f = numba.njit(lambda x={0}: x)", "f()"),
    "keyword default": ("def f(*, x={0}): return x", "f()"),
    "parameter order": ("f = numba.njit([lambda a, b: a, lambda b, a: a][{0}])", "f(0, 1)"),
    "keyword order": (
        "f = numba.njit(lambda a, b: a)\n"
        "g = numba.njit([lambda: f(a=0, b=1), lambda: f(b=0, a=1)][{0}])",
        "g()",
    ),
    "signature": ("f = numba.njit(['i8(f8)', 'f8(f8)'][{0}])(lambda x: x)", "2 * f(0.5)"),
    "option": ("f = numba.njit(fastmath=bool({0}))(lambda x: x)", "f(0.5)"),
    "vectorize": ("f = numba.vectorize(lambda x: {0} * x)", "f(1.0)"),
    "typed vectorize": ("f = numba.vectorize(['f8(f8)'])(lambda x: {0} * x)", "f(1.0)"),
    "register_jitable": ("f = register_jitable(lambda: {0})", "f()"),
    "enum class": ("class E(enum.Enum): A = {0}", "E.A.value"),
    "enum member": ("class E(enum.Enum):\n A = {0}\n __repr__ = lambda _: 'A'\nX = E.A", "X.value"),
    "named tuple": ("X = collections.namedtuple('P', ['a b', 'b a'][{0}])(0, 1)", "X.a"),
    "named tuple class": ("class P(typing.NamedTuple): a: int = {0}", "P().a"),
    "array in a tuple": ("X = (np.zeros(5000),)\nX[0][2500] = {0}", "X[0][2500]"),
    "array in a dict": ("X = dict(a=np.zeros(5000))\nX['a'][2500] = {0}", "X['a'][2500]"),
    "module attribute": ("config.a = {0}", "config.a"),
    "plain function": ("def g(): return {0}\ndef f(): return g()", "f()"),
}
OPAQUE = {
    "guvectorize": ("@numba.guvectorize('(n)->(n)')\ndef f(x, out): out[0] = {0}", "f"),
    "cfunc": ("f = numba.cfunc('f8()')(lambda: {0})", "f()"),
    "jitclass": (
        "@jitclass([])\nclass C:\n def __init__(self): pass\n def get(self): return {0}",
        "C().get()",
    ),
    "overload": ("def f(): pass\noverload(f)(lambda: lambda: {0})", "f()"),
    "intrinsic": (
        "@intrinsic\ndef f(_):\n"
        " return numba.int64(), lambda context, *_: context.get_constant(numba.int64, {0})",
        "f()",
    ),
    "object": ("class C: __repr__ = lambda _: 'C'\nX = C()\nX.a = {0}", "X.a"),
    "module as a value": ("config.a = {0}", "(m := config).a"),
}
RUN = ["vectorize", "plain function", "enum class", "parameter order"]


def function_of(before, result):
    scope = {"__name__": "study"}
    exec(f"{IMPORTS}{before}\ndef careful(person): return {result}", scope)
    return scope["careful"]


def define(before, result):
    return ew.precaution(function_of(before, result))


def version(case, number):
    before, result = (CASES | OPAQUE)[case]
    return define(before.format(number), result)


def attack_rate(precaution, **options):
    model = ew.Model(FOUR_STEPS, ew.SI(1), behaviors=[precaution], initial=PERSON_0)
    return ew.simulate(model, runs=1, steps=4, seed=1, **options).outcomes.attack_rate[0]


@pytest.mark.parametrize("case", CASES)
def test_only_a_change_of_content_changes_a_fingerprint(case):
    old, same, new = (version(case, number).full_fingerprint() for number in (0, 0, 1))
    assert old == same != new
    assert not old.opaque


@pytest.mark.parametrize("case", OPAQUE)
def test_what_is_opaque_equals_only_itself(case):
    one, other = version(case, 0), version(case, 0)
    assert one.full_fingerprint().opaque
    assert one.full_fingerprint() == one.full_fingerprint() != other.full_fingerprint()


@pytest.mark.parametrize("case", ["cfunc", "overload"])
def test_an_opaque_helper_runs_but_its_store_never_resumes(case, tmp_path):
    old = version(case, 0)
    assert attack_rate(old, store=tmp_path) == 0.25
    assert attack_rate(version(case, 1)) == 1
    with pytest.raises(ew.InputError, match="cannot be resumed"):
        attack_rate(old, store=tmp_path)


@pytest.mark.parametrize(
    ("before", "result", "named"),
    [
        ("", "np.random.random()", "np.random"),
        ("import random", "random.random()", "random"),
        ("from random import random as draw", "draw()", "draw"),
        ("from random import gauss", "gauss(0, 1)", "gauss"),
        ("from numpy.random import rand", "rand()", "rand"),
        ("generator = np.random.default_rng(1)", "generator.random()", "generator"),
        ("f = numba.njit(lambda: np.random.rand())\ndef g(): return f()", "g()", "np.random"),
        ("f = numba.vectorize(lambda x: np.random.rand())", "f(1)", "np.random"),
        ("config.f = lambda: np.random.rand()", "config.f()", "np.random"),
        ("", "sum([np.random.rand() for _ in range(1)])", "np.random"),
    ],
)
def test_random_numbers_are_refused_wherever_they_are_drawn(before, result, named):
    with pytest.raises(ew.InputError, match=f"careful uses {named},.* keeps no state"):
        define(before, result)


def test_random_numbers_in_a_helper_that_is_defined_later_are_refused():
    precaution = define("", "later()")
    exec("def later(): return np.random.rand()", precaution.function.__globals__)
    with pytest.raises(ew.InputError, match="keeps no state"):
        attack_rate(precaution)


def test_a_variable_that_is_only_named_random_is_allowed():
    assert not define("random = 0.5", "random").full_fingerprint().random


@pytest.mark.parametrize("case", RUN)
def test_a_changed_helper_is_compiled_again_and_refused_by_a_store(case, tmp_path):
    assert attack_rate(version(case, 0), store=tmp_path) == 0.25
    assert attack_rate(version(case, 1)) == 1
    with pytest.raises(ew.InputError, match="was made for another model"):
        attack_rate(version(case, 1), store=tmp_path)
    assert attack_rate(version(case, 0), store=tmp_path) == 0.25


@pytest.mark.parametrize("case", ["vectorize", "typed vectorize", "signature", "enum class"])
def test_a_fingerprint_survives_a_trip_to_a_worker(case):
    sent = version(case, 0)
    assert cloudpickle.loads(cloudpickle.dumps(sent)) == sent


def test_a_sweep_tells_apart_helpers_that_differ_in_details_alone():
    model = ew.Model(FOUR_STEPS, ew.SI(1), initial=PERSON_0)
    grid = {"behaviors": [[version("parameter order", number)] for number in (0, 1)]}
    assert ew.sweep(model, grid, runs=1, steps=4).outcomes.attack_rate.tolist() == [0.25, 1]


def test_a_helper_follows_a_global_that_changes():
    precaution = define("X = 0\nf = numba.njit(lambda: X)\ng = numba.njit(lambda: f())", "g()")
    assert attack_rate(precaution) == 0.25
    precaution.function.__globals__["X"] = 1
    assert attack_rate(precaution) == 1


def test_a_helper_that_cannot_follow_a_global_is_refused():
    precaution = define("X = 0\n@numba.vectorize\ndef scale(x): return X * x", "scale(1.0)")
    assert attack_rate(precaution) == 0.25
    precaution.function.__globals__["X"] = 1
    with pytest.raises(ew.InputError, match=r"scale, .* define it again"):
        attack_rate(precaution)


def test_what_cannot_be_read_is_never_taken_as_unchanged(tmp_path):
    library = types.ModuleType("library")
    precaution = ew.precaution(lambda person: library.factor())
    zero, one = (numba.cfunc("f8()")(function) for function in (lambda: 0, lambda: 1))
    library.factor = ctypes.CFUNCTYPE(ctypes.c_double)(zero.address)
    assert attack_rate(precaution, store=tmp_path) == 0.25
    with pytest.raises(ew.InputError, match=r"cannot be resumed: .* uses library\.factor"):
        attack_rate(precaution, store=tmp_path)
    ctypes.c_void_p.from_buffer(library.factor).value = one.address
    assert attack_rate(precaution) == 1


def test_a_large_library_is_not_followed_to_its_end():
    with pytest.raises(ew.InputError, match="Numba cannot compile"):
        attack_rate(ew.precaution(lambda person: pd.DataFrame([1.0]).size))


USUAL = """
Level = enum.IntEnum("Level", "LOW HIGH")
LEVEL, TABLE, PAIR = Level.LOW, np.arange(3.0), collections.namedtuple("P", "a b")(1, 2.5)
f = numba.njit(cache=False)(lambda x, rate=2: math.exp(-rate * x) * np.sqrt(np.float64(x)))
g = register_jitable(lambda x: sum([x * y for y in numba.literal_unroll((1, 2))]))
x = config
"""


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="instructions differ between versions")
def test_stores_of_the_first_release_know_a_usual_precaution_again():
    result = "f(person.step) * g(LEVEL) * TABLE[PAIR.a] * numba.float32(np.random.random())"
    assert fingerprint(function_of(USUAL, result)).code[:16] == "10addba80abe9bac"
