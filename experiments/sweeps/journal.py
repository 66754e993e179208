"""The file to which a sweep's runs stream, and from which a stopped sweep goes on.

Its first line names the sweep. Each later line is a run, in order, behind a checksum that also
covers its place. So whatever a kill, a power cut or a full disk leaves at the end is recognised.
"""

import itertools
import json
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ...core.errors import HayariError
from ..folder import write_whole

JOURNAL = "unfinished-sweep.journal"

_CHECKSUM_BYTES = 9
_LONGEST_HEADER = 4096


class Journal:
    """The finished runs of an unfinished sweep."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL

    def fingerprint(self) -> dict[str, str] | None:
        """Return that of the sweep in the journal, or None if there is no journal."""
        if not os.path.lexists(self.path):
            return None
        try:
            with self.path.open("rb") as file:
                return dict(json.loads(file.readline(_LONGEST_HEADER))["hayari sweep"])
        except (ValueError, KeyError, TypeError, RecursionError, IsADirectoryError):
            raise HayariError(
                f"{self.path}: is not a journal that Hayari wrote; move it away"
            ) from None

    def start(self, fingerprint: Mapping[str, str]) -> None:
        """Begin an empty journal."""
        write_whole(self.path, json.dumps({"hayari sweep": fingerprint}).encode() + b"\n")

    def recover(self) -> int:
        """Cut off all from the first damaged line on, and return the number of runs kept."""
        with self.path.open("r+b") as file:
            kept, end = 0, len(file.readline())
            for line in file:
                if line[:_CHECKSUM_BYTES] != _checksum(kept, line[_CHECKSUM_BYTES:]):
                    break
                kept, end = kept + 1, end + len(line)
            file.truncate(end)
        return kept

    def extend(self, records: Iterable[bytes], first: int) -> None:
        """Add the records of the runs from number `first` on, each as soon as it comes."""
        with self.path.open("ab") as file:
            for run, record in enumerate(records, first):
                file.write(_checksum(run, record) + record)
                file.flush()

    def records(self) -> Iterator[bytes]:
        """Yield the runs' records."""
        with self.path.open("rb") as file:
            for line in itertools.islice(file, 1, None):
                yield line[_CHECKSUM_BYTES:]

    def remove(self) -> None:
        """Delete the journal, if there is one."""
        self.path.unlink(missing_ok=True)


def _checksum(run: int, record: bytes) -> bytes:
    return b"%08x " % zlib.crc32(record, run)
