"""Which run numbers make up a block. They are fixed, so no run depends on how runs are batched."""

LANES = 512  # the runs of a block, on any processor; a run's place in its block is its lane
SINGLE_RUNS = 100  # runs numbered below this are made one at a time, which is quicker for a few


def block_start(run: int) -> int:
    """The first number in the block of a run that is not among the single runs."""
    return run - (run - SINGLE_RUNS) % LANES


def aligned_stop(first: int, stop: int) -> int:
    """Where to end a batch so that it divides no block: by `stop`, or else after one block."""
    if stop <= SINGLE_RUNS:
        return stop
    return block_start(stop) if block_start(stop) > first else block_start(first) + LANES
