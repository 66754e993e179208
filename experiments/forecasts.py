"""Forecasts of surveillance series, and backtests that score them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from ..analysis.forecasting import hubverse
from ..analysis.forecasting.ensemble import (
    FEWEST_REGIONS,
    POOLED,
    Outlook,
    Request,
    outlooks_after,
    rounded,
)
from ..analysis.forecasting.hubverse import TO_LAST_DAY
from ..analysis.forecasting.known import FEWEST_WEEKS, Known, first_known, known_by
from ..analysis.forecasting.outliers import without_outliers
from ..analysis.forecasting.scores import HORIZON_WEEKS, quantiles_of
from ..analysis.forecasting.weeks import DateLike, date_of, weekly
from ..core.caveats import carried_by, gathering, warn
from ..core.errors import HayariError
from ..core.notebooks import with_progress_bar
from ..core.progress import Progress, silent
from ..core.seeds import DEFAULT_SEED
from ..core.wording import counted
from ..data.versions import versions_of
from .forecast_results import (
    NO_LOCATION,
    Backtest,
    Forecast,
    Regions,
    Result,
    joined,
    scores_of,
    summarise_scores,
)

__all__ = [
    "NO_LOCATION",
    "Backtest",
    "Forecast",
    "Regions",
    "backtest",
    "backtest_regions",
    "forecast",
    "forecast_regions",
    "summarise_scores",
]

Named = Mapping[str, pd.Series]

_ONLY = ""  # the key of a single series, so that its name cannot change its random numbers
_NOWCAST_WEEKS = 4
_MOST_NAMED = 5


def forecast(
    series: pd.Series,
    as_of: DateLike | None = None,
    *,
    location: str | None = None,
    horizons: int = HORIZON_WEEKS,
    country: str | None = None,
    learn_from: Iterable[Named] = (),
    seed: int = DEFAULT_SEED,
) -> Forecast:
    """Forecast the weeks after the last observed one, and the season's peak.

    Args:
        series: Daily or weekly incidence on any scale, as `read_surveillance` returns it. If it
            has versions, its last weeks are first completed by a nowcast.
        as_of: Use nothing that is dated after this day, and no version published after it. A week
            is dated by its first day.
        location: The name to put in the tables, if not the series' own.
        horizons: The number of weeks, up to 8.
        country: The code of the country whose holidays count, such as JP or US.
        learn_from: Other indicators to train on, each as `read_regions` returns it.
        seed: The seed of the sampled paths.

    Raises:
        HayariError: If fewer than three weeks were observed by then.

    Examples:
        >>> import hayari
        >>> from hayari.data import tokyo_influenza
        >>> ahead = hayari.forecast(tokyo_influenza(), as_of="2019-01-07")
        >>> ahead.intervals()["week"].astype(str).tolist()
        ['2019-01-14', '2019-01-21', '2019-01-28', '2019-02-04']
    """
    request = Request(horizons, country, seed)
    made, _ = _forecasts({_ONLY: series}, as_of, request, list(learn_from), location)
    warn(*made[_ONLY].caveats)
    return made[_ONLY]


def forecast_regions(
    regions: Named,
    as_of: DateLike | None = None,
    *,
    horizons: int = HORIZON_WEEKS,
    country: str | None = None,
    learn_from: Iterable[Named] = (),
    seed: int = DEFAULT_SEED,
) -> Regions[Forecast]:
    """Forecast the regions that `read_regions` returns, and learn from them together.

    The arguments are those of `forecast`. A region that cannot be forecast is left out, with a
    caveat.

    Examples:
        >>> import hayari
        >>> from hayari.data import kansai_kanto_covid
        >>> regions = dict(kansai_kanto_covid().items())
        >>> list(hayari.forecast_regions(regions, as_of="2020-04-12").regions)
        ['kansai', 'kanto']
    """
    request = Request(horizons, country, seed)
    made, refused = _forecasts(_checked(regions), as_of, request, list(learn_from))
    return _together(made, refused)


@with_progress_bar("Forecasting")
def backtest(
    series: pd.Series,
    start: DateLike,
    end: DateLike,
    *,
    location: str | None = None,
    horizons: int = HORIZON_WEEKS,
    country: str | None = None,
    learn_from: Iterable[Named] = (),
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> Backtest:
    """Make the forecast of each week in a range from what was known then, and score them all.

    Args:
        series: Daily or weekly incidence on any scale, as `read_surveillance` returns it. If it
            has versions, each forecast is made on the day when its week was first reported, and
            is scored against the latest version.
        start: The earliest reference date.
        end: The latest reference date.
        location: The name to put in the tables, if not the series' own.
        horizons: The number of weeks, up to 8.
        country: The code of the country whose holidays count, such as JP or US.
        learn_from: Other indicators to train on, each as `read_regions` returns it.
        seed: The seed of the sampled paths. Each forecast equals that of `forecast` with it.
        progress: Told of each week that is done.

    Raises:
        HayariError: If the range holds no forecast that can be scored.

    Examples:
        >>> import hayari
        >>> from hayari.data import tokyo_influenza
        >>> scored = hayari.backtest(tokyo_influenza(), "2018-12-03", "2018-12-17")
        >>> print(scored.summary().set_index("model_id").at["baseline", "relative_wis"])
        1.0
    """
    request = Request(horizons, country, seed)
    made, _ = _backtests({_ONLY: series}, start, end, request, list(learn_from), progress, location)
    warn(*made[_ONLY].caveats)
    return made[_ONLY]


@with_progress_bar("Forecasting")
def backtest_regions(
    regions: Named,
    start: DateLike,
    end: DateLike,
    *,
    horizons: int = HORIZON_WEEKS,
    country: str | None = None,
    learn_from: Iterable[Named] = (),
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> Regions[Backtest]:
    """Score `forecast_regions` on each week of a range. The arguments are those of `backtest`."""
    request = Request(horizons, country, seed)
    return _together(
        *_backtests(_checked(regions), start, end, request, list(learn_from), progress)
    )


def _forecasts(
    regions: Named,
    as_of: DateLike | None,
    request: Request,
    learn_from: list[Named],
    location: str | None = None,
) -> tuple[dict[str, Forecast], dict[str, HayariError]]:
    day = None if as_of is None else date_of(as_of, "--as-of")
    known, refused = known_by(regions, day, request.seed)
    if not known:
        raise next(iter(refused.values()))
    training, unused = _training(learn_from, day, request)
    made = {}
    for name, outlook in outlooks_after(known, request, training).items():
        each, place = known[name], _location(name, regions[name], location)
        doubts = unused + _unpooled(outlook, len(regions))
        made[name] = Forecast(
            each.reported,
            *_tables(outlook, each, place),
            place,
            each.notes + doubts,
            caveats=each.caveats + doubts,
            nowcast=_nowcast_rows(each, place),
        )
    return made, refused


def _backtests(
    regions: Named,
    start: DateLike,
    end: DateLike,
    request: Request,
    learn_from: list[Named],
    progress: Progress,
    location: str | None = None,
) -> tuple[dict[str, Backtest], dict[str, HayariError]]:
    first, last = date_of(start, "--from"), date_of(end, "--to")
    if first > last:
        raise HayariError(f"--from {first.date()} is after --to {last.date()}")
    truths, refused = {}, {}
    for name, series in regions.items():
        try:
            truths[name] = _truth(series, first, last)
        except HayariError as error:
            refused[name] = error
    if not truths:
        raise next(iter(refused.values()))

    # All regions are forecast on one day, so that none can pass on to another what came later.
    days = pd.concat([truth.days for truth in truths.values()]).sort_values()
    days = days.groupby(level=0).quantile(0.5, interpolation="higher")
    places = {name: _location(name, regions[name], location) for name in truths}
    tables = defaultdict(list)
    unused: list[str] = []
    for done, (week, day) in enumerate(days.items(), start=1):
        known, _ = known_by({name: regions[name] for name in truths}, day, request.seed)
        due = {name: each for name, each in known.items() if each.weeks.index[-1] == week}
        training, unused = _training(learn_from, day, request)
        for name, outlook in outlooks_after(due, request, training).items():
            tables[name].append(_tables(outlook, due[name], places[name]))
        progress(done, len(days))

    made = {}
    for name, truth in truths.items():
        scores = pd.DataFrame()
        if tables[name]:
            methods, peak = map(joined, zip(*tables[name], strict=True))
            scores = scores_of(methods, truth.weeks)
        if scores.empty:
            refused[name] = _nothing_to_score(truth.weeks, first, last)
            continue
        doubts = unused.copy()
        if skipped := len(truth.weeks[first:last]) - len(tables[name]):
            late = ", or first reported with later ones" if versions_of(regions[name]) else ""
            doubts.append(
                f"Skipped {counted(skipped, 'week')} with no value or too short a past{late}."
            )
        made[name] = Backtest(
            truth.weeks,
            methods,
            peak,
            places[name],
            truth.notes + doubts,
            scores,
            caveats=truth.caveats + doubts,
        )
    if not made:
        raise next(iter(refused.values()))
    return made, refused


class _Truth(NamedTuple):
    """A whole series, and the day on which to forecast from each week of a range."""

    weeks: pd.Series
    days: pd.Series
    notes: list[str]
    caveats: list[str]


def _truth(series: pd.Series, first: pd.Timestamp, last: pd.Timestamp) -> _Truth:
    with gathering(quiet=True) as caveats:
        warn(*carried_by(series))
        weeks, notes = weekly(series)
    outliers = without_outliers(weeks)[1]
    if versions_of(series):
        notes.append(
            "Each forecast saw the versions known when its week was first reported, and is scored "
            "against the latest."
        )
    days = first_known(series, weeks.index)
    days = days[(first <= days.index) & (days.index <= last)]  # pandas 2 cannot slice by year 1
    return _Truth(weeks, days[weeks.notna()[days.index]], notes + outliers, caveats + outliers)


def _nothing_to_score(weeks: pd.Series, first: pd.Timestamp, last: pd.Timestamp) -> HayariError:
    return HayariError(
        f"no week that starts from {first.date()} to {last.date()} can be forecast and then "
        f"scored. The weeks run from {weeks.index[0].date()} to {weeks.index[-1].date()}, and a "
        f"forecast needs {FEWEST_WEEKS} of them and a later one to be scored against"
    )


def _training(
    indicators: list[Named], day: pd.Timestamp | None, request: Request
) -> tuple[list[dict[str, Known]], list[str]]:
    """Return what was known of the other indicators, and a caveat on each that is of no use."""
    training, caveats = [], []
    for number, regions in enumerate(indicators, start=1):
        # Another indicator's week may start on another weekday, and must be over to count.
        until = day and day - TO_LAST_DAY
        known, refused = known_by(_checked(regions), until, request.seed)
        training.append(known)
        if not known:
            cause = next(iter(refused.values()))
            caveats.append(f"Learnt nothing from indicator {number}: {cause}.")
    return training, caveats


def _checked(regions: Named) -> Named:
    if not isinstance(regions, Mapping) or not regions:
        raise HayariError("regions should be a dict of series by name, as read_regions returns")
    return regions


def _location(name: str, series: pd.Series, given: str | None) -> str:
    return given or name or series.attrs.get("location") or NO_LOCATION


def _unpooled(outlook: Outlook, regions: int) -> list[str]:
    if regions == 1 or POOLED in outlook.quantiles or outlook.peak is None:
        return []
    return [
        f"Not pooled with other regions, which takes {FEWEST_REGIONS} that end in the same week "
        "and some months of data."
    ]


def _tables(outlook: Outlook, known: Known, location: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the `methods` and the `peak` of a forecast."""
    weeks = known.weeks.index
    rows = {
        name: hubverse.weekly_rows(quantiles, weeks[-1], location)
        for name, quantiles in outlook.quantiles.items()
    }
    methods = pd.concat(rows, names=["model_id"]).reset_index("model_id").reset_index(drop=True)
    return methods, hubverse.peak_rows(outlook.peak, weeks, location)


def _nowcast_rows(known: Known, location: str) -> pd.DataFrame:
    if known.final.empty:
        return pd.DataFrame()
    recent = known.final.reindex(known.weeks.index[-_NOWCAST_WEEKS:]).to_numpy()
    quantiles = rounded(quantiles_of(recent), known.reported.to_numpy())
    rows = hubverse.weekly_rows(quantiles, known.weeks.index[-1], location, 1 - len(recent))
    return rows.dropna(ignore_index=True)


def _together(made: dict[str, Result], refused: Mapping[str, HayariError]) -> Regions[Result]:
    left_out = {name: [f"Left out: {error}."] for name, error in refused.items()}
    notes = _by_sentence({name: each.notes for name, each in made.items()} | left_out)
    caveats = _by_sentence({name: each.caveats for name, each in made.items()} | left_out)
    warn(*caveats)
    return Regions(made, notes, caveats)


def _by_sentence(sentences: Mapping[str, list[str]]) -> list[str]:
    """Say each sentence once, after the regions that it concerns unless that is all of them."""
    regions = defaultdict(list)
    for name, own in sentences.items():
        for sentence in own:
            regions[sentence].append(name)
    merged = []
    for sentence, names in regions.items():
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        lead = f"{', '.join(map(str, names[:_MOST_NAMED]))}{more}: "
        merged.append(lead * (len(names) < len(sentences)) + sentence)
    return merged
