"""numba's cache on disk, made so that nothing that happens to it can stop or change a run."""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime import rtsys

_DIGEST_BYTES = hashlib.sha256().digest_size


class _Entries(caching.IndexDataCacheFile):
    """One kernel's compiled code in one folder. Whatever is damaged counts as absent.

    Damaged machine code can still load, and then crash, so each file ends with its checksum. An
    entry also holds its key, since an index can outlive the file that it names.
    """

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling can raise anything
            stored_key, code = super().load(key)
            if stored_key == key:
                return code
        return None

    def save(self, key: Any, code: Any) -> None:
        super().save(key, (key, code))

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception), Path(self._index_path).open("rb") as file:
            if pickle.load(file) == self._version:
                return _checked(file.read())[1]
        return {}

    def _load_data(self, name: str) -> Any:
        return _checked(Path(self._data_path(name)).read_bytes())

    def _dump(self, value: Any) -> bytes:
        content = super()._dump(value)
        return content + hashlib.sha256(content).digest()


class _Folders:
    """One kernel's entries in several folders. All are read, and the last is written."""

    def __init__(self, folders: list[str], stem: str) -> None:
        # The stem holds a hash of the source, so no stamp need say whether that has changed.
        self._entries = [_Entries(folder, stem, source_stamp=None) for folder in folders]

    def load(self, key: Any) -> Any:
        return next(filter(None, (entries.load(key) for entries in self._entries)), None)

    def save(self, key: Any, code: Any) -> None:
        with suppress(OSError):
            self._entries[-1].save(key, code)

    def flush(self) -> None:
        with suppress(OSError):
            self._entries[-1].flush()


class _Unchecked(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """Do nothing, where numba would give up on a folder that it cannot write."""


class _Serializer(caching.CompileResultCacheImpl):
    _locator_classes = [_Unchecked]  # noqa: RUF012 - numba's own is a list


class KernelCache(caching.FunctionCache):
    """A cache in which a damaged entry is a miss, and a failure to write costs only time."""

    _impl_class = _Serializer

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        folders = _folders(function)
        self._cache_path = folders[-1]
        self._cache_file = _Folders(folders, self._impl.filename_base)
        self.writers: list[Callable[[], None]] = []  # each waits for a process that is filling it

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load machine code, without first importing all that numba would need to compile it."""
        rtsys.initialize(context)
        self.await_writers()
        return self._load_overload(signature, context)

    def await_writers(self) -> None:
        """Return once the processes that are filling it have ended."""
        for wait in self.writers:
            wait()


def _folders(function: Callable[..., Any]) -> list[str]:
    """Return numba's places for a cache, in its order, as far as the first that can be written."""
    kinds: list[Any] = [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
    if getattr(numba.config, "CACHE_DIR", ""):
        kinds.insert(0, caching.UserProvidedCacheLocator)
    folders = []
    for kind in kinds:
        locator = kind(function, inspect.getfile(function))
        folders.append(locator.get_cache_path())
        with suppress(OSError):
            locator.ensure_cache_path()
            break
    return folders


def _checked(content: bytes) -> Any:
    pickled, digest = content[:-_DIGEST_BYTES], content[-_DIGEST_BYTES:]
    if hashlib.sha256(pickled).digest() != digest:
        raise pickle.UnpicklingError("the checksum differs")
    return pickle.loads(pickled)
