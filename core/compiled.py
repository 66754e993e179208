"""The decorators that compile hot loops with numba."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from .addressed import pass_by_address_if_nested
from .forks import alongside
from .kernel_cache import KernelCache
from .linking import HelperCompiler, HelperType, KernelCompiler

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

_PACKAGE = __name__.partition(".")[0] + "."
_OPTIONS: dict[str, Any] = {"no_cfunc_wrapper": True, "error_model": "numpy", "_nrt": False}
_compiled_modules: set[str] = set()


def kernel(function: FunctionT) -> FunctionT:
    """Compile a loop that Python calls: cached on disk, and free of the GIL.

    A kernel cannot allocate or return arrays; its caller passes them in. That lets numba drop
    reference counting, which otherwise costs more than the work in a short helper.
    """
    return _compile(function)


def inline(function: FunctionT) -> FunctionT:
    """Like `internal`, but compiled when Python calls it too, so that integers wrap around."""
    entry = _compile(function)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return entry(*arguments, **keywords)

    call.__qualname__ = function.__name__  # by which it is pickled
    return _helper(function, call, forceinline=True)


def internal(function: FunctionT) -> FunctionT:
    """Compile a helper into the kernels that call it. From Python it is a plain function."""
    return _helper(function, function, forceinline=True)


def subroutine(function: FunctionT) -> FunctionT:
    """Like `internal`, for a long helper with several callers, which share one copy of it."""
    return _helper(function, function)


@contextmanager
def on_compiling(announce: Callable[[str], None]) -> Iterator[None]:
    """Pass `announce` the name of each kernel that is not cached, as its compilation starts."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield


@contextmanager
def unless_uncompiled() -> Iterator[None]:
    """Leave the block, with no error, at the first kernel that is not cached."""

    def refuse(name: str) -> None:
        raise _UncompiledError(name)

    with suppress(_UncompiledError), on_compiling(refuse):
        yield


@contextmanager
def compiling_aside(compiled: Any, *arguments: Any) -> Iterator[bool]:
    """Have a spare core compile a kernel while the block runs. The first call to it waits for that.

    The kernel is called with these arguments, which must give it nothing to do.

    Yields:
        Whether it had yet to be compiled.
    """
    is_cached = False
    with unless_uncompiled():
        compiled(*arguments)
        is_cached = True
    if is_cached:
        yield False
        return
    with alongside(lambda: compiled(*arguments)) as wait:
        compiled._cache.writers.append(wait)
        try:
            yield True
        finally:
            compiled._cache.writers.remove(wait)


def await_compiling(compiled: Any) -> None:
    """Return once no spare core is compiling a kernel."""
    compiled._cache.await_writers()


class _UncompiledError(Exception):
    pass


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce, self._depth = announce, 0

    def on_start(self, started: event.Event) -> None:
        if not self._depth:  # a kernel's helpers compile inside it
            function = started.data["dispatcher"].py_func
            self._announce(f"{function.__module__.removeprefix(_PACKAGE)}.{function.__name__}")
        self._depth += 1

    def on_end(self, ended: event.Event) -> None:
        self._depth -= 1


def _helper(function: Any, name: Any, **options: Any) -> Any:
    """Make compiled code that calls `name` link `function` in."""
    _compiled_modules.add(function.__module__)
    options |= _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}
    compiled = numba.njit(function, **options)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        name._numba_type_ = HelperType(compiled)
    return name


def _compile(function: Any) -> Any:
    # numba names a cache file after the function, and notices changes only to that function's
    # own file. With the fingerprint in the name, a changed helper elsewhere is noticed too.
    function.__qualname__ += f"_{_fingerprint(function.__module__)}"
    _compiled_modules.add(function.__module__)
    for kind in function.__annotations__.values():
        pass_by_address_if_nested(kind)
    compiled = numba.njit(function, nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)
    if compiled is not function:
        compiled._cache = KernelCache(function)
    return compiled


@cache
def _fingerprint(module_name: str) -> str:
    """Hash a module's source, and that of the modules whose kernels and tuples it imports."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes() + _toolchain())
    imported = {
        value.__module__
        for value in vars(module).values()
        if getattr(value, "__module__", None) in _compiled_modules
        or (isinstance(value, type) and issubclass(value, tuple))
    }
    for name in sorted(imported - {module_name}):
        if name.startswith(_PACKAGE):
            digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:8]


@cache
def _toolchain() -> bytes:
    """Return the source that decides how every kernel is built."""
    names = ("compiled.py", "linking.py", "addressed.py")
    return b"".join(Path(__file__).with_name(name).read_bytes() for name in names)
