"""Sending scenarios and functions to workers, with the code of any plug-in inside them."""

import io
import pickle
import threading
from typing import Any, NamedTuple

import cloudpickle

from ..policies.policy import DEFINED, Policy

_opening = threading.Lock()  # a worker's threads share one list of policies


class Parcel(NamedTuple):
    """An opened parcel: its content, and the policy classes that came in it."""

    content: Any
    policies: list[type[Policy]]

    def claim_names(self) -> None:
        """Make each policy's name mean this class, and not one that an earlier parcel brought."""
        with _opening:
            for kind in self.policies:
                if DEFINED[-1] is not kind:
                    DEFINED.append(kind)
                    if DEFINED.count(kind) > 1:
                        DEFINED.remove(kind)


class _Packer(cloudpickle.Pickler):
    """A pickler that notes the policy classes that it meets."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.policies: list[type[Policy]] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type) and value in DEFINED:
            self.policies.append(value)
        return super().reducer_override(value)


def pack(content: Any) -> bytes:
    """Return bytes that any executor can carry, whichever pickler it uses itself."""
    file = io.BytesIO()
    packer = _Packer(file)
    packer.dump((content, packer.policies))  # the list is full by the time that it is reached
    return file.getvalue()


def unpack(packed: bytes) -> Parcel:
    """Open what `pack` made."""
    with _opening:
        known = len(DEFINED)
        parcel = Parcel(*pickle.loads(packed))
        # For a class that it has seen before, cloudpickle builds an empty twin and drops it. The
        # twin has by then registered itself under the policy's name.
        names = {kind.__name__ for kind in parcel.policies}
        DEFINED[known:] = [
            kind
            for kind in DEFINED[known:]
            if kind in parcel.policies or kind.__name__ not in names
        ]
    return parcel
