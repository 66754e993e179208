"""The workspace file: a zip of `workspace.json`, scenarios, tables and a surrogate.

All are data in Hayari's own formats. The index never names a path: a file's place follows from what
it is.
"""

import json
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from ....analysis.surrogates.surrogate import FILE_NAME, load_surrogate
from ....core.dated import Date
from ....core.errors import HayariError
from ....core.limits import MAX_RUNS, MAX_SCENARIO_BYTES, read_limited
from ....core.settings import Count, Settings, validate
from ....data.reader.options import Options
from ....data.uploads import Upload
from ....data.writing import csv_bytes, read_written
from ....experiments.comparisons import Comparison
from ....experiments.decisions.result import Decision
from ....experiments.screening import search
from ....experiments.screening.ranking import Goal
from ....models.loading import load_confined
from ....models.saving import scenario_files
from ....models.scenario import Scenario
from . import screening
from .archives import MAX_FILES, Files, zipped
from .arms import MOST_ARMS, ArmName, Compared, Effort, SavedArms
from .contents import Branched, Contents, Position
from .deciding import Decided, Question
from .observations import Assumptions, SavedObservations
from .stored import arm_stem, read_comparison
from .uploads import MAX_UPLOAD_BYTES, received

FORMAT = 1
INDEX = "workspace.json"
MOST_OWN = 20

_KIND = "hayari-workspace"
_DECISION_TABLES = [each.name for each in fields(Decision) if each.type is pd.DataFrame]
_DECISION_FACTS = [e.name for e in fields(Decision) if e.type not in (pd.DataFrame, Comparison)]

_Caveats = Annotated[list[list[str]], Field(min_length=1, max_length=100)]
"""Those of each scenario of a comparison."""


class _Compare(Settings):
    arms: Annotated[list[ArmName], Field(max_length=MOST_ARMS)]
    selected: str
    effort: Effort
    caveats: _Caveats | None = None


class _Screened(Settings):
    minimize: str
    limits: dict[str, float]
    cost: str | None
    check_runs: Annotated[int, Field(ge=1, le=MAX_RUNS)]
    raised: list[str]
    refinements: Count
    caveats: _Caveats | None


class _Screen(Settings):
    sliders: screening.Sliders
    result: _Screened | None = None


class _Decided(Settings):
    question: Question
    place: str
    today: Date
    doubts: list[str]
    caveats: list[str]
    notes: list[str]
    unit: str
    series: str
    reports: float
    reporting_sources: list[str]
    caveats_of_arms: _Caveats


class _Data(Settings):
    files: Annotated[list[str], Field(max_length=MAX_FILES)]
    options: Options
    assumptions: Assumptions
    question: Question
    decision: _Decided | None = None


class _Index(Settings):
    kind: Literal["hayari-workspace"]
    format: Literal[1]
    position: Position
    own_scenarios: Annotated[int, Field(ge=0, le=MOST_OWN)]
    has_branch: bool
    compare: _Compare
    screen: _Screen
    data: _Data


def workspace_bytes(contents: Contents) -> bytes:
    """Return the file of a workbench's whole contents."""
    assert contents.alternative and contents.arms and contents.screening and contents.observations
    files = scenario_files(contents.scenario) | scenario_files(contents.alternative, "what-if")
    for number, scenario in enumerate(own := contents.own[-MOST_OWN:]):
        files |= scenario_files(scenario, f"own-{number}")
    if branched := contents.branched:
        files |= scenario_files(branched.scenario, "branch")
        files |= scenario_files(branched.asked, "branch-asked")
    index = _Index(
        kind="hayari-workspace",
        format=1,
        position=contents.position,
        own_scenarios=len(own),
        has_branch=branched is not None,
        compare=_write_arms(contents.arms, files),
        screen=_write_screening(contents.screening, files),
        data=_write_data(contents.observations, files),
    )
    return zipped({INDEX: index.model_dump_json(indent=2).encode()} | files)


def read_workspace(folder: Path) -> Contents:
    """Read and validate an unpacked workspace."""
    try:
        given = json.loads(read_limited(folder / INDEX, MAX_SCENARIO_BYTES).decode("utf-8-sig"))
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError):
        given = None
    if not isinstance(given, dict) or given.get("kind") != _KIND:
        raise HayariError(f"{INDEX}: is not a workspace that Hayari saved, or is cut short")
    if (found := given.get("format")) != FORMAT:
        raise HayariError(f"{INDEX}: has format {found!s:.20}, and this release reads {FORMAT}")
    index, branched = validate(_Index, given, INDEX), None
    if index.has_branch:
        branched = Branched(_scenario(folder, "branch"), _scenario(folder, "branch-asked"))
    return Contents(
        _scenario(folder, "scenario"),
        index.position,
        _scenario(folder, "what-if"),
        branched,
        _read_arms(index.compare, folder),
        _read_screening(index.screen, folder / "screening"),
        _read_data(index.data, folder),
        tuple(_scenario(folder, f"own-{number}") for number in range(index.own_scenarios)),
    )


def _write_arms(saved: SavedArms, files: dict[str, bytes]) -> _Compare:
    for number, scenario in enumerate(saved.scenarios.values(), 1):
        files |= scenario_files(scenario, arm_stem(number))
    caveats = saved.result and _write_comparison(saved.result.comparison, "comparison", files)
    return _Compare(
        arms=list(saved.scenarios), selected=saved.selected, effort=saved.effort, caveats=caveats
    )


def _read_arms(index: _Compare, folder: Path) -> SavedArms:
    scenarios = {name: _scenario(folder, arm_stem(n)) for n, name in enumerate(index.arms, 1)}
    result = None
    if index.caveats:
        result = Compared.of(read_comparison(folder / "comparison", index.caveats))
    return SavedArms(scenarios, index.selected, index.effort, result)


def _write_screening(saved: screening.SavedScreening, files: dict[str, bytes]) -> _Screen:
    if (result := saved.result) is None:
        return _Screen(sliders=saved.sliders)
    tables = {
        "runs": result.runs,
        "candidates": result.candidates,
        "checks": result.checks,
        "importance": result.importance,
        "outcomes": result.outcomes.reset_index(),
    }
    own = scenario_files(result.scenario) | {FILE_NAME: result.surrogate.to_json()}
    files |= _under("screening", own | _csv_files(tables))
    priced, goal = result.comparison, result.goal
    screened = _Screened(
        minimize=goal.minimize,
        limits=dict(goal.limits),
        cost=goal.cost,
        check_runs=result.check_runs,
        raised=list(result.raised),
        refinements=result.refinements,
        caveats=priced and _write_comparison(priced, "screening/comparison", files),
    )
    return _Screen(sliders=saved.sliders, result=screened)


def _read_screening(index: _Screen, folder: Path) -> screening.SavedScreening:
    if (given := index.result) is None:
        return screening.SavedScreening(index.sliders)
    priced = None
    if given.caveats:
        priced = read_comparison(folder / "comparison", given.caveats, curves=False)
    result = search.Screening(
        scenario=_scenario(folder, "scenario"),
        goal=Goal(given.minimize, given.limits, given.cost),
        surrogate=load_surrogate(folder / FILE_NAME),
        runs=read_written(folder / "runs.csv"),
        candidates=read_written(folder / "candidates.csv"),
        checks=read_written(folder / "checks.csv"),
        check_runs=given.check_runs,
        importance=read_written(folder / "importance.csv"),
        raised=given.raised,
        refinements=given.refinements,
        outcomes=read_written(folder / "outcomes.csv").set_index("rank"),
        comparison=priced,
    )
    _ = result.caveats  # so that unsound tables are refused now, and do not break the page later
    return screening.SavedScreening(index.sliders, result)


def _write_data(saved: SavedObservations, files: dict[str, bytes]) -> _Data:
    files |= {f"data/{number}": each.content for number, each in enumerate(saved.uploads)}
    files |= scenario_files(saved.choices, "choices")
    decided = None
    if saved.decided:
        (question, choices), done = saved.decided.asked, saved.decided.decision
        tables = {name: getattr(done, name) for name in _DECISION_TABLES}
        files |= _under("decision", _csv_files(tables) | scenario_files(choices, "choices"))
        decided = _Decided(
            question=question,
            caveats_of_arms=_write_comparison(done.comparison, "decision", files),
            **{name: getattr(done, name) for name in _DECISION_FACTS},
        )
    return _Data(
        files=[str(each) for each in saved.uploads],
        options=saved.options,
        assumptions=saved.assumptions,
        question=saved.question,
        decision=decided,
    )


def _read_data(index: _Data, folder: Path) -> SavedObservations:
    paths = [folder / "data" / str(number) for number in range(len(index.files))]
    uploads: list[Upload] = received(
        index.files, [read_limited(p, MAX_UPLOAD_BYTES) for p in paths]
    )
    choices = _scenario(folder, "choices")
    if choices.setting != "city":
        raise HayariError("choices.toml: should be the scenario of a city")
    decided = _read_decision(index.decision, folder / "decision") if index.decision else None
    return SavedObservations(
        uploads, index.options, index.assumptions, index.question, choices, decided
    )


def _read_decision(given: _Decided, folder: Path) -> Decided:
    tables: dict[str, Any] = {}
    for name in _DECISION_TABLES:
        table = tables[name] = read_written(folder / f"{name}.csv")
        for column in table.columns[table.columns.str.endswith("date")]:
            table[column] = pd.to_datetime(table[column], format="%Y-%m-%d")
    facts = {name: getattr(given, name) for name in _DECISION_FACTS}
    comparison = read_comparison(folder, given.caveats_of_arms)
    decision = Decision(comparison=comparison, **facts, **tables)
    return Decided.of((given.question, _scenario(folder, "choices")), decision)


def _write_comparison(done: Comparison, folder: str, files: dict[str, bytes]) -> list[list[str]]:
    """Add a comparison's runs to the files, and return the caveats of each of its scenarios."""
    ensembles = list(done.ensembles.values())
    daily = None if ensembles[0].daily.empty else done.daily
    own = _csv_files({"runs": done.runs, "daily": daily, "posterior": done.draws})
    for number, ensemble in enumerate(ensembles):
        own |= scenario_files(ensemble.scenario, arm_stem(number))
    files |= _under(folder, own)
    return [each.caveats for each in ensembles]


def _csv_files(tables: dict[str, pd.DataFrame | None]) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(each) for name, each in tables.items() if each is not None}


def _under(folder: str, files: Files) -> dict[str, bytes]:
    return {f"{folder}/{name}": content for name, content in files.items()}


def _scenario(folder: Path, stem: str) -> Scenario:
    return load_confined(folder / f"{stem}.toml")
