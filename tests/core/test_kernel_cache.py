"""Whatever happens to numba's cache, a kernel gives its answer, and is cached again if it can."""

import errno
import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from hayari.core.compiled import on_compiling, unless_uncompiled

SOURCE = """
from hayari.core.compiled import kernel

@kernel
def triple(number):
    return 3 * number
"""


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Import a kernel afresh, as a new process would, check it, and say whether it compiled."""
    (tmp_path / "install").mkdir()
    (tmp_path / "install" / "tripling.py").write_text(SOURCE, "utf-8")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))

    def call(number=2):
        spec = importlib.util.spec_from_file_location("tripling", tmp_path / "install/tripling.py")
        module, compiled = importlib.util.module_from_spec(spec), []
        monkeypatch.setitem(sys.modules, "tripling", module)
        spec.loader.exec_module(module)
        with on_compiling(compiled.append):
            assert module.triple(number) == 3 * number
        return bool(compiled)

    return call


def refuse_writes(monkeypatch, folder):
    """Make a folder read-only, even for the superuser."""

    def guarded(act, target_of):
        def guard(*arguments, **options):
            if Path(target_of(*arguments, **options)).is_relative_to(folder):
                raise OSError(errno.EROFS, "Read-only file system")
            return act(*arguments, **options)

        return guard

    monkeypatch.setattr(tempfile, "TemporaryFile", guarded(tempfile.TemporaryFile, lambda dir: dir))
    monkeypatch.setattr(os, "replace", guarded(os.replace, lambda _, target: target))


def zeroed_within(content):
    start = max(content.find(b"ELF"), 0) + 64  # in the machine code, where the pickle stays valid
    return content[:start] + bytes(32) + content[start + 32 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[: len(whole) // 2], lambda _: b"garbage", zeroed_within],
    ids=["empty", "cut", "garbage", "zeroed"],
)
def test_a_damaged_file_is_a_miss_and_is_repaired(damage, suffix, compiles, tmp_path):
    assert compiles()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_full_disk_is_a_miss_and_never_gives_another_signatures_code(
    compiles, tmp_path, monkeypatch
):
    assert compiles(2)
    next(tmp_path.rglob("*.nbi")).unlink()
    replace = os.replace

    def room_for_the_index_only(source, target):
        if str(target).endswith(".nbc"):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", room_for_the_index_only)
        assert compiles(0.5)
    assert [compiles(0.5), compiles(0.5)] == [True, False]


@pytest.mark.parametrize("read_only", ["install", "."])
def test_a_read_only_install_uses_its_warm_cache(read_only, compiles, tmp_path, monkeypatch):
    assert compiles()
    refuse_writes(monkeypatch, tmp_path / read_only)
    assert not compiles()
    assert [compiles(0.5), compiles(0.5)] == [True, read_only == "."]


def test_a_chosen_folder_is_the_only_one_used(compiles, tmp_path, monkeypatch):
    assert compiles()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    assert [compiles(), compiles()] == [True, False]
    assert len(list((tmp_path / "chosen").rglob("*.nbc"))) == 1


def test_a_block_can_give_up_at_a_kernel_that_is_not_cached(compiles):
    finished = []
    for _ in range(2):
        with unless_uncompiled():
            finished.append(compiles())
        finished.append(compiles())
    assert finished == [True, False, False]


ASIDE = """
import psutil
from hayari.core.compiled import compiling_aside, on_compiling
from tripling import triple

here = []
with compiling_aside(triple, 0) as needed, on_compiling(here.append):
    result = triple(2)
print(needed, result, len(here), len(psutil.Process().children()))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(("threads", "compiled_here"), [("1", 1), ("2", 0)])
def test_a_kernel_is_compiled_aside_if_a_core_is_spare(threads, compiled_here, tmp_path):
    (tmp_path / "tripling.py").write_text(SOURCE, "utf-8")
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_NUM_THREADS": threads}, "text": True}
    printed = [subprocess.check_output([sys.executable, "-c", ASIDE], **options) for _ in range(2)]
    assert printed == [f"True 6 {compiled_here} 0\n", "False 6 0 0\n"]
