"""The vector instructions against plain NumPy, so that every processor gives the same bits."""

import numpy as np

from epiwary.engine.bit_parallel import intrinsics as masks
from epiwary.engine.bit_parallel.blocks import LANES
from epiwary.jit.compiling import Kernel
from epiwary.jit.randomness import GENERATOR, bits


def lanes_of(rows):
    return np.unpackbits(rows.view(np.uint8), axis=-1, bitorder="little").astype(int)


@Kernel
def count_and_compare(rows, numbers, chances, generators, sums, compared):
    count, chance = masks.zero_count(), masks.zero_chance()
    for row in range(len(rows)):
        count = masks.incremented(count, masks.load(rows, row))
    masks.add_count(sums, 1, count)
    for number in range(len(numbers)):
        chance = masks.with_chance(chance, ~masks.differs(count, numbers, number), chances, number)
    below, tied = masks.compare_random(chance, generators)
    masks.store(compared, 0, below)
    masks.store(compared, 1, tied)
    total = masks.sum_words(masks.count_by_word(masks.no_lanes(), below))
    return total, masks.any_lane(tied), masks.any_lane(below & tied)


def test_counts_and_comparisons_are_those_of_each_lane_alone():
    random, digits = np.random.default_rng(1), masks.CHANCE_DIGITS
    counts = np.arange(LANES) % (masks.MOST_COUNTED + 1)
    filled = random.permuted(np.arange(masks.MOST_COUNTED)[:, None] < counts, axis=0)
    rows = np.packbits(filled, axis=1, bitorder="little").view(np.uint64)
    generators = random.integers(2**64, size=(4, masks.WORDS), dtype=np.uint64)
    alone = np.rec.fromarrays(generators, GENERATOR)
    with np.errstate(over="ignore"):
        words = np.array([[bits(each) for each in alone] for _ in range(digits)])
    drawn = 2 ** np.arange(digits) @ lanes_of(words)
    chances = drawn[-masks.MOST_COUNTED - 1 :]  # so that the last lanes are tied

    numbers = masks.digit_rows(np.arange(masks.MOST_COUNTED + 1), masks.COUNT_DIGITS)
    sums, compared = np.ones((2, LANES), np.int32), masks.empty_masks(2)
    table = masks.digit_rows(chances, digits)
    found = count_and_compare(rows, numbers, table, generators, sums, compared)

    assert (sums[0] == 1).all()
    assert (sums[1].reshape(8, -1).T.ravel() == counts + 1).all()
    assert (lanes_of(compared) == [drawn < chances[counts], drawn == chances[counts]]).all()
    assert found == ((drawn < chances[counts]).sum(), True, False)
    assert generators.T.tolist() == [list(each.item()) for each in alone]
