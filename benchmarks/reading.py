"""Reading a long contact list, against the time that pandas takes just to parse it."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from measure import best_times, heading, peak_memory, report

import epiwary as ew

ROWS = 10_000_000
PEOPLE = 2000
ROWS_PER_STEP = 50


def write(path, rows, *, separator=" ", header=False, dated=False, shuffled=False):
    """Write a list like SocioPatterns', and return the number of distinct contacts in it."""
    random = np.random.default_rng(1)
    step = np.sort(random.integers(rows // ROWS_PER_STEP, size=rows))
    if shuffled:
        random.shuffle(step)
    first = random.integers(PEOPLE, size=rows)
    second = (first + random.integers(1, PEOPLE, size=rows)) % PEOPLE
    time = 1_700_000_000 + 20 * step
    if dated:
        time = time.astype("datetime64[s]")
    options = pyarrow.csv.WriteOptions(include_header=header, delimiter=separator)
    pyarrow.csv.write_csv(pa.table({"time": time, "i": first, "j": second}), path, options)
    keys = (step * PEOPLE + np.minimum(first, second)) * PEOPLE + np.maximum(first, second)
    return 1 + np.count_nonzero(np.diff(np.sort(keys)))


def read(path, contacts):
    network = ew.read_contacts(path)
    assert (network.n, len(network.contacts.step)) == (PEOPLE, contacts)
    assert network.step_seconds == 20


def compare(folder, title, **form):
    long, short = folder / "long.txt", folder / "short.txt"
    options = {
        "sep": form.get("separator", " "),
        "header": 0 if form.get("header") else None,
        "parse_dates": ["time"] if form.get("dated") else None,
    }
    ours, pandas, tenth = best_times(
        partial(read, long, write(long, ROWS, **form)),
        partial(pd.read_csv, long, **options),
        partial(read, short, write(short, ROWS // 10, **form)),
    )
    report(
        f"{title}: read_contacts against pandas.read_csv",
        ours / pandas,
        at_most=3,
        detail=f"{ours:.2f} s and {pandas:.2f} s",
    )
    report(f"{title}: ten times the rows", ours / tenth, at_most=13)
    peak, rise = peak_memory("from epiwary import read_contacts", f"read_contacts({str(long)!r})")
    report(
        f"{title}: the process's peak memory",
        peak / ROWS,
        at_most=150,
        unit=" bytes a row",
        detail=f"of which {rise / ROWS:.0f} came with the reading",
    )


def main():
    heading(f"Reading {ROWS:,} contacts (both on one core)")
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder), "t i j in time order")
        compare(Path(folder), "CSV, rows shuffled", separator=",", header=True, shuffled=True)
        compare(
            Path(folder), "CSV, ISO dates, which both parse", separator=",", header=True, dated=True
        )


if __name__ == "__main__":
    main()
