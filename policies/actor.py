"""Whoever acts on people in a run: whom they reach, their random numbers and their columns."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..agents.people import People
from ..core.compiled import kernel
from ..core.copying import Copyable, frozen
from ..core.errors import HayariError, unknown
from ..core.random import Key, fold, stream, uniform, uniforms
from ..core.seeds import derive_seed
from ..spaces.activities import Where
from .factors import Channel, Contribution
from .ledger import Ledger
from .selection import Indices, Mask, Selection, as_mask

_RANGES = {"attendance": (0, 1), "remote": (0, 1), "departure": (-720, 720)}  # these act on trips


def range_of(channel: Channel) -> tuple[int, int]:
    """Return the least and the most that a channel takes."""
    return _RANGES.get(channel, (0, 100))


class Actor(Copyable):
    """The part of a policy that `Today` works through.

    Random numbers follow the kind of measure and not its name, so that whoever refuses a vaccine
    in one campaign refuses it in the next.

    Attributes:
        eligible: Those within the policy's limits, or None for everyone.
        reach: Those of them who comply, or None for everyone.
        rank: Its place among the policies of its kind that are in force today. Their daily draws
            differ by it, so two that act together toss different coins.
        values: Its columns for the day.
        not_counts: Those of them that are the same for a sample as for the whole place.
        tried: Whether it has ever made a call that could change the outbreak.
        had_effect: Whether such a call ever concerned anyone.
    """

    def __init__(
        self,
        name: str,
        kind: str,
        seed: int,
        people: People,
        ledger: Ledger,
        columns: Iterable[str] = (),
    ) -> None:
        self.name, self.kind, self.people, self.ledger = name, kind, people, ledger
        self.seed = self.luck = derive_seed(seed, "policy", kind)
        self.columns = tuple(columns)
        self._keys = tuple(f"{name}.{column}" for column in ("active", *self.columns))
        self.eligible: Mask | None = None
        self.reach: Mask | None = None
        self.rank = 0
        self.tried = self.had_effect = self.recorded = False
        self._chosen: dict[str, tuple[float, Mask]] = {}
        self.not_counts = frozenset([f"{name}.active"])
        self.clear_values()

    def limit_to(self, eligible: Mask | None, compliance: float) -> None:
        """Reach only a share of some people."""
        self.eligible = self.reach = None if eligible is None else frozen(eligible)
        if compliance < 1:
            willing = self._share_of_everyone(compliance, "compliance")
            self.reach = frozen(willing if eligible is None else willing & eligible)

    def reseed(self, seed: int) -> None:
        """Change the daily draws. Who is willing stays as it is."""
        self.luck = derive_seed(seed, "policy", self.kind)

    def clear_values(self) -> None:
        """Start a day's columns at 0."""
        self.values: dict[str, float] = dict.fromkeys(self._keys, 0)

    def draw(self, people: Indices, *purpose: str | int) -> NDArray[np.float64]:
        """Return a uniform number for each of `people`, which only the purpose changes."""
        return uniforms(stream(self.seed, *purpose), people)

    def seed_of_today(self, *purpose: str, shared: bool = False) -> int:
        """Return a seed for today alone: the policy's own, or one `shared` by all of its kind."""
        rank = [] if shared or not self.rank else [self.rank]
        return derive_seed(self.luck, *purpose, self.people.day, *rank)

    def draw_today(
        self, people: Indices, purpose: str, shared: bool = False
    ) -> NDArray[np.float64]:
        """Return a uniform number for each of `people`, from `seed_of_today`."""
        return uniforms(np.uint64(self.seed_of_today(purpose, shared=shared)), people)

    def choose(self, share: float, tag: str) -> Mask:
        """Return a fixed share of everyone; a larger share holds every smaller one."""
        if not 0 <= share <= 1:
            raise ValueError(f"a share runs from 0 to 1, not {share}")
        if tag not in self._chosen or self._chosen[tag][0] != share:
            self._chosen[tag] = share, frozen(self._share_of_everyone(share, "choose", tag))
        return self._chosen[tag][1].copy()

    def _share_of_everyone(self, share: float, *purpose: str) -> Mask:
        chosen = np.empty(len(self.people), bool)
        _fill_chosen(stream(self.seed, *purpose), float(share), chosen)
        return chosen

    def note(self, effect: object) -> None:
        """Note a call that could change the outbreak, and whether it concerned anyone."""
        self.tried = True
        self.had_effect |= bool(effect)

    def scale(self, channel: Channel, people: Selection, factor: ArrayLike, where: Where) -> None:
        """Contribute a factor for those of `people` whom the policy reaches."""
        if not isinstance(where, Where):
            raise TypeError(f"where must be a Where, such as Where.AWAY, not {where!r}")
        mask = as_mask(people, len(self.people))
        if self.reach is not None:
            mask = self.reach if mask is None else mask & self.reach
        checked, largest = self._checked(factor, *range_of(channel))
        bits = self.people.activities.bits(where)
        self.ledger.contribute(Contribution(channel, mask, checked, bits, largest))
        if not self.had_effect:
            concerned = self.people.expected_at(where, away=channel in _RANGES)
            neutral = 0 if channel == "departure" else 1
            self.note((concerned & (checked != neutral) & (True if mask is None else mask)).any())

    def _checked(
        self, factor: ArrayLike, least: float, most: float
    ) -> tuple[float | NDArray[np.float32], float]:
        """Return a factor as the engine takes it, and its largest value."""
        checked: float | NDArray[np.float32]
        if isinstance(factor, float | int) or np.ndim(factor) == 0:
            low = high = checked = float(factor)  # type: ignore[arg-type]
        else:
            checked = np.array(factor, np.float32)
            if checked.shape != (len(self.people),):
                raise ValueError(
                    f"a factor is one number or one a person, {len(self.people)}, "
                    f"not {checked.shape}"
                )
            low, high = checked.min(), checked.max()
        if not least <= low <= high <= most:
            wrong = low if low < least else high
            raise ValueError(f"this value runs from {least} to {most}, not {wrong}")
        return checked, float(high)

    def record(self, column: str, value: float) -> None:
        """Set today's value of one of the policy's columns."""
        if column not in self.columns:
            hint = unknown("column", column, self.columns)
            raise HayariError(f'{hint} Declare it in the class: columns = ("{column}",)')
        if not math.isfinite(value):
            raise ValueError(f"a recorded value must be a finite number, not {value}")
        key = f"{self.name}.{column}"
        self.values[key] = number = value.item() if hasattr(value, "item") else value
        if type(number) is not int and key not in self.not_counts:
            self.not_counts |= {key}
        self.recorded = True


@kernel
def _fill_chosen(key: Key, share: float, chosen: Mask) -> None:
    """Select those whose `Actor.draw` is below the share, without an array of the draws."""
    for person in range(len(chosen)):
        chosen[person] = uniform(fold(key, person)) < share
