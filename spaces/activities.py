"""What a person can be doing, which decides where they are."""

from enum import IntFlag
from typing import Literal, get_args

ActivityName = Literal["home", "work", "school", "shopping", "leisure", "train"]
ACTIVITIES: tuple[ActivityName, ...] = get_args(ActivityName)

# Positions in `ACTIVITIES`, as arrays and kernels hold them.
AT_HOME, AT_WORK, AT_SCHOOL, AT_SHOPS, AT_LEISURE, ON_TRAIN = range(len(ACTIVITIES))
ON_THE_ROAD = len(ACTIVITIES)  # on foot or in a car, where nobody is met


class Where(IntFlag):
    """A set of activities. Combine them with `|`."""

    HOME = 1 << AT_HOME
    WORK = 1 << AT_WORK
    SCHOOL = 1 << AT_SCHOOL
    SHOPPING = 1 << AT_SHOPS
    LEISURE = 1 << AT_LEISURE
    TRAIN = 1 << ON_TRAIN
    AWAY = WORK | SCHOOL | SHOPPING | LEISURE | TRAIN
    EVERYWHERE = HOME | AWAY

    @classmethod
    def named(cls, *activities: ActivityName) -> "Where":
        """Return the set of the activities with these names."""
        return cls(sum(1 << ACTIVITIES.index(name) for name in set(activities)))

    @property
    def codes(self) -> list[int]:
        """The positions in `ACTIVITIES` of the members."""
        return [code for code in range(len(ACTIVITIES)) if self.value >> code & 1]
