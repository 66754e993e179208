"""Settings that are being edited. They are always valid; refused edits wait beside them."""

from collections.abc import Iterator
from typing import Any, Generic, NamedTuple

from ....core.errors import HayariError
from ....core.settings import SettingsT, validate
from ....models.keys import KeyPath, Setting, opened
from .controls import Control, control, parsed

Changes = dict[KeyPath, Any]


class Refusal(NamedTuple):
    """An edit that was not accepted, which its control goes on showing with the reason."""

    changes: Changes
    text: str
    message: str
    is_valid: bool = False  # and yet no model could be built with it


class Draft(Generic[SettingsT]):
    """One level of settings under edit.

    Some values are valid only together, such as a gamma duration and its deviation. So each edit
    is first tried along with the refused ones.

    Attributes:
        settings: The latest valid settings.
        refusals: By the key of the control that shows each.
    """

    def __init__(self, settings: SettingsT) -> None:
        self.settings = settings
        self.refusals: dict[str, Refusal] = {}

    def edit(self, key: str, text: str) -> bool:
        """Set what a control holds, and return whether the settings took it."""
        self.refusals.pop(key, None)
        setting = next((each for each in self.editable() if each.key == key), None)
        if setting is None:  # its control went while the message was on its way
            return False
        try:
            value = parsed(setting, text)
        except HayariError as error:
            self.refusals[key] = Refusal({}, text, str(error))
            return False
        if value is None and setting.value is None:  # naming it would unset its alternatives
            return False
        return self._propose(key, text, {setting.path: value})

    def editable(self) -> Iterator[Setting]:
        """Yield the settings that a browser may change."""
        fields = type(self.settings).model_fields
        for name, value in opened(self.settings, defaults=True).items():
            yield Setting((name,), value, fields[name])

    def control(self, setting: Setting) -> Control:
        """Describe a setting's control, with any refused text and the reason."""
        described = control(setting, getattr(self.settings, "days", None))
        if refusal := self.refusals.get(setting.key):
            described |= {"value": refusal.text, "error": self.problem(setting.key)}
        return described

    def controls(self) -> list[Control]:
        """Describe every control."""
        return list(map(self.control, self.editable()))

    def problem(self, key: str) -> str:
        """Return why a control's edit was refused, if it was."""
        return self.refusals[key].message.removeprefix(f"{key}: ") if key in self.refusals else ""

    def _propose(self, key: str, text: str, changes: Changes) -> bool:
        for partners in self._partners(changes):
            joint = {
                path: value
                for partner in partners
                for path, value in self.refusals[partner].changes.items()
            } | changes
            try:
                settings = self._applied(joint)
            except HayariError as error:
                message = str(error)
            else:
                for partner in partners:
                    del self.refusals[partner]
                self._accept(settings, joint)
                return True
        self.refusals[key] = Refusal(changes, text, message)
        return False

    def _partners(self, changes: Changes) -> list[list[str]]:
        """Return the sets of refused edits to try with a new one: all, its table's, and none."""
        tables = {path[:-1] for path in changes}
        waiting = {key: each for key, each in self.refusals.items() if each.changes}
        near = [key for key, each in waiting.items() if tables & {p[:-1] for p in each.changes}]
        every = [key for key, each in waiting.items() if key in near or not each.is_valid]
        return [every, near, []] if waiting else [[]]

    def _applied(self, changes: Changes) -> SettingsT:
        kind = type(self.settings)
        given = opened(self.settings) | {name: value for (name,), value in changes.items()}
        for name, value in list(given.items()):
            if value is None and not kind.model_fields[name].is_required():
                del given[name]
        return validate(kind, given)

    def _accept(self, settings: SettingsT, changes: Changes) -> None:
        self.settings = settings
