"""How many cores this process may use."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path


def countAllowedCores(root: Path = Path("/")) -> int:
    """The cores of our affinity, or fewer if a cgroup's quota of processor time pays for fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([cores, *_findQuotas(root)]))


def _findQuotas(root: Path) -> Iterator[int]:
    """In whole cores, for our cgroup and each one above it. A container may see its own as the top."""
    with contextlib.suppress(OSError):
        for line in os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            group = Path(path.lstrip("/"))
            for mount in {controllers, controllers and "cpu"}:
                for level in (group, *group.parents):
                    folder = root / "sys/fs/cgroup" / mount / level
                    names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
                    with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                        quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                        if quota > 0:
                            yield quota // period
