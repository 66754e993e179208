"""Kernels and their helpers give Python's answers, however they are passed and linked."""

import os
import pickle
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from hayari.core.addressed import Addressed
from hayari.core.compiled import internal, kernel, subroutine
from hayari.core.random import fold


class Inner(NamedTuple):
    flag: bool
    table: np.ndarray
    small: np.int8
    records: np.ndarray


class Outer(NamedTuple):
    weight: float
    inner: Inner
    pair: tuple[int, int]
    totals: np.ndarray


@internal
def cell(inner, row, column):
    return inner.table[row, column] + inner.small


@subroutine
def row_sum(outer, row):
    return cell(outer.inner, row, 0) + cell(outer.inner, row, 1) + outer.pair[1]


@kernel
def add_up(outer: Outer) -> None:
    for row in range(len(outer.totals)):
        outer.totals[row] += outer.weight * row_sum(outer, row)
        if outer.inner.flag:
            outer.inner.records[row]["count"] = cell(outer.inner, row, 2)


def outer_of(table, flag):
    records = np.zeros(len(table), [("other", np.int8), ("count", np.int32)])
    return Outer(0.5, Inner(flag, table, np.int8(-3), records), (1, 10), np.ones(len(table)))


TABLE = np.arange(24).reshape(4, 6)


@pytest.mark.parametrize("flag", [True, False])
@pytest.mark.parametrize("table", [TABLE, TABLE.T, TABLE[::-1, ::2], TABLE.astype(np.float32)])
def test_a_nested_tuple_is_read_and_written_through_its_address(table, flag):
    outer = outer_of(table, flag)
    assert isinstance(numba.typeof(outer), Addressed)
    add_up(outer)
    assert outer.totals.tolist() == (1 + (table[:, :2].sum(axis=1) - 6 + 10) / 2).tolist()
    assert outer.inner.records["count"].tolist() == (flag * (table[:, 2] - 3)).tolist()


def test_a_call_keeps_no_reference_to_the_arrays():
    outer = outer_of(TABLE, True)
    add_up(outer)
    before = sys.getrefcount(outer.totals)
    add_up(outer)
    after = sys.getrefcount(outer.totals)
    assert after == before


def test_a_helper_compiles_once_for_all_constants():
    @internal
    def scaled(number, factor):
        return number * factor

    assert numba.njit(lambda number: scaled(number, 2) + scaled(number, factor=3))(5) == 25
    assert len(scaled._numba_type_.dispatcher.signatures) == 1


def test_a_users_own_numba_code_can_call_helpers_that_call_others():
    assert numba.njit(lambda outer: row_sum(outer, 1))(outer_of(TABLE, True)) == 6 + 7 - 6 + 10


@internal
def say(number):
    print(max(number, 2))


@kernel
def speak(number: int) -> None:
    say(number)


def test_a_helper_can_print(capsys):
    speak(3)
    assert capsys.readouterr().out == "3\n"


def test_an_inline_helper_travels_by_name():
    assert pickle.loads(pickle.dumps(fold)) is fold


def test_a_cached_kernel_loads_without_numbas_library_of_implementations(tmp_path):
    script = (
        "import sys, numpy as np; from hayari.core.random import stream, uniforms;"
        "print(uniforms(stream(1), np.arange(1))[0], 'numba.np.linalg' in sys.modules)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    cold, warm = (
        subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()
        for _ in range(2)
    )
    assert cold[0] == warm[0]
    assert [cold[1], warm[1]] == ["True", "False"]
