"""The null models of a record, against reading it."""

import tempfile
from functools import partial
from pathlib import Path

from measure import best_times, heading, report
from reading import write

import epiwary as ew
from epiwary.networks.shuffling import KEEPS

ROWS = 1_000_000


def main():
    heading(f"Shuffling {ROWS:,} contacts")
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "contacts.txt", ROWS)
        network = ew.read_contacts(path)
        jobs = [partial(network.shuffled, method, seed=1) for method in KEEPS]
        reading, *shuffling = best_times(partial(ew.read_contacts, path), *jobs)
    for method, seconds in zip(KEEPS, shuffling, strict=True):
        detail = f"{seconds:.2f} s and {reading:.2f} s"
        report(
            f'shuffled("{method}") ÷ read_contacts', seconds / reading, at_most=10, detail=detail
        )


if __name__ == "__main__":
    main()
