"""Today's source against that of any commit, on the work of the other benchmarks.

python benchmarks/commit.py [COMMIT [WORD ...]] times the work whose name has one of the words.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from measure import DATA, agreement, format_seconds, heading, report, skip

LAST_RELEASE = "445fd29"
SFHH, SCHOOL, PUPILS = (
    DATA / name
    for name in (
        "SFHH_tij.dat.gz",
        "HighSchool2013_proximity_net.csv.gz",
        "HighSchool2013_metadata.txt",
    )
)
# Each side is a process that runs this. It reads an expression that gives a job, and times the job.
PROGRAM = f"""
import contextlib, functools, json, sys, time, warnings
import epiwary as ew

warnings.simplefilter("ignore")
ONE_PERCENT = ew.Initial(fraction=0.01)
read = functools.cache(ew.read_contacts)
links = functools.cache(lambda: ew.ErdosRenyi(1e5, 10).build(1))

def calls(model, runs, count=1, single=False, **options):
    options |= dict(runs=runs, curves=0, workers=1, progress=False)

    def job():
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(ImportError):  # of a commit without blocks
                from epiwary.engine.bit_parallel.choice import switched_off

                single and stack.enter_context(switched_off())
            results = [ew.simulate(model, seed=seed, **options) for seed in range(count)]
        infections = [each for one in results for each in one.outcomes["infections"].tolist()]
        return infections[:: options.get("runs_per_network", 1)]  # those that are independent

    return job

def conference(disease, *behaviors, **initial):
    network = read({str(SFHH)!r}, skip_gaps="2h", repeat=not initial)
    return ew.Model(network, disease, behaviors=behaviors, initial=ew.Initial(**initial))

def days(count):
    return ew.Duration(f"{{count}}d", shape=4)

def school(disease, aggregate=False):
    network = read({str(SCHOOL)!r})
    return ew.Model(network.aggregate() if aggregate else network, disease)

def school_flu(*behaviors):
    stages = dict(
        exposed=ew.Stage(days(2), then=dict(early=2 / 3, silent=1 / 3)),
        early=ew.Stage(days(1), then="ill", infectiousness=1, visible=False),
        ill=ew.Stage(days(3), then="recovered", infectiousness=1),
        silent=ew.Stage(days(4), then="recovered", infectiousness=0.5, visible=False),
        recovered=ew.Stage(),
    )
    testing = [ew.SymptomTesting(0.8, delay="4h"), ew.Isolation("5d")] if behaviors else []
    return ew.Model(
        read({str(SCHOOL)!r}).as_week(),
        ew.Disease(0.014 if behaviors else 0.007, stages),
        behaviors=[*testing, *behaviors],
        attributes=ew.read_attributes({str(PUPILS)!r}, names=["class", "gender"]),
        initial=ew.Initial(at="uniform"),
    )

def gozzi(infection, *behaviors, **network):
    people = ew.ActivityDriven(1e6, ew.PowerLaw(2.1, 1e-3), links=2, **network)
    return ew.Model(people, ew.SIR(infection, 0.01), behaviors=behaviors, initial=ONE_PERCENT)

def moinet(memory):
    people = ew.ActivityDriven(1e5, ew.PowerLaw(2, 1e-3), memory=memory)
    behaviors = [ew.ContactAwareness(10)]
    return ew.Model(people, ew.SIS(0.976, 0.015), behaviors=behaviors, initial=ONE_PERCENT)

def static(disease, *behaviors):
    return ew.Model(links(), disease(0.05, 0.2), behaviors=behaviors, initial=ONE_PERCENT)

def small_world():
    network, disease = ew.SmallWorld(1e5, 5, 0.05).build(1), ew.SEIR(0.039, 0.25, 1 / 7)
    return ew.Model(network, disease, initial=ew.Initial(count=100))

def percolation():
    model = ew.Model(ew.RandomLinks(1e4, 3).build(1), ew.SIS(0.2, 1, immediate_reinfection=True))
    options = dict(method="percolation", steps=1000, runs=4, seed=1, workers=1, progress=False)
    return lambda: ew.threshold(model, **options) and []

for line in sys.stdin:
    try:
        if line.strip():
            (job := eval(line))()
        began = time.process_time()
        values = job()
        print(json.dumps([time.process_time() - began, values]), flush=True)
    except (AttributeError, TypeError) as error:
        print(json.dumps(str(error)), flush=True)
"""
_SINGLE, _LARGE = "single=True", "conference(ew.SIR(0.2, 0.001), at=0)"
WORK = {
    "Recorded SIR": f"calls(conference(ew.SIR(0.05, 0.005)), 20_000, {_SINGLE})",
    "Recorded SIR with awareness": (
        "calls(conference(ew.SIR(0.2, 0.005), ew.ContactAwareness(200, window=100)), 5000)"
    ),
    "Recorded SIR, calls of one run": f"calls({_LARGE}, 1, count=100)",
    "School": f"calls(school_flu(), 2000, {_SINGLE})",
    "School with all recorders": (
        f"calls(school_flu(), 2000, {_SINGLE}, every='1d', by='class', individuals=True)"
    ),
    "School with tracing": "calls(school_flu(ew.ContactTracing('2d', '5d')), 2000)",
    "School with closure": (
        "calls(school_flu(ew.GroupClosure('class', cases=2, within='3d', duration='6d')), 2000)"
    ),
    "School's weighted aggregate": (
        "calls(school(ew.SIR(0.003, ew.Duration(21600, shape=4)), aggregate=True), 1000)"
    ),
    "Activity-driven SIR": "calls(gozzi(0.3), 1)",
    "Activity-driven SIR with communities and less activity": (
        "calls(gozzi(0.6, ew.ActivityReduction(0.8, 0.1), communities=ew.Communities(10, 0.6)), 1)"
    ),
    "Activity-driven SIS with awareness": "calls(moinet(False), 1, steps=2000)",
    "Activity-driven SIS with memory": "calls(moinet(True), 1, steps=2000)",
    "Static SIR": "calls(static(ew.SIR), 10)",
    "Static SEIR, calls of one run": "calls(small_world(), 1, count=50, steps=100)",
    "Static SIS": "calls(static(ew.SIS), 2, steps=200)",
    "Static SIS with RiskPerception": "calls(static(ew.SIS, ew.RiskPerception(2)), 2, steps=200)",
    "Static SIS with FadingAwareness": (
        "calls(static(ew.SIS, ew.FadingAwareness(0.025, 0.5)), 1, steps=200)"
    ),
    "Percolation": "percolation()",
    "Blocks, recorded SIR": f"calls({_LARGE}, 5000)",
    "Blocks, recorded SIS": "calls(conference(ew.SIS(0.2, 0.005)), 612, steps=15_000)",
    "Blocks, school": "calls(school(ew.SEIR(0.003, days(3), days(5))), 2000)",
    "Blocks, activity-driven SIS": "calls(moinet(False), 64, steps=1000, runs_per_network=64)",
    "Blocks, static SIR": "calls(static(ew.SIR), 512)",
    "Blocks, static SIS": "calls(static(ew.SIS), 512, steps=50)",
}


def source_of(commit):
    """A folder from which that commit can be imported. Its kernels are kept between calls."""

    def git(*arguments):
        return subprocess.check_output(["git", *arguments], cwd=Path(__file__).parents[1])

    name = git("rev-parse", "--short", commit).decode().strip()
    folder = Path(tempfile.gettempdir()) / f"epiwary-{name}"
    if not (folder / "src").exists():
        with tarfile.open(fileobj=io.BytesIO(git("archive", name, "src"))) as files:
            files.extractall(folder, filter="data")
    return folder / "src"


class Side(subprocess.Popen):
    def __init__(self, source):
        variables = os.environ | {"PYTHONPATH": str(source)}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        super().__init__([sys.executable, "-c", PROGRAM], env=variables, **pipes)

    def run(self, job=""):
        """The processor time and the infections of a new job, or of the last one again."""
        print(job, file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())


def compare(work, ours, theirs, rounds):
    job = WORK[work]
    if ("conference" in job or "school" in job) and not all(map(Path.exists, (SFHH, SCHOOL))):
        return skip(work, "its contacts are not in EPIWARY_DATA")
    if isinstance(other := theirs.run(job), str):
        return skip(work, f"that commit cannot do it ({other})")
    turns = [(ours.run(job), other), *((ours.run(), theirs.run()) for _ in range(rounds - 1))]
    (now, found), (then, expected) = map(min, zip(*turns, strict=True))
    detail = f"{format_seconds(now)} against {format_seconds(then)}"
    if len(found) > 1:
        detail += "; " + agreement("infections", found, expected)
    report(f"{work}: time", now / then, at_most=1.1, detail=detail)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=LAST_RELEASE)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--rounds", type=int, default=5)
    asked = parser.parse_args()
    heading(f"Against commit {asked.commit}")
    with Side(Path(__file__).parents[1] / "src") as ours, Side(source_of(asked.commit)) as theirs:
        for work in WORK:
            if any(word in work for word in asked.words):
                compare(work, ours, theirs, asked.rounds)


if __name__ == "__main__":
    main()
