"""The compiled physics of equal discs in a square box.

Points and velocities are complex numbers. Whether two discs touch is close to a coin toss, which
a processor cannot predict, so the loops do not branch on it: they write every candidate to a list
and move the list's end on only for those to keep. Indices are unsigned, which spares numba's check
for negative ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray

from ..core.compiled import inline, kernel
from ..core.random import Key, fold, uniform

NOBODY = uint32(2**32 - 1)
CELLS_SEARCHED = 5  # a disc's own, and the half of its neighbours that lie ahead of it
_MOST_THROWS = 200

Pair = np.uint64  # two discs' indices, 32 bits each


class Discs(NamedTuple):
    """The state of the discs, and the rules that they move by."""

    position: NDArray[np.complex128]
    velocity: NDArray[np.complex128]
    pace: NDArray[np.float32]  # scales the distance moved, and leaves the velocity alone
    present: NDArray[np.bool_]  # an absent disc stands still and touches nothing
    radius: float
    side: float
    time_per_frame: float
    only_approaching: bool


class Cells(NamedTuple):
    """A cell list: a grid, at least a diameter fine, in which each cell chains its discs."""

    across: int  # cells on a side; each row has an empty one more, and so has the grid a row
    last_in: NDArray[np.uint32]  # by cell
    previous: NDArray[np.uint32]  # by disc: the one before it in its cell
    cell_of: NDArray[np.uint32]
    candidates: NDArray[np.uint64]
    pairs: NDArray[np.uint64]


@inline
def members(pair: Pair) -> tuple[np.uint64, np.uint64]:
    """Return the two discs of a pair."""
    return pair >> uint64(32), pair & uint64(NOBODY)


@kernel
def scatter(discs: Discs, cells: Cells, key: Key) -> None:
    """Drop the discs one by one on random free spots. In a crowded box the last few may overlap."""
    span = discs.side - 2 * discs.radius
    _empty(cells)
    for disc in range(len(discs.position)):
        for throw in range(_MOST_THROWS):
            draw = fold(fold(key, disc), throw)
            x, y = uniform(fold(draw, 0)), uniform(fold(draw, 1))
            spot = complex(discs.radius + span * x, discs.radius + span * y)
            if _is_free(discs, cells, spot):
                break
        cell = _cell_at(discs, cells, spot)
        discs.position[disc], cells.cell_of[disc] = spot, cell
        cells.previous[disc], cells.last_in[cell] = cells.last_in[cell], disc


@inline
def _is_free(discs: Discs, cells: Cells, spot: complex) -> bool:
    centre, row = _cell_at(discs, cells, spot), cells.across + 1
    for middle in (centre - row, centre, centre + row):
        for cell in range(max(middle - 1, 0), middle + 2):
            other = cells.last_in[cell]
            while other != NOBODY:
                gap = spot - discs.position[other]
                if _dot(gap, gap) < (2 * discs.radius) ** 2:
                    return False
                other = cells.previous[other]
    return True


@kernel
def move(discs: Discs) -> None:
    """Move the discs for one frame, and reflect them off the walls."""
    low, high = discs.radius, discs.side - discs.radius
    for disc in range(len(discs.position)):
        time = discs.time_per_frame * discs.pace[disc] * discs.present[disc]
        position, velocity = discs.position[disc], discs.velocity[disc]
        x, east = _reflected(position.real + time * velocity.real, velocity.real, low, high)
        y, north = _reflected(position.imag + time * velocity.imag, velocity.imag, low, high)
        discs.position[disc], discs.velocity[disc] = complex(x, y), complex(east, north)


@inline
def _reflected(place: float, speed: float, low: float, high: float) -> tuple[float, float]:
    wall = min(max(place, low), high)
    # A disc that would cross the whole box in one frame stops at the far wall.
    return min(max(2 * wall - place, low), high), speed if wall == place else -speed


@kernel
def find_overlaps(discs: Discs, cells: Cells) -> int:
    """List the overlapping pairs in `cells.pairs`. Return their number, or -1 if it is too short.

    A candidate is a disc and the head of a chain. Each round tests every candidate and steps it
    one link along its chain, until all the chains have run out.
    """
    _fill_cells(discs, cells)
    waiting, found = _list_candidates(discs, cells), uint64(0)
    reach = (2 * discs.radius) ** 2
    while waiting:
        if found + waiting > len(cells.pairs):
            return -1
        candidates, waiting = cells.candidates[:waiting], uint64(0)
        for pair in candidates:
            one, other = members(pair)
            gap = discs.position[one] - discs.position[other]
            cells.pairs[found] = pair
            found += uint64(_dot(gap, gap) < reach)
            waiting = _propose(cells, waiting, one, cells.previous[other])
    return np.int64(found)  # type: ignore[return-value]


@inline
def _fill_cells(discs: Discs, cells: Cells) -> None:
    for disc in range(len(discs.position)):
        cells.cell_of[disc] = _cell_at(discs, cells, discs.position[disc])
    _empty(cells)
    for disc in range(len(discs.position)):
        if discs.present[disc]:
            cell = cells.cell_of[disc]
            cells.previous[disc], cells.last_in[cell] = cells.last_in[cell], disc


@inline
def _cell_at(discs: Discs, cells: Cells, spot: complex) -> int:
    scale, last = cells.across / discs.side, cells.across - 1.0
    column: Any = np.int32(max(0.0, min(last, spot.real * scale)))
    row: Any = np.int32(max(0.0, min(last, spot.imag * scale)))
    return row * (cells.across + 1) + column


@inline
def _empty(cells: Cells) -> None:
    for cell in range(len(cells.last_in)):
        cells.last_in[cell] = NOBODY


@inline
def _list_candidates(discs: Discs, cells: Cells) -> np.uint64:
    count, one, row = uint64(0), uint64(1), uint64(cells.across + 1)
    last_in, last_above = cells.last_in, cells.last_in[row - one :]
    for disc in range(len(discs.position)):
        if discs.present[disc]:
            cell = uint64(cells.cell_of[disc])
            own, east = cells.previous[disc], last_in[cell + one]
            west_above, above = last_above[cell], last_above[cell + one]
            east_above = last_above[cell + one + one]
            count = _propose(cells, count, disc, own)
            count = _propose(cells, count, disc, east)
            count = _propose(cells, count, disc, west_above)
            count = _propose(cells, count, disc, above)
            count = _propose(cells, count, disc, east_above)
    return count


@inline
def _propose(cells: Cells, count: np.uint64, disc: int | np.uint64, other: np.uint32) -> np.uint64:
    cells.candidates[count] = uint64(disc) << uint64(32) | uint64(other)
    # The same as `other != NOBODY`, in fewer instructions.
    return count + uint64(uint64(other) < uint64(len(cells.previous)))


@kernel
def collide(discs: Discs, pairs: NDArray[np.uint64]) -> int:
    """Bounce overlapping pairs in turn. Move those that collided to the front, and count them.

    Equal masses swap the parts of their velocities that lie along the line between their centres,
    which conserves both momentum and energy.
    """
    collided = uint64(0)
    for pair in pairs:
        one, other = members(pair)
        gap = discs.position[one] - discs.position[other]
        parting = _dot(discs.velocity[one] - discs.velocity[other], gap)
        collides = (parting < 0) | (not discs.only_approaching)
        share = (parting if collides else 0.0) / max(_dot(gap, gap), 1e-300)
        impulse = complex(share * gap.real, share * gap.imag)
        discs.velocity[one] -= impulse
        discs.velocity[other] += impulse
        pairs[collided] = pair
        collided += uint64(collides)
    return np.int64(collided)  # type: ignore[return-value]


@inline
def _dot(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag
