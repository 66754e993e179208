"""A shortcut gives a kernel's own answers, whatever changes from call to call."""

import copy
import pickle
from typing import NamedTuple

import numba
import numpy as np
import pytest

from hayari.core.copying import frozen
from hayari.core.shortcut import Shortcut


class Terms(NamedTuple):
    values: np.ndarray
    offset: float


def fresh_kernel():
    return numba.njit(lambda terms, factor: factor * terms.values[1] + terms.offset)


VALUES = np.arange(3.0, 9.0)


@pytest.mark.parametrize(
    ("terms", "factor"),
    [
        (Terms(VALUES, 7), 3),
        (Terms(VALUES + 1, 1), 2),
        (Terms(VALUES, 1), 2.5),
        (Terms(VALUES, 0.5), 2),
        (Terms(VALUES.astype(np.int32), 1), 2),
        (Terms(VALUES[::2], 1), 2),
        (Terms(frozen(VALUES.copy()), 1), 2),
        (Terms(VALUES.reshape(3, 2), 1), 2),
        (Terms(VALUES, np.float32(0.5)), 2),
    ],
)
def test_other_values_and_other_types_give_the_right_answer(terms, factor):
    kernel, shortcut = fresh_kernel(), Shortcut()
    for arguments in 2 * [(Terms(VALUES, 1), 2)] + 2 * [(terms, factor)] + [(Terms(VALUES, 1), 2)]:
        assert np.array_equal(shortcut.call(kernel, *arguments), kernel.py_func(*arguments))


def test_only_the_first_of_alike_calls_goes_through_numba():
    class Counted:
        def __init__(self):
            self.kernel, self.calls = fresh_kernel(), 0
            self.overloads = self.kernel.overloads

        def __call__(self, *arguments):
            self.calls += 1
            return self.kernel(*arguments)

    counted, shortcut = Counted(), Shortcut()
    results = [shortcut.call(counted, Terms(VALUES + day, day), 2) for day in range(3)]
    assert (results, counted.calls) == ([8, 11, 14], 1)


def test_another_kernel_is_not_taken_for_the_last():
    shortcut = Shortcut()
    assert shortcut.call(numba.njit(lambda x: x + 1), 5) == 6
    assert shortcut.call(numba.njit(lambda x: x - 1), 5) == 4


def test_a_copy_takes_none_of_the_arguments_along():
    shortcut = Shortcut()
    shortcut.call(fresh_kernel(), Terms(np.zeros(10_000), 1), 2)
    assert len(pickle.dumps(shortcut)) < 200
    assert copy.deepcopy(shortcut).call(fresh_kernel(), Terms(VALUES, 1), 2) == 9
