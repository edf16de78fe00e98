"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from epiwary.common.waiting import waiting


def _silence_waits(context: Context, quiet: bool) -> bool:
    if quiet:
        context.with_resource(waiting(None))
    return quiet


ScenarioFile = Annotated[
    Path, Argument(metavar="SCENARIO", help="A TOML file, such as `epiwary new` prints.")
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change a value of the scenario, as in disease.infection=0.1 or runs=500; "
        "none removes one. May be repeated.",
    ),
]
Runs = Annotated[
    str | None,
    Option("--runs", metavar="N", help="Runs to make, in place of the scenario's."),
]
Seed = Annotated[
    str | None, Option("--seed", metavar="N", help="The seed, in place of the scenario's.")
]
Every = Annotated[
    str | None,
    Option(
        "--every",
        metavar="L",
        help="Record a series of all runs at this interval, as in 1d. With --out one is chosen; "
        "none records no series.",
    ),
]
By = Annotated[
    str | None,
    Option("--by", metavar="ATTRIBUTE", help="Give the attack rate of each of its groups."),
]
SeriesBy = Annotated[
    str | None,
    Option("--series-by", metavar="ATTRIBUTE", help="Record the series for each of its groups."),
]
Individuals = Annotated[bool, Option("--individuals", help="Give each person's risk.")]
Snapshots = Annotated[
    str | None,
    Option(
        "--snapshots",
        metavar="N",
        help="Runs that keep everyone's state. With --out, the first becomes run.gif.",
    ),
]
Reproduction = Annotated[
    bool, Option("--reproduction", help="Give the reproduction number over time.")
]
RunsPerNetwork = Annotated[
    str | None,
    Option(
        "--runs-per-network",
        metavar="N",
        help="Runs that share one realization of a random network.",
    ),
]
Out = Annotated[
    Path | None,
    Option(
        "--out",
        metavar="DIR",
        help="Keep the results here, with report.html. The same command again resumes.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON in place of a table.")]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Threads to use; by default one per core.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Quiet = Annotated[
    bool,
    Option(
        "--quiet",
        "-q",
        callback=_silence_waits,
        help="Print warnings, but no notes and no progress.",
    ),
]

Attributes = Annotated[
    bool, Option("--attributes", help="The file has a row for each person, with their attributes.")
]
Label = Annotated[
    str | None, Option("--label", metavar="C", help="With --attributes, the column of labels.")
]
Static = Annotated[bool, Option("--static", help="The file lists links that have no times.")]
Time = Annotated[
    list[str] | None,
    Option(
        "--time",
        metavar="C",
        help="The column of times: a name, or a position from 0. Twice for a date and a time.",
    ),
]
Pair = Annotated[
    tuple[str, str] | None,
    Option(
        "--pair",
        metavar="C C",
        help="The columns of the two people; h1+m1 h2+m2 if each is named by several.",
    ),
]
Missing = Annotated[
    list[str] | None,
    Option(
        "--missing",
        metavar="X",
        help='A label or value that stands for none, such as -1, NA or "". May be repeated.',
    ),
]
End = Annotated[
    list[str] | None,
    Option("--end", metavar="C", help="The column of a contact's end, as --time; none ignores it."),
]
Weight = Annotated[
    str | None, Option("--weight", metavar="C", help="The column of weights; by default none.")
]
TimeUnit = Annotated[
    str | None,
    Option("--time-unit", metavar="L", help="What 1 means in the time column; by default 1s."),
]
DateFormat = Annotated[
    str | None, Option("--date-format", metavar="F", help="How dates are written, as in %d/%m/%Y.")
]
Step = Annotated[
    str | None, Option("--step", metavar="L", help="Merge contacts into longer steps, as in 5min.")
]
SkipGaps = Annotated[
    str | None, Option("--skip-gaps", metavar="L", help="Remove longer gaps, such as nights: 2h.")
]
Repeat = Annotated[
    str | None,
    Option("--repeat", metavar="L", help="The period, such as 7d; or false to play it once."),
]
Directed = Annotated[
    bool, Option("--directed", help="Only the first of a pair infects the second.")
]
