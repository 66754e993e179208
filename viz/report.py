"""The HTML report: one file that opens offline, and in which users' text stays text."""

import base64
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import jinja2
import pandas as pd

from ..core.caveats import as_sentence
from ..core.errors import HayariError
from ..core.forks import in_advance
from ..core.wording import counted, shown
from ..models.keys import walk
from ..models.scenario import Scenario
from .teaching import teaching_note

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawable: TypeAlias = "Figure | Callable[[], Figure]"
"""A figure, or a function that is called only if it is shown, and perhaps on another core."""

_UNLISTED = {"format", "model", "name", "description", "runs", "seed", "sources"}
_MOST_EXCERPTED_ROWS = 60


class Report:
    """A page, built from top to bottom.

    Attributes:
        caveats: The result's warnings. They lead the page, and a command prints and stores them.
        scale_notes: How its counts were scaled up from samples. They follow the lead.
    """

    def __init__(self, title: str, lead: str = "", caveats: Iterable[str] = ()) -> None:
        self._title, self._lead, self._purpose = title, lead, ""
        self.caveats = list(dict.fromkeys(caveats))
        self.scale_notes: list[str] = []
        self._blocks: list[dict[str, Any]] = []
        self._caveats_at, self._leading = 0, list[str]()

    def headlines(self, numbers: Iterable[tuple[str, str, str]]) -> None:
        """Add a row of large numbers, each as (label, value, small print)."""
        self._add("headlines", numbers=list(numbers))

    def section(self, heading: str, text: str = "") -> None:
        """Start a section."""
        self._add("heading", text=heading)
        if text:
            self.text(text)

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._add("text", text=text)

    def warning(self, text: str) -> None:
        """Add a caveat that the reader must not miss."""
        self._add("warning", text=text)

    def place_caveats(self, leading: Iterable[str]) -> None:
        """Show the caveats at this point, but for some that still lead the page."""
        self._caveats_at, self._leading = len(self._blocks), list(leading)

    def links(self, links: Iterable[tuple[str, str, str]]) -> None:
        """Add a list of other files, each as (relative path, label, small print)."""
        self._add("links", links=list(links))

    def figure(self, figure: Drawable, caption: str, *, main: bool = False) -> None:
        """Add a figure. An excerpt shows the `main` one, or else the first."""
        self._add("figure", figure=figure, text=caption, main=main)

    def table(
        self, table: pd.DataFrame, caption: str = "", *, folded: bool = False, main: bool = False
    ) -> None:
        """Add a table, without its index. A folded one opens with a click on its caption."""
        self._add(
            "table",
            columns=[str(column) for column in table.columns],
            numeric=[pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes],
            rows=[list(map(shown, row)) for row in table.itertuples(index=False)],
            text=caption,
            folded=folded,
            main=main,
        )

    def assumptions(self, scenario: Scenario, varied: Collection[str] = ()) -> None:
        """Add every setting of a scenario but the `varied`, with where its value comes from."""
        self._purpose = teaching_note(scenario)
        self.scale_notes = self.scale_notes or scenario.scale_notes(varied)
        rows = pd.DataFrame(
            [
                (setting.key, setting_text(setting.value), scenario.source_of(setting.key))
                for setting in walk(scenario)
                if _matters(setting.path, setting.value) and setting.key not in varied
            ],
            columns=["Setting", "Value", "Source"],
        )
        self.section(
            "Assumptions",
            "Each value is marked as published, census, assumed, fitted, or set by the user.",
        )
        detailed = rows["Setting"].str.match(r"disease\.states\.|city\.(roles|kinds)\.")
        self.table(rows[~detailed])
        for prefix, caption in [("disease.", "The disease"), ("city.", "Places and routines")]:
            part = rows[detailed & rows["Setting"].str.startswith(prefix)]
            if len(part):
                self.table(part, f"{caption}: {len(part)} settings", folded=True)

    def drawn(self) -> Self:
        """Turn its figures into pictures, on two cores. What is returned needs no matplotlib."""
        blocks = [each for each in self._blocks if not isinstance(each.get("figure", ""), str)]
        blocks.sort(key=lambda block: -len(getattr(block["figure"], "axes", ())))
        ours, theirs = blocks[::2], blocks[1::2]

        def draw(some: list[dict[str, Any]]) -> list[str]:
            return [_base64_svg(block["figure"]) for block in some]

        with in_advance(lambda: partial(draw, theirs), fork=bool(theirs)) as start:
            the_rest = start()
            pictures = draw(ours) + the_rest()
        for block, picture in zip(ours + theirs, pictures, strict=True):
            block["figure"] = picture
        return self

    def html(self) -> bytes:
        """Return the page."""
        version = metadata.version("hayari")
        return self._render("report.html", self._with_caveats(), version=version).encode()

    def main_figure(self) -> "Figure":
        """Return the figure that an excerpt shows."""
        if (block := self._main("figure")) is None:
            raise HayariError(f"{self._title}: there is nothing to draw")
        return _made(block["figure"])

    def excerpt_html(self) -> str:
        """Return, for a notebook, its opening, every caveat, and its main figure and table."""
        return self._render("excerpt.html", self._excerpt())

    def excerpt_text(self) -> str:
        """Return the excerpt without its figure, for a console."""
        lines = [self._title, self._whole_lead()]
        for block in self._excerpt():
            if block["kind"] == "table":
                table = pd.DataFrame(block["rows"], columns=block["columns"])
                lines.append(table.to_string(index=False))
            if block["kind"] != "figure":
                lines.append(block.get("text", ""))
        return _encodable("\n".join(filter(None, lines)))

    def _excerpt(self) -> list[dict[str, Any]]:
        figure, table = self._main("figure"), self._main("table")
        blocks, opening = [], True
        for block in self._with_caveats():
            opening = opening and block["kind"] != "heading"
            said = opening and block["kind"] in ("headlines", "text")
            if said or block["kind"] == "warning" or block is figure:
                blocks.append(block)
        if table is not None:
            rows, text = table["rows"], table["text"]
            if len(rows) > _MOST_EXCERPTED_ROWS:
                text = f"{text} Only the first {_MOST_EXCERPTED_ROWS} rows are shown.".strip()
            blocks.append(table | {"rows": rows[:_MOST_EXCERPTED_ROWS], "text": text})
        return blocks

    def _main(self, kind: str) -> dict[str, Any] | None:
        open_ones = (b for b in self._blocks if b["kind"] == kind and not b.get("folded"))
        return max(open_ones, key=lambda block: block["main"], default=None)

    def _with_caveats(self) -> list[dict[str, Any]]:
        first, rest = self._blocks[: self._caveats_at], self._blocks[self._caveats_at :]
        others = [each for each in self.caveats if each not in self._leading]
        return [*_warnings(self._leading), *first, *_warnings(others), *rest]

    def _whole_lead(self) -> str:
        return " ".join([self._lead, *self.scale_notes, self._purpose]).strip()

    def _render(self, name: str, blocks: list[dict[str, Any]], **more: str) -> str:
        template, lead = _templates().get_template(name), self._whole_lead()
        return _encodable(template.render(title=self._title, lead=lead, blocks=blocks, **more))

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})


def _warnings(caveats: Iterable[str]) -> list[dict[str, Any]]:
    return [{"kind": "warning", "text": as_sentence(each)} for each in caveats]


def _matters(path: tuple[str, ...], value: Any) -> bool:
    described = path[0] in _UNLISTED or path[-1] in ("sources", "description")
    return not described and value is not False and value not in (None, "", (), {})


def setting_text(value: Any) -> str:
    """Return a setting's value as a reader would like it."""
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {setting_text(inner)}" for name, inner in value.items())
    if isinstance(value, tuple | list):
        plain = all(isinstance(inner, str | int | float) for inner in value)
        table = f"a table of {counted(len(value), 'row')}"
        return ", ".join(map(setting_text, value)) if plain else table
    if hasattr(value, "model_dump"):
        return setting_text(value.model_dump())
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _made(figure: Drawable) -> "Figure":
    from .style import styled

    return styled(figure)() if callable(figure) else figure


def _base64_svg(figure: "Drawable | str") -> str:
    if isinstance(figure, str):  # drawn already
        return figure
    from .style import svg

    return base64.b64encode(svg(_made(figure))).decode()


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def load_templates() -> None:
    """Do ahead of time the slow part of `Report.html`."""
    for name in ("report.html", "blocks.html"):
        _templates().get_template(name)


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    templates.filters["base64_svg"] = _base64_svg
    return templates
