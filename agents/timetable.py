"""The roles' routines as arrays."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..core.days import DayType
from ..spaces.activities import AT_SCHOOL, Activities, Where
from .roles import Role, Visit

WHILE_CONFINED = len(DayType)

_VISIT = np.dtype(
    [
        ("least_chance", np.float64),
        ("chance_range", np.float64),
        ("usual_chance", np.float64),  # the mean chance of the trip, with no policy
        ("activity", np.int32),
        ("earliest", np.int32),  # all times are in minutes
        ("departures", np.int32),  # the number of minutes in which one may leave home
        ("shortest_stay", np.int32),
        ("stays", np.int32),  # the number of possible lengths
        ("travel", np.int32),
        ("by_train", np.int32),
        ("unless", np.int32),  # the bit of the activity whose trip rules this one out
    ]
)


class Timetable(NamedTuple):
    """Each routine's visits on each `DayType`, in the order of time.

    Role r has two routines: 2r for those who go by road, and 2r + 1 for those who ride the train.
    The visits of the confined are under the day type plus `WHILE_CONFINED`.
    """

    visits: NDArray[np.void]  # [day type, routine, visit]
    visit_count: NDArray[np.int64]  # [day type, routine]

    @classmethod
    def empty(cls, roles: int, activities: int) -> Self:
        """Make room for a visit for each activity."""
        shape = 2 * WHILE_CONFINED, 2 * roles
        return cls(np.zeros((*shape, activities), _VISIT), np.zeros(shape, np.int64))

    @classmethod
    def of(cls, roles: Sequence[Role], activities: Activities) -> Self:
        """Lay out `roles`."""
        timetable = cls.empty(len(roles), len(activities.names))
        for schedule, code in np.ndindex(timetable.visit_count.shape):
            confined, day_type = divmod(schedule, WHILE_CONFINED)
            role, rides = divmod(code, 2)
            rows = [
                _row(visit, activities, rides)
                for visit in roles[role].visits_on(DayType(day_type), confined=bool(confined))
                for activity in [activities.names.index(visit.activity)]
                if (day_type, activities.counts_as[activity]) != (DayType.SCHOOL_BREAK, AT_SCHOOL)
            ]
            timetable.visits[schedule, code, : len(rows)] = rows
            timetable.visit_count[schedule, code] = len(rows)
            _find_usual_chances(timetable.visits[schedule, code, : len(rows)])
        return timetable

    def activities(self, day_type: int) -> NDArray[np.int64]:
        """Return, for each routine, a bit for each activity that it may include."""
        visits = self.visits[day_type]
        bits = 1 << visits["activity"] | visits["by_train"] * Where.TRAIN.value
        possible = visits["least_chance"] + visits["chance_range"] > 0
        return np.bitwise_or.reduce(bits * possible, axis=1) | Where.HOME.value

    def chances(self, day_type: int, activity: int) -> NDArray[np.float32]:
        """Return each routine's mean chance of making the trip for an activity."""
        visits = self.visits[day_type]
        chance = visits["usual_chance"] * (visits["activity"] == activity)
        return chance.sum(axis=1).astype(np.float32)


def _find_usual_chances(visits: NDArray[np.void]) -> None:
    for visit in visits:
        ruled_out = visits["usual_chance"] @ (visit["unless"] >> visits["activity"] & 1)
        chance = visit["least_chance"] + visit["chance_range"] / 2
        visit["usual_chance"] = chance * (1 - ruled_out)


def _row(visit: Visit, activities: Activities, rides: int) -> tuple[float, ...]:
    (earliest, latest), (shortest, longest) = visit.depart_minutes, visit.stay_minutes
    return (
        visit.probability[0],
        visit.probability[1] - visit.probability[0],
        0,
        activities.names.index(visit.activity),
        earliest,
        latest - earliest + 1,
        shortest,
        longest - shortest + 1,
        visit.travel_minutes,
        rides and visit.activity in ("work", "school"),
        1 << activities.names.index(visit.instead_of) if visit.instead_of else 0,
    )
