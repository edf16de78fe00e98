"""The limits that Linux control groups set on this process, as in a container or a SLURM job.

A limit may be on the process's own cgroup or on any above it. Dask's functions look at one level
only, and psutil's at none.
"""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _mounts(root: Path, controller: str) -> Iterator[tuple[str, str]]:
    """The cgroup at the top of each mount of a controller, and the mount point; "" is version 2."""
    yield "/", f"/sys/fs/cgroup/{controller}"
    for line in _read(root / "proc/self/mountinfo").splitlines():
        with contextlib.suppress(ValueError):
            mount, file_system = line.split(" - ")
            (top, mount_point), (kind, *_, options) = mount.split()[3:5], file_system.split()
            version_1 = kind == "cgroup" and controller in options.split(",")
            if version_1 or (kind == "cgroup2" and not controller):
                yield top, mount_point


def _directories(root: Path, controller: str) -> Iterator[Path]:
    """The directories of this process's cgroup and of those above it, in versions 1 and 2."""
    own = {"": "/", controller: "/"}
    for line in _read(root / "proc/self/cgroup").splitlines():
        names, _, path = line.partition(":")[2].partition(":")
        own |= {name: path for name in names.split(",") if name in own}
    for name, path in own.items():
        for top, mount_point in _mounts(root, name):
            cgroup = PurePosixPath(path)
            visible = cgroup.is_relative_to(top) and ".." not in cgroup.parts
            below = cgroup.relative_to(top) if visible else PurePosixPath()
            for level in (below, *below.parents):
                yield root / mount_point.lstrip("/") / level


def memory_limit(root: Path = _ROOT) -> float:
    """The lowest limit in bytes; infinite if there is none."""
    limits = []
    for directory in _directories(root, "memory"):
        limits += [_read(directory / name) for name in ("memory.max", "memory.limit_in_bytes")]
        # Version 1 also reports the limit of cgroups that are above the mount.
        statistics = _read(directory / "memory.stat").partition("hierarchical_memory_limit")
        limits += statistics[2].split()[:1]
    return min((int(text) for text in limits if text.strip().isdecimal()), default=math.inf)


def cpu_limit(root: Path = _ROOT) -> float:
    """The lowest quota of processor time, in cores rounded up; infinite if there is none."""
    limits = []
    for directory in _directories(root, "cpu"):
        version_1 = [_read(directory / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
        for fields in (_read(directory / "cpu.max").split(), version_1):
            with contextlib.suppress(ValueError):  # no such file, or "max"
                quota, period = map(int, fields)
                if quota > 0 and period > 0:
                    limits.append(math.ceil(quota / period))
    return min(limits, default=math.inf)
