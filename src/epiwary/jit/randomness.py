"""Random numbers for kernels: a generator that costs nothing to seed for each run.

The generator is xoshiro256++ (Blackman and Vigna 2021), seeded through SplitMix64 (Steele, Lea
and Flood 2014), whose mixing function also gives draws by counter. NumPy's generators cannot be
seeded inside a kernel, and seeding one takes longer than a small outbreak.
"""

import math

import numpy as np
from numpy import uint64

from epiwary.jit.compiling import Record, helper, rare_helper

GENERATOR = np.dtype([(name, "u8") for name in "abcd"])

_GOLDEN = uint64(0x9E3779B97F4A7C15)
_MOST_TERMS = 8  # up to this whole shape, a gamma is quickest as a sum
_LAYERS = 256
_TAIL = 7.69711747013105  # where the tail begins, for 256 layers (Marsaglia and Tsang 2000)


def _ziggurat() -> tuple[np.ndarray, np.ndarray]:
    """The widths, from the bottom up, of layers of equal area that cover exp(-x); and exp(-x)."""
    area = (_TAIL + 1) * math.exp(-_TAIL)
    widths = [_TAIL + 1, _TAIL]
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    widths.append(0.0)
    return np.array(widths), np.array([math.exp(-width) for width in widths])


_WIDTH, _HEIGHT = _ziggurat()


def key_of(seed: int | None) -> np.ndarray:
    """The two words from which `reseed` derives every run's generators."""
    return np.random.SeedSequence(seed).generate_state(2, uint64)


def numpy_generator(seed: int, run: int, stream: int) -> np.random.Generator:
    """For what a run draws outside the kernels, such as its network."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run, stream)))


@helper
def hashed(key: uint64, counter: int | uint64) -> uint64:
    """Draw number `counter` of the stream `key`, in any order."""
    word = uint64(key) + uint64(counter) * _GOLDEN
    word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
    return word ^ (word >> uint64(31))


@rare_helper
def reseed(random: Record, key: np.ndarray, run: int, stream: int) -> None:
    low, high = hashed(key[0], run), hashed(key[1], run)
    random.a, random.b = hashed(low, 2 * stream), hashed(high, 2 * stream)
    random.c, random.d = hashed(low, 2 * stream + 1), hashed(high, 2 * stream + 1)


@helper
def bits(random: Record) -> uint64:
    a, b = random.a, random.b
    total = a + random.d
    c, d = random.c ^ a, random.d ^ b
    random.a, random.b = a ^ d, b ^ c
    random.c, random.d = c ^ (b << uint64(17)), (d << uint64(45)) | (d >> uint64(19))
    return ((total << uint64(23)) | (total >> uint64(41))) + a


@helper
def as_uniform(word: uint64) -> float:
    """Random bits as a number from 0 up to, but not, 1."""
    return float(np.int64(word >> uint64(11))) * 2.0**-53


def python_uniform(key: int, counter: int) -> float:
    """`as_uniform(hashed(key, counter))`, in Python's own integers."""
    word = (key + counter * int(_GOLDEN)) % 2**64
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
    return ((word ^ word >> 31) >> 11) * 2.0**-53


@helper
def uniform(random: Record) -> float:
    return as_uniform(bits(random))


@helper
def below(random: Record, count: int) -> int:
    """A whole number from 0 up to, but not, `count`."""
    return int(uniform(random) * count)


@helper
def exponential(random: Record) -> float:
    """With mean 1. In 98% of draws the ziggurat needs no logarithm."""
    word = bits(random)
    layer = np.int64(word & uint64(_LAYERS - 1))
    value = as_uniform(word) * _WIDTH[layer]
    return value if value < _WIDTH[layer + 1] else _exponential_edge(random, layer, value)


@rare_helper
def _exponential_edge(random: Record, layer: np.int64, value: float) -> float:
    height = _HEIGHT[layer] + uniform(random) * (_HEIGHT[layer + 1] - _HEIGHT[layer])
    if layer > 0 and height < math.exp(-value):
        return value
    # The tail is the whole distribution moved along, and a rejected draw starts afresh.
    return (_TAIL if layer == 0 else 0.0) - math.log(1 - uniform(random))


@helper
def normal(random: Record) -> float:
    """Standard, by rejection from an exponential."""
    while True:
        value = exponential(random)
        if 2 * exponential(random) > (value - 1) * (value - 1):
            return value if bits(random) & uint64(1) else -value


@rare_helper
def gamma(random: Record, shape: float) -> float:
    """With scale 1: a sum of exponentials, or by the method of Marsaglia and Tsang (2000)."""
    if shape <= _MOST_TERMS and shape == int(shape):
        total = 0.0
        for _ in range(int(shape)):
            total += exponential(random)
        return total
    lift = 1.0
    if shape < 1:
        lift = math.exp(-exponential(random) / shape)
        shape += 1
    center = shape - 1 / 3
    while True:
        value = normal(random)
        root, square = 1 + value / math.sqrt(9 * center), value * value
        cube = root * root * root
        if cube > 0:
            draw = 1 - uniform(random)
            if draw < 1 - 0.0331 * square * square or (
                math.log(draw) < square / 2 + center * (1 - cube + math.log(cube))
            ):
                return lift * center * cube
