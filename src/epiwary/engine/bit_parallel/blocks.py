"""Which run numbers make up a block. They are fixed, so no run depends on how runs are batched."""

from typing import NamedTuple

LANES = 512  # the most runs of a block, on any processor; a run's place in its block is its lane
WORD_LANES = 64
SINGLE_RUNS = 100  # as a rule, the runs that come before the first block


class Blocks(NamedTuple):
    """The numbering of a model's blocks. No block holds runs of two realizations."""

    single_runs: int = SINGLE_RUNS  # are made one at a time, which is quicker for a few
    lanes: int = LANES
    runs_per_network: int = 1 << 62

    def around(self, run: int) -> range:
        """The block of a run that is not among the single runs."""
        place = (run - self.single_runs) % self.runs_per_network
        start = run - place % self.lanes
        return range(start, min(start + self.lanes, run - place + self.runs_per_network))

    def aligned_stop(self, first: int, stop: int) -> int:
        """Where to end a batch so that it divides no block: by `stop`, or else after one block."""
        if stop <= self.single_runs:
            return stop
        start = self.around(stop).start
        return start if start > first else self.around(first).stop
