"""The memory that a process may take, under the caps of containers and batch jobs."""

import sys

import pytest

from hayari.core import limits

V2 = {"memory.max": "max", "slurm/memory.max": "900", "slurm/job/memory.max": "700"}


@pytest.mark.parametrize(
    ("memberships", "files", "caps"),
    [
        ("0::/slurm/job/step", V2, [700, 900]),
        ("0::/elsewhere", V2, []),
        ("4:cpu:/job\n3:memory:/job", {"memory/job/memory.limit_in_bytes": "500"}, [500]),
        ("3:memory:/docker/hidden", {"memory/memory.limit_in_bytes": "400"}, [400]),
        (None, {"memory.max": "300"}, [300]),
    ],
)
def test_every_group_that_holds_the_process_caps_it(memberships, files, caps, tmp_path):
    tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (tree | ({"proc/self/cgroup": memberships} if memberships else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n", "ascii")
    assert list(limits.group_caps(tmp_path)) == caps


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has control groups")
def test_the_tightest_cap_holds(monkeypatch):
    monkeypatch.setattr(limits, "group_caps", lambda root: [2**50, 1])
    assert limits.available_memory() == 0
