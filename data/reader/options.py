"""What the user may tell the reader."""

from typing import Literal

from ...core.calendar import WeekSystem
from ...core.settings import Settings
from ..numbers import DecimalMark

DateOrder = Literal["dmy", "mdy", "ymd"]
DatedBy = Literal["start", "end"]
Repeated = Literal["sum", "first", "last"]
Dash = Literal["zero", "missing"]


class Options(Settings):
    """The checked arguments of `read_surveillance`, which describes them."""

    column: str | None
    region: str | None
    where: dict[str, str]
    date_column: str | None
    date_order: DateOrder | None
    week_system: WeekSystem | None
    dated_by: DatedBy | None
    year: str | None
    repeated: Repeated | None
    cumulative: bool
    decimal: DecimalMark | None
    dash: Dash | None
    encoding: str | None
    sheet: str | None
