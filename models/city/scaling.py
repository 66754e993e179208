"""The caveats of a city that is simulated by a sample: the counts that are too small to scale."""

from collections.abc import Iterator, Mapping

from ...core.outcomes import outcome_of
from ...core.scaling import FEW, seeds_in_sample, small_headcounts, too_small
from ..agent_scenario import AgentScenario
from ..inert import declared_inert

_FAR_MORE = 2  # times the first cases, which squares the chance that they all die out
_FEW_BEDS = 100  # at which chance alone moves the demand by a tenth


def small_settings(scenario: AgentScenario, imported: float) -> Iterator[str]:
    """Yield a caveat for each first case, import, bed, supply or threshold that comes to few.

    A setting that has no effect anyway draws none.
    """
    small = list(_small_settings(scenario, imported))
    inert = tuple(f"{key}." for key, _ in declared_inert(scenario)) if small else ()
    return (caveat for key, caveat in small if not f"{key}.".startswith(inert))


def _small_settings(scenario: AgentScenario, imported: float) -> Iterator[tuple[str, str]]:
    scale, strains = scenario.scale, scenario.all_strains
    _, *others = zip(strains.names, strains.settings, strict=True)
    seeds = {f"strains.{name}.infected": each.infected for name, each in others}
    for key, count in {"initial.infected": scenario.initial.infected, **seeds}.items():
        if count and (seeded := seeds_in_sample(count, scale)) > round(count / scale):
            caveat = (
                f"{key} is too small to scale: so that the sample does not die out at once, it "
                f"has {seeded}, which count as {seeded * scale:,.0f} and not {count:,}; the "
                "outbreak is that much further on"
            )
            risk = ", and may still die out where the place's would not"
            yield key, caveat + risk * (seeded < count)
    if 0 < imported < FEW * scale:
        yield "imports.per_day", too_small("imports.per_day, summed over the run,", imported, scale)
    yield from small_headcounts(scenario.hospital, scale, "hospital")
    for name, policy in scenario.policies.items():
        yield from small_headcounts(policy, scale, f"policies.{name}")


def thinned_seeds(scenario: AgentScenario) -> Iterator[tuple[int, str]]:
    """Yield the position and the key of each strain that has far fewer first cases than is real."""
    initial, scale, strains = scenario.initial, scenario.scale, scenario.all_strains
    if initial.infected_share and scale >= _FAR_MORE:
        yield 0, "initial.infected_share"
    for position, (name, strain) in enumerate(zip(strains.names, strains.settings, strict=True)):
        count = strain.infected if position else initial.infected
        if count and count >= _FAR_MORE * seeds_in_sample(count, scale):
            yield position, f"strains.{name}.infected" if position else "initial.infected"


def small_regions(scenario: AgentScenario, people: Mapping[str, int], origin: str) -> Iterator[str]:
    """Yield a caveat if some region has so few first cases that it waits for a traveller's."""
    first_cases, everyone = next(iter(scenario.initial_people().values())), sum(people.values())
    shares = [name == origin if origin else people[name] / everyone for name in people]
    if waiting := sum(first_cases * share < FEW for share in shares):
        yield (
            f"{waiting} of the {len(people)} regions start with fewer than {FEW} simulated cases, "
            f"and the sample has one traveller for {scenario.scale:,.0f} real ones; an outbreak "
            "reaches them later than it would, or never, so the totals may be too low; a larger "
            "city.sample lessens the delay"
        )


def small_outcomes(scenario: AgentScenario, summary: Mapping[str, float]) -> Iterator[str]:
    """Yield a caveat for each outcome of a finished run that rests on few simulated people."""
    states = [row.state for row in scenario.all_strains.rows]
    possible = {
        "total_infections": True,
        "admissions": "admissions" in summary,
        "icu_admissions": any(state.bed == "icu" for state in states),
        "deaths": any(state.counts_as == "D" for state in states),
    }
    for name in (name for name in possible if possible[name]):
        if round(summary[name] / scenario.scale) < FEW:
            yield (
                f"{outcome_of(name).label} are too few to scale: the sample had fewer than {FEW}, "
                "so they, and what follows from them, are rough; raise city.sample or make more "
                "runs"
            )
    beds = [count for _, count in scenario.hospital if count]
    if summary.get("turned_away") and beds and min(beds) < _FEW_BEDS * scenario.scale:
        yield (
            f"beds ran short, and the sample has fewer than {_FEW_BEDS} of a kind; chance fills so "
            "few more often than the place's, so refusals, and the harm that they do, may "
            "be overstated; raise city.sample"
        )
