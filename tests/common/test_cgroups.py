"""Limits on made-up trees of /proc and /sys, laid out as containers and SLURM lay them out."""

import math

import pytest

from epiwary.common import cgroups, memory
from epiwary.execution import workers

JOB = "system.slice/slurmstepd.scope/job_7"
UNLIMITED = "9223372036854771712"
TREES = {
    "version 2, a limit on the job above the task": {
        "proc/self/cgroup": f"0::/{JOB}/step_0/user/task_0",
        f"sys/fs/cgroup/{JOB}/step_0/user/task_0/memory.max": "max",
        f"sys/fs/cgroup/{JOB}/step_0/user/task_0/cpu.max": "max 100000",
        f"sys/fs/cgroup/{JOB}/step_0/memory.max": "5000",
        f"sys/fs/cgroup/{JOB}/memory.max": "4000",
        f"sys/fs/cgroup/{JOB}/cpu.max": "250000 100000",
        "sys/fs/cgroup/other_job/memory.max": "10",
    },
    "version 2, a container": {
        "proc/self/cgroup": "0::/",
        "sys/fs/cgroup/memory.max": "4000",
        "sys/fs/cgroup/cpu.max": "300000 100000",
    },
    "version 1, nested, with two controllers on one mount": {
        "proc/self/cgroup": "5:cpuset:/x\n4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/slurm/job_7",
        "proc/self/mountinfo": "33 32 0:30 / /cgroup/both rw shared:1 - cgroup none rw,cpu,cpuacct",
        "sys/fs/cgroup/memory/memory.limit_in_bytes": UNLIMITED,
        "sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes": "4000",
        "sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes": UNLIMITED,
        "cgroup/both/cpu.cfs_quota_us": "-1",
        "cgroup/both/cpu.cfs_period_us": "100000",
        "cgroup/both/slurm/job_7/cpu.cfs_quota_us": "150000",
        "cgroup/both/slurm/job_7/cpu.cfs_period_us": "50000",
    },
    "version 1, inside a container that mounts only its own cgroup": {
        "proc/self/cgroup": "4:memory:/docker/a\n3:cpu:/docker/a/job",
        "proc/self/mountinfo": "33 32 0:30 /docker/a /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu",
        "sys/fs/cgroup/memory/memory.limit_in_bytes": UNLIMITED,
        "sys/fs/cgroup/memory/memory.stat": "rss 5\nhierarchical_memory_limit 4000\ntotal_rss 5",
        "sys/fs/cgroup/cpu/job/cpu.cfs_quota_us": "300000",
        "sys/fs/cgroup/cpu/job/cpu.cfs_period_us": "100000",
    },
}


def limits(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return cgroups.memory_limit(root), cgroups.cpu_limit(root)


@pytest.mark.parametrize("name", TREES)
def test_the_lowest_limit_above_this_process_counts(tmp_path, name):
    assert limits(tmp_path, TREES[name]) == (4000, 3)


@pytest.mark.parametrize(
    "files",
    [{}, {"proc/self/cgroup": "?", "proc/self/mountinfo": "? - ?", "sys/fs/cgroup/cpu.max": "1 0"}],
)
def test_missing_or_malformed_files_set_no_limit(tmp_path, files):
    assert limits(tmp_path, files) == (math.inf, math.inf)


def test_the_memory_guard_and_the_default_workers_follow_the_limits(monkeypatch):
    monkeypatch.setattr(cgroups, "memory_limit", lambda: 4000)
    monkeypatch.setattr(workers, "_cpu_limit", lambda: 1)
    assert (memory.installed.__wrapped__(), workers.cores()) == (4000, 1)
