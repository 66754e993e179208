"""Building a kernel and its helpers as one program, once.

numba optimizes every function together with all that it calls, and turns it into machine code. A
helper five calls deep would be built six times over, and only the kernel's copy ever runs.
"""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from llvmlite import binding
from numba import extending, types
from numba.core import codegen, compiler


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Leave that to the one pass over the whole kernel."""

    def _link_callees(self, module: binding.ModuleRef) -> None:
        """Link into a module, once each, everything that this library reaches."""
        reached = list(dict.fromkeys(self._linking_libraries))
        for library in reached:
            if isinstance(library, _Part):
                module.link_in(library.own_code, preserve=True)
                reached += dict.fromkeys(x for x in library._linking_libraries if x not in reached)
        for library in reached:  # last, since LLVM takes from these only what is wanted by then
            if not isinstance(library, _Part):
                module.link_in(library._get_module_for_linking(), preserve=True)


class _Part(_Library):
    """A helper's own code, which kernels link in and which nothing calls where it stands."""

    def finalize(self) -> None:
        self.own_code = self._final_module.clone()
        # numba looks for the helper's globals in the engine, where its functions need no code.
        _set_linkage(self._final_module, "available_externally")
        self._codegen._add_module(self._final_module)
        self._finalized = True

    def _get_module_for_linking(self) -> binding.ModuleRef:
        """Serve a function that numba compiles in its usual way, such as a user's."""
        module = self.own_code.clone()
        self._link_callees(module)
        _set_linkage(module, "linkonce_odr")
        return module


class _Whole(_Library):
    """A kernel, with every helper that it reaches."""

    def finalize(self) -> None:
        module = self._final_module
        entries = [each.name for each in module.functions if not each.is_declaration]
        self._link_callees(module)
        _set_linkage(module, "internal", but=entries)
        # Loading a kernel imports a module for each of these that is left, and few are ever read.
        for variable in module.global_variables:
            if variable.linkage == binding.Linkage.common:
                variable.linkage = "linkonce_odr"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)  # numba's earlier pass is for reference counts; here are none
        module.verify()
        self._finalize_final_module()


class KernelCompiler(compiler.Compiler):
    """The `pipeline_class` of a function that Python calls."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _Whole(target.codegen(), "kernel"), *others)
        self.state.library.enable_object_caching()


class HelperCompiler(compiler.Compiler):
    """The `pipeline_class` of a function that only compiled code calls."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _Part(target.codegen(), "helper"), *others)


class HelperType(types.Dispatcher):
    """What compiled code takes a helper for. numba would compile it anew for each constant."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher)
        self._kept = dispatcher  # the base class refers to it weakly

    def get_call_type(self, context: Any, given: Sequence[Any], named: Mapping[str, Any]) -> Any:
        """Compile the helper for these types, whatever their values. An `int` is always int64."""
        hints = self._kept.py_func.__annotations__

        def plain(name: str, kind: Any) -> Any:
            is_int = hints.get(name) is int and isinstance(kind, types.Integer)
            return types.int64 if is_int else types.unliteral(kind)

        given = tuple(map(plain, inspect.signature(self._kept.py_func).parameters, given))
        named = {name: plain(name, kind) for name, kind in named.items()}
        return super().get_call_type(context, given, named)


extending.register_model(HelperType)(extending.models.OpaqueModel)


def _set_linkage(module: binding.ModuleRef, linkage: str, but: Sequence[str] = ()) -> None:
    for function in module.functions:
        if not function.is_declaration and function.name not in but:
            function.linkage = linkage
