"""The compiled frames of an outbreak among particles: collide, transmit, progress and move."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import inline, internal, kernel
from ...core.random import Key, fold, uniform
from ...policies.factors import INFECTIOUSNESS, PROTECTION, SUSCEPTIBILITY, Factors, factor_of
from ...spaces.activities import AT_LEISURE
from ...spaces.particle_motion import Cells, Discs, collide, find_overlaps, members, move
from ..health import Health
from ..immunity import susceptibility
from ..progression import change_state, next_state, redraw_days, shedding_of

ACTIVITY = AT_LEISURE  # what policies take a particle to be doing: it is out, among strangers
COLLISIONS, INFECTIONS = range(2)  # positions in `Outbreak.tally`
_BLOCK = 64

CLOCK = np.dtype([("since", np.float64), ("changes", np.int64)])


class Outbreak(NamedTuple):
    """Everyone's health. Times are in frames, and frame f ends at time f."""

    health: Health
    shedding: NDArray[np.float32]  # 0 until the end of the frame of infection
    due: NDArray[np.float64]  # when the state ends; apart from the clock, as each frame scans it
    caught: NDArray[np.bool_]  # infected in this frame
    attending: NDArray[np.bool_]  # not kept away by a policy today
    secondary_cases: NDArray[np.int32]
    tally: NDArray[np.int64]  # today's
    probability: float  # today's
    frames_per_day: int
    contact_key: Key


@kernel
def run_frames(
    discs: Discs, cells: Cells, outbreak: Outbreak, factors: Factors, done: int, last: int
) -> int:
    """Simulate the frames after `done` up to `last`, and return the last that was finished.

    That is an earlier one if the list of pairs needs more room.
    """
    for frame in range(done + 1, last + 1):
        overlaps = find_overlaps(discs, cells)
        if overlaps < 0:
            return frame - 1
        collisions = collide(discs, cells.pairs[:overlaps])
        outbreak.tally[COLLISIONS] += collisions
        for pair in cells.pairs[:collisions]:
            one, other = members(pair)
            if outbreak.shedding[one] + outbreak.shedding[other] > 0:
                _expose(outbreak, factors, np.int64(one), np.int64(other), frame)
                _expose(outbreak, factors, np.int64(other), np.int64(one), frame)
        progress(outbreak, factors, discs.present, frame)
        move(discs)
    return last


@inline
def _expose(
    outbreak: Outbreak, factors: Factors, source: np.int64, target: np.int64, frame: int
) -> None:
    """Let a collision infect. The target is only marked as due; `progress` makes it a case."""
    share = susceptibility(outbreak.health, int(target), 0, frame / outbreak.frames_per_day)
    if not share or outbreak.caught[target]:
        return
    chance = outbreak.probability * outbreak.shedding[source] * share
    chance *= factor_of(factors, PROTECTION, int(target), 0)
    chance *= factor_of(factors, INFECTIOUSNESS, int(source), ACTIVITY)
    chance *= factor_of(factors, SUSCEPTIBILITY, int(target), ACTIVITY)
    if uniform(fold(fold(outbreak.contact_key, frame), int(source << 32 | target))) < chance:
        outbreak.due[target], outbreak.caught[target] = frame, True
        outbreak.secondary_cases[source] += 1
        outbreak.tally[INFECTIONS] += 1


@kernel
def progress(outbreak: Outbreak, factors: Factors, present: NDArray[np.bool_], frame: int) -> None:
    """Make the changes of state that are nearest to the end of this frame.

    Each state starts at the exact time that the last one ended, so rounding never adds up.
    """
    person = _first_due(outbreak.due, 0, frame + 0.5)
    while person < len(outbreak.due):
        health, state = outbreak.health, outbreak.health.course.entry
        if not outbreak.caught[person]:
            state = next_state(health, factors, person, frame / outbreak.frames_per_day)
        outbreak.caught[person] = False
        _enter(outbreak, factors, present, person, state, outbreak.due[person])
        person = _first_due(outbreak.due, person, frame + 0.5)


@internal
def _first_due(due: NDArray[np.float64], person: int, time: float) -> int:
    """Return the first from `person` on who is due before a time, or else the number of people."""
    while person + _BLOCK <= len(due):  # few are, so vector instructions skip whole blocks
        found, block = 0, due[person : person + _BLOCK]
        for offset in range(len(block)):
            found += block[offset] < time
        if found:
            break
        person += _BLOCK
    while person < len(due) and not due[person] < time:
        person += 1
    return person


@kernel
def place(
    outbreak: Outbreak,
    factors: Factors,
    present: NDArray[np.bool_],
    people: NDArray[np.int64],
    state: int,
    frame: int,
) -> None:
    """Put people straight into a state, at the end of a frame."""
    for person in people:
        _enter(outbreak, factors, present, person, state, float(frame))


@kernel
def redraw(outbreak: Outbreak, factors: Factors, frame: int) -> None:
    """Draw anew, at the end of a frame, when each person's present state will end."""
    for person in range(len(outbreak.due)):
        since = outbreak.health.clock[person]["since"]
        survived = (frame + 0.5 if frame else 0.0) / outbreak.frames_per_day
        days = redraw_days(
            outbreak.health, factors, person, since / outbreak.frames_per_day, survived
        )
        if days > 0:
            outbreak.due[person] = since + days * outbreak.frames_per_day


@inline
def _enter(
    outbreak: Outbreak,
    factors: Factors,
    present: NDArray[np.bool_],
    person: int,
    state: int,
    time: float,
) -> None:
    row = outbreak.health.course.states[state]
    days = change_state(outbreak.health, factors, person, state, time / outbreak.frames_per_day)
    outbreak.health.clock[person]["since"] = time
    outbreak.due[person] = time + days * outbreak.frames_per_day
    outbreak.shedding[person] = shedding_of(outbreak.health, person)
    present[person] = outbreak.attending[person] and not (row["confined"] or row["dead"])
