"""The tables of a city of regions, each a town of its own, between which some people travel."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..core.errors import unknown
from ..core.settings import Settings, mistake
from ..core.wording import first_few, shown
from ..data.reader.japan import prefecture
from ..spaces.geography import distances_km
from ..spaces.plan import Name, Region
from .roles import Role, Travel

_NEAREST_KM = 100  # closer regions draw no more long trips than one at this distance

_Factor = Annotated[float, Field(ge=0, le=1e6)]


class Commute(Settings):
    """The people who live in one region and work in another: a row of `commuting.csv`."""

    home: Name
    """A region. A prefecture may be named in Japanese or English, and need not be in the city."""
    work: Name
    commuters: Annotated[float, Field(ge=0, le=2e9)]
    """How many there are in the real place."""


class LocalRole(Settings):
    """How a role differs in one region: a row of `local_roles.csv`."""

    district: Name
    role: Name
    relative_weight: _Factor = 1
    """The factor on the role's weight."""
    relative_train: _Factor = 1
    """The factor on the share of the role who ride a train."""

    def applied(self, role: Role) -> Role:
        """Return the role as it is in this region."""
        usual = role.travel
        train = min(usual.train * self.relative_train, 1)
        car = (1 - train) * usual.car / (usual.car + usual.foot or 1)
        travel = Travel(foot=max(1 - train - car, 0), car=car, train=train)
        weight = role.weight * self.relative_weight
        return role.model_copy(update={"weight": weight, "travel": travel})


def commuters_between(regions: Sequence[Region], rows: Sequence[Commute]) -> NDArray[np.float64]:
    """Return [home, work], without those who stay in their region or leave all of them.

    Raises:
        PydanticCustomError: For a validator, if the table cannot be that of these regions.
    """
    names, outside = [region.name for region in regions], len(regions)
    known = {prefecture(name) or name: number for number, name in enumerate(names)}
    meant = {}
    for name in dict.fromkeys(name for row in rows for name in (row.home, row.work)):
        meant[name] = prefecture(name) or name
        if not (meant[name] in known or prefecture(name)):
            raise mistake("commuting", str(unknown("prefecture or region", name, names)))
    flows, seen = np.zeros((outside + 1, outside + 1)), set()
    for row in rows:
        home, work = pair = meant[row.home], meant[row.work]
        if pair in seen:
            raise mistake("commuting", f"has two rows from '{row.home}' to '{row.work}'")
        seen.add(pair)
        flows[known.get(home, outside), known.get(work, outside)] = row.commuters
    np.fill_diagonal(flows, 0)
    flows = flows[:outside, :outside]
    for region, leaving in zip(regions, flows.sum(axis=1), strict=True):
        if leaving > region.population:
            cause = f"{leaving:,.0f} commute from '{region.name}', where {region.population:,} live"
            raise mistake("commuting", cause)
    return flows


def without_commuters(regions: Sequence[Region], rows: Sequence[Commute]) -> list[str]:
    """Return a caveat if a table of commuting seems to have been made for other regions."""
    homes = {prefecture(name) or name for name in {row.home for row in rows}}
    names = [each.name for each in regions if (prefecture(each.name) or each.name) not in homes]
    if not (rows and names):
        return []
    return [
        f"city.commuting has no row whose home is {first_few(names)}, so "
        "nobody commutes from there. If that is meant, give a row with 0 commuters"
    ]


def past_all_households(regions: Sequence[Region], long_trips: float) -> list[str]:
    """Return a caveat if more long trips are asked for than some region has households."""
    totals = _asked_shares(regions, long_trips).sum(axis=1) if regions else np.zeros(0)
    if not (names := [each.name for each, asked in zip(regions, totals, strict=True) if asked > 1]):
        return []
    return [
        f"city.long_trips sends every household of {first_few(names)} to other regions for its "
        f"visits; that begins at {shown(long_trips / totals.max())}, and more then adds none there"
    ]


def long_trip_shares(regions: Sequence[Region], long_trips: float) -> NDArray[np.float64]:
    """Return [home, destination]: the share of households whose visits go to another region.

    It is proportional to the destination's people over its distance, so that about as many go
    each way, and it does not depend on which other regions there are.
    """
    shares = _asked_shares(regions, long_trips)
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1)


def _asked_shares(regions: Sequence[Region], long_trips: float) -> NDArray[np.float64]:
    km = distances_km([each.latitude for each in regions], [each.longitude for each in regions])
    millions = np.array([region.population for region in regions]) / 1e6
    shares = long_trips * millions * _NEAREST_KM / np.maximum(km, _NEAREST_KM)
    np.fill_diagonal(shares, 0)
    return shares
