"""Strains: several variants of a disease, or several diseases, laid out as one list of states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..core.dated import Date, Dated, DateOf
from ..core.errors import unknown
from ..core.limits import MAX_DAYS
from ..core.settings import Count, Probability, mistake
from .states import State
from .table import MAX_STATES, Disease

ORIGINAL = "original"  # the strain that the scenario's own disease and first cases describe
MAX_STRAINS = 8
_MOST_CODES = 254

_Factor = Annotated[float, Field(ge=0, le=100)]
Matrix = tuple[tuple[Probability, ...], ...]


class Strain(Dated):
    """A strain that circulates beside the original."""

    relative_transmissibility: _Factor = 1
    """A factor on the transmission rate."""
    relative_severity: _Factor = 1
    """A factor on the chance of severe illness."""
    cross_immunity: Probability | dict[str, Probability] | None = None
    """The protection that another strain gives against it: one number, or one for each by name."""
    vaccine_escape: Probability = 0
    """The share of a vaccine's protection against infection that it evades."""
    start_day: Annotated[int, Field(ge=0, le=MAX_DAYS)] = 0
    """The day on which its first cases arrive."""
    start_date: Annotated[Date | None, DateOf("start_day")] = None
    """The same as a date."""
    infected: Count = 1
    """The number of its first cases."""
    area: str | None = None
    """The district or small area in which they live, if not anywhere."""
    disease: Disease | None = None
    """A table of its own, as a name, a file or a section. It spreads at that table's R0, if any."""


class Row(NamedTuple):
    """One state of one strain.

    Attributes:
        number: It is shared by the same state in all strains of one table.
    """

    strain: int
    name: str
    state: State
    number: int


@dataclass(frozen=True, eq=False)
class Strains:
    """All that circulates in a run, the original first.

    A person has one state, so nobody has two infections at once. Each strain has a copy of its
    table's states, and a state's code is its position in `rows`. Only the original's S is used.
    """

    names: tuple[str, ...]
    settings: tuple[Strain, ...]
    diseases: tuple[Disease, ...]
    matrix: Matrix | None

    @classmethod
    def of(
        cls,
        disease: Disease,
        others: Mapping[str, Strain] | None = None,
        matrix: Matrix | None = None,
    ) -> Self:
        """Join the original and some others. A mistake is raised as a validator's."""
        settings = (Strain(), *(others or {}).values())
        diseases = tuple(each.disease or disease for each in settings)
        strains = cls((ORIGINAL, *(others or ())), settings, diseases, matrix)
        strains._check()
        return strains

    def __len__(self) -> int:
        return len(self.names)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def index(self, name: str) -> int:
        """Return a strain's position."""
        if name not in self.names:
            raise unknown("strain", name, self.names)
        return self.names.index(name)

    @cached_property
    def family(self) -> tuple[int, ...]:
        """For each strain, the first that has the same table."""
        return tuple(map(self.diseases.index, self.diseases))

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """Every state, by its code."""
        rows: list[Row] = []
        numbers: dict[tuple[int, str], int] = {}
        for strain, disease in enumerate(self.diseases):
            for name, state in disease.with_waning.states.items():
                number = numbers.setdefault((self.family[strain], name), len(numbers))
                rows.append(Row(strain, name, state, number))
        return tuple(rows)

    @cached_property
    def state_columns(self) -> dict[str, list[int]]:
        """The codes under each `state.NAME`: the names that share a compartment, in any tables."""
        used = [
            (code, row)
            for code, row in enumerate(self.rows)
            if not (row.strain and row.state.counts_as == "S")
        ]
        columns: dict[str, list[int]] = {}
        for code, row in used:
            kinds = {each.state.counts_as for _, each in used if each.name == row.name}
            if any(each.name != row.name and each.state.counts_as in kinds for _, each in used):
                columns.setdefault(f"state.{row.name}", []).append(code)
        return columns

    def code(self, strain: int, state: str) -> int:
        """Return the code of a strain's state."""
        earlier = sum(len(disease.states) for disease in self.diseases[:strain])
        return earlier + self.diseases[strain].index(state)

    def named(self, state: str) -> list[Row]:
        """Return the states of a name, in whichever strains have one."""
        if not (rows := [row for row in self.rows if row.name == state]):
            raise unknown("state", state, dict.fromkeys(row.name for row in self.rows))
        return rows

    def relatives(self, family: int) -> list[int]:
        """Return the strains that share a table."""
        return [strain for strain, each in enumerate(self.family) if each == family]

    def cross_immunity(self) -> NDArray[np.float64]:
        """Return [against, from]: the share of a past infection's protection that carries over."""
        if self.matrix is not None:
            return np.array(self.matrix)
        strains = range(len(self))
        return np.array([[self._carried(one, other) for other in strains] for one in strains])

    def _carried(self, against: int, past: int) -> float:
        """Take what `against` says of `past`, else the reverse, else 1 within a table and 0."""
        related = self.family[against] == self.family[past]
        for one, other in ((against, past), (past, against)) if against != past else ():
            given = self.settings[one].cross_immunity
            if isinstance(given, dict):
                if self.names[other] in given:
                    return given[self.names[other]]
            elif given is not None and (related or self.settings[one].disease is not None):
                return given
        return float(related)

    def _check(self) -> None:
        if len(self) > MAX_STRAINS:
            raise mistake(
                "strains", f"the limit is {MAX_STRAINS} with the original, not {len(self)}"
            )
        if ORIGINAL in self.names[1:]:
            raise mistake(
                f"strains.{ORIGINAL}", "is the scenario's own disease; choose another name"
            )
        if len(self.rows) > _MOST_CODES or max(row.number for row in self.rows) >= MAX_STATES:
            raise mistake(
                "strains",
                f"the limits are {MAX_STATES} states in all tables and {_MOST_CODES} in all",
            )
        for name, strain in zip(self.names, self.settings, strict=True):
            others = [each for each in self.names if each != name]
            for other in strain.cross_immunity if isinstance(strain.cross_immunity, dict) else ():
                if other not in others:
                    key = f"strains.{name}.cross_immunity"
                    raise mistake(key, str(unknown("other strain", other, others)))
        if self.matrix is not None and not _is_square(self.matrix, len(self)):
            raise mistake(
                "cross_immunity",
                f"should have {len(self)} rows of {len(self)}, for {', '.join(self.names)}; "
                f"its rows have {', '.join(str(len(row)) for row in self.matrix) or 'none'}",
            )


def _is_square(matrix: Sequence[Sequence[float]], size: int) -> bool:
    return len(matrix) == size and all(len(row) == size for row in matrix)
