"""Opening a result folder again."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import HayariError, unknown
from ..data.writing import read_written
from ..models.loading import load_scenario
from ..models.scenario import Scenario
from .folder import MANIFEST, finish_move, read_manifest


@dataclass(frozen=True)
class Results:
    """What a command stored.

    Attributes:
        path: The folder.
        manifest: Its `format`, `command`, `seed`, `versions` and `files`.
    """

    path: Path
    manifest: dict[str, Any]

    @property
    def tables(self) -> list[str]:
        """The names of its tables, such as `daily` and `runs`."""
        return [name[:-4] for name in self.manifest["files"] if name.endswith(".csv")]

    def table(self, name: str) -> pd.DataFrame:
        """Read one of its tables."""
        if name not in self.tables:
            raise HayariError(f"{self.path}: {unknown('table', name, self.tables)}")
        return read_written(self.path / f"{name}.csv")

    def scenario(self) -> Scenario:
        """Load the scenario that was run. Any plug-in that it names must be loaded first."""
        return load_scenario(self.path / "scenario.toml")


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Open the folder that any command wrote, in this release or an earlier one."""
    finish_move(Path(folder))
    manifest = read_manifest(Path(folder))
    if manifest is None:
        raise HayariError(f"{folder}: is not a result folder, since it has no {MANIFEST}")
    return Results(Path(folder), manifest)
