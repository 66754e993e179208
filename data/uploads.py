"""A file that arrived as bytes, such as from a browser."""

import re
from dataclasses import dataclass, field

from ..core.errors import HayariError
from ..core.limits import MAX_TABLE_BYTES

_LONGEST_NAME = 255


@dataclass(frozen=True)
class Upload:
    """A file's name and content. Nothing is opened under the name, so it need not be trusted."""

    name: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        """The name as messages give it: short, printable and without folders."""
        last_part = re.split(r"[/\\]", self.name[-_LONGEST_NAME:])[-1]
        return "".join(filter(str.isprintable, last_part)) or "upload"

    def read(self) -> bytes:
        """Return the content, which is held to the same limit as a file's."""
        if len(self.content) > MAX_TABLE_BYTES:
            raise HayariError(f"{self}: is larger than the limit of {MAX_TABLE_BYTES / 2**20:g} MB")
        return bytes(self.content)
