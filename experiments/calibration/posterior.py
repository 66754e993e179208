"""Reading a posterior back, so that runs and comparisons carry the uncertainty of a fit."""

import math
import os
from pathlib import Path

import pandas as pd

from ...core.errors import HayariError
from ...data.grids import Grid, Row, read_grid
from ..results import open_results
from .target import OBSERVATION

_LARGEST_EXACT_WHOLE = 2**53


def read_posterior(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Return equally weighted draws, with a column for each dotted key, to pass as `draws=`.

    Args:
        path: A result folder that holds a posterior, or a table with a header of keys and a row
            for each draw. Keys that start with `observation.` are left out.
    """
    file = Path(path)
    if os.path.isdir(file):  # noqa: PTH112 - unlike Path.is_dir, it takes any text
        if "posterior" not in open_results(file).tables:
            raise HayariError(f"{path}: holds no posterior; `hayari calibrate` makes one")
        file /= "posterior.csv"
    grid = read_grid(file)
    header, *rows = grid.rows
    for column, key in enumerate(header.cells):
        if not key[:1].isalpha() or key in header.cells[:column]:
            cause = f"column {column + 1} needs a dotted key of its own as its name, not '{key}'"
            raise grid.error(cause, header.line)
    if not rows:
        raise grid.error("has a header but no draws", header.line)
    draws = scenario_keys(pd.DataFrame([_numbers(grid, row) for row in rows], columns=header.cells))
    if draws.empty:
        raise grid.error(f"has only {OBSERVATION} keys, so there is no setting to draw")
    is_whole = ((draws % 1 == 0) & (draws.abs() < _LARGEST_EXACT_WHOLE)).all()
    return draws.astype(dict.fromkeys(draws.columns[is_whole], int))


def scenario_keys(posterior: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that are settings of a scenario."""
    return posterior.loc[:, ~posterior.columns.str.startswith(OBSERVATION)]


def _numbers(grid: Grid, row: Row) -> list[float]:
    keys = grid.rows[0].cells
    grid.refuse_overflow(row, len(keys))
    numbers = []
    for column, key in enumerate(keys):
        cell = row.cell(column)
        try:
            numbers.append(float(cell if grid.delimiter == "," else cell.replace(",", ".")))
        except ValueError:
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise grid.error(f"should be a number, not '{cell[:60]}'", row.line, key)
    return numbers
