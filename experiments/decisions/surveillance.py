"""The series that a decision rests on, as it was known on a day."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ...analysis.forecasting.hubverse import TO_LAST_DAY
from ...analysis.forecasting.outliers import without_outliers
from ...analysis.forecasting.scores import HORIZON_WEEKS
from ...analysis.forecasting.weeks import weekly
from ...analysis.nowcasting import nowcast
from ...analysis.tracking.waves import FEWEST_WEEKS
from ...core.caveats import carried_by, warn
from ...core.errors import HayariError
from ...core.wording import counted, shown
from ...data.census.places import find_places
from ...data.grids import is_total
from ...data.reader.japan import PREFECTURES, is_nation, prefecture
from ...data.versions import versions_of
from .names import OTHER_PLACE

Per = Literal["sentinel"] | float | None

PEOPLE_PER_SENTINEL_REPORT = 25_000 / 6.7
"""Japan had a site for each 25,000 people, and estimated 6.7 patients for each one reported."""

_SENTINELS_CHANGED = pd.Timestamp("2025-04-07")


class Known(NamedTuple):
    """What was known on one day. Weeks are dated by their first day, and in the user's units.

    Attributes:
        as_of: That day, if it was given.
        today: The last day on which nothing can be changed any more.
        reported: The weekly cases as they stood.
        values: The `cases` and any `admissions`, with late reports made up for.
        spreads: Beside each, the deviation of its log that is due to late reports.
    """

    as_of: pd.Timestamp | None
    today: pd.Timestamp
    reported: pd.Series
    values: pd.DataFrame
    spreads: pd.DataFrame


@dataclass(frozen=True)
class Surveillance:
    """Reported cases, and perhaps the admissions of the whole place.

    Attributes:
        per: What a value of `cases` counts: the cases for each sentinel site, for each so many
            people, or else in the whole place.
    """

    cases: pd.Series
    admissions: pd.Series | None = None
    per: Per = None

    def __post_init__(self) -> None:
        is_number = isinstance(self.per, int | float) and 0 < self.per < math.inf
        if not (is_number or self.per in (None, "sentinel")):
            raise HayariError(f"--per: should be sentinel or a number of people, not {self.per!r}")

    @property
    def unit(self) -> str:
        """What a week's value counts."""
        if isinstance(self.per, int | float):
            return f"Cases per {shown(self.per)} people"
        return "Cases per sentinel site" if self.per else "Reported cases"

    @property
    def name(self) -> str:
        """What the cases' file calls them and their region, as far as it does."""
        return ", ".join(dict.fromkeys(self._labels))

    @property
    def _labels(self) -> list[str]:
        labels = getattr(self.cases, "attrs", {}).get("location"), getattr(self.cases, "name", None)
        return [str(each) for each in labels if each]

    def check_place(self, place: str | None) -> None:
        """Warn if the cases are of a prefecture, or of all Japan, that is not this `city.place`."""
        location = str(getattr(self.cases, "attrs", {}).get("location"))
        is_national = is_nation(location) and not is_total(location)  # a total may be of wards
        known = [*map(prefecture, self._labels), "all Japan" * is_national]
        if place is None or not (region := next(filter(None, known), None)):
            return
        with suppress(HayariError):  # a municipality is not bundled, and is no prefecture either
            names = [prefecture(each.name) for each in find_places(place)]
            if names == [region] or (region == "all Japan" and len(names) == PREFECTURES):
                return
        warn(
            f"{OTHER_PLACE}{region}, but the scenario's place is {place}. Its values were "
            f"taken as those of {place}. Check --region and city.place."
        )

    def cases_per_unit(self, residents: float) -> float:
        """Return the reported cases in a whole place for which a value of 1 stands."""
        if self.per is None:
            return 1.0
        return residents / (PEOPLE_PER_SENTINEL_REPORT if self.per == "sentinel" else self.per)

    def known_on(
        self, as_of: pd.Timestamp | None, seed: int, since: pd.Timestamp | None = None
    ) -> Known:
        """Return the weeks that were known on a day, or else all, and raise their caveats.

        Nothing is said of missing days or negative values in the weeks before `since`.
        """
        reported, cases, spread = _weeks_of(self.cases, as_of, None, seed, since)
        if cases.count() < FEWEST_WEEKS:
            raise HayariError(
                f"a decision needs {FEWEST_WEEKS} observed weeks, and up to "
                f"{cases.index[-1].date()} the series has {cases.count()}. Give a longer series "
                "or a later --as-of, or set out from assumptions with `hayari compare`"
            )
        cases, outliers = without_outliers(cases)
        warn(*outliers)
        last_day = cases.index[-1] + TO_LAST_DAY
        values, spreads = {"cases": cases}, {"cases": spread}
        if self.admissions is not None:
            _, admitted, late = _weeks_of(self.admissions, as_of, last_day, seed, since)
            if not admitted.index.isin(cases.index).any():
                raise HayariError("the admissions have no week that starts on a date of the cases")
            values["admissions"], spreads["admissions"] = admitted, late
        self._warn_of_units(cases, last_day)
        gap = ((as_of or last_day) - last_day).days // 7
        if gap >= HORIZON_WEEKS:
            raise HayariError(
                f"--as-of: the data end on {last_day.date()}, {gap} weeks earlier, and the state "
                "of an outbreak cannot be known so long after. Give newer data or an earlier date"
            )
        if as_of and gap >= 2:
            warn(
                f"The data end {counted(gap, 'week')} before {as_of.date()}, so even the state on "
                "that day is a forecast."
            )
        return Known(
            as_of,
            max(as_of or last_day, last_day),
            reported.reindex(cases.index),
            pd.DataFrame(values).reindex(cases.index),
            pd.DataFrame(spreads).reindex(cases.index).fillna(0),
        )

    def weeks_before(self, known: Known, weeks: int, seed: int) -> Known:
        """Return what was known some weeks before."""
        versions = versions_of(self.cases)
        latest = min(versions.published[-1], known.today + TO_LAST_DAY) if versions else known.today
        return self.known_on((known.as_of or latest) - pd.Timedelta(weeks=weeks), seed)

    def _warn_of_units(self, cases: pd.Series, last_day: pd.Timestamp) -> None:
        if self.per is None and (cases % 1 > 0).mean() > 0.5:
            warn(
                "The values are not whole numbers, yet they were taken as cases in the whole "
                "place. If they are rates, say so with --per sentinel or --per N."
            )
        if self.per == "sentinel" and last_day > _SENTINELS_CHANGED:
            warn(
                "Japan's sentinel system changed in April 2025, and the factor from a site's "
                "reports to a place's cases dates from before that. If you know the share of "
                "cases that is reported, give it with --reporting."
            )


def is_daily(series: pd.Series) -> bool:
    """Whether a dated series has values on neighbouring days."""
    is_dated = isinstance(series, pd.Series) and isinstance(series.index, pd.DatetimeIndex)
    return is_dated and bool((np.diff(series.index.sort_values()) == np.timedelta64(1, "D")).any())


def _weeks_of(
    series: pd.Series,
    as_of: pd.Timestamp | None,
    last_day: pd.Timestamp | None,
    seed: int,
    since: pd.Timestamp | None,
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Return the weeks as reported, the same after a nowcast, and the spread of that."""
    warn(*carried_by(series))
    if not (versions := isinstance(series, pd.Series) and versions_of(series)):
        weeks = _binned(series, as_of, last_day, since)
        return weeks, weeks, 0 * weeks
    now = nowcast(versions.table, as_of, seed=seed)
    reported, completed = (
        _binned(each, as_of, last_day, since) for each in (now.reported, now.completed)
    )
    week = completed.index.searchsorted(now.samples.index, "right") - 1
    logs = np.log(now.samples.groupby(week).sum() + completed.max() / 1000 + 1e-9).std(axis=1)
    spread = logs.reindex(range(len(completed)), fill_value=0).set_axis(completed.index)
    return reported.rename(series.name), completed.rename(series.name), spread


def _binned(
    series: pd.Series,
    until: pd.Timestamp | None,
    last_day: pd.Timestamp | None,
    since: pd.Timestamp | None,
) -> Any:
    """Return weeks. Those of a daily series end on its last day, so that none is left out."""
    if not is_daily(series):
        return weekly(series, until, since=since)[0]
    days = series.dropna().index.tz_localize(None).normalize()
    last_day = last_day or days[days <= (until or days.max())].max()
    if pd.isna(last_day):
        return weekly(series, until)[0]  # which says why there is nothing
    end = min(last_day, until or last_day)
    return weekly(series, end, last_weekday=last_day.day_of_week, since=since)[0]
