"""Compiler pipelines that leave out the work that kernels do not need.

Numba would optimize each helper, again within each of its callers, and make machine code for it
that never runs. Here a helper is only translated to LLVM's IR, and is optimized in its kernel.

`pipeline_class` is a documented option, but these classes also use Numba's internals. So
`compiling.py` does without them if `check` fails, which doubles the wait and changes no result.
"""

import functools
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.core import codegen, compiler
from numba.extending import register_jitable

from epiwary.jit.references import Reference, by_reference

# For what helpers never contain: closures, comprehensions, array expressions and `with`.
_UNUSED_PASSES = {"inline_closure_likes", "nopython_rewrites", "with_lifting"}
# This one marks where each variable is last used, which only counting references needs.
_UNUSED_PASSES |= {"ir_legalization"}


class _Library(codegen.JITCodeLibrary):
    """Does not optimize each function as it is added."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout


class _HelperLibrary(_Library):
    """IR for other libraries to link."""

    def finalize(self) -> None:
        self._finalized = True

    def _list_callees(self, found: dict[Any, Any]) -> None:
        """Add the modules of all that this one calls, and then its own."""
        for library in self._linking_libraries:
            if not isinstance(library, _HelperLibrary):
                found.setdefault(library, library._get_module_for_linking())
            elif library not in found:
                library._list_callees(found)
        found[self] = super()._get_module_for_linking()

    def _get_module_for_linking(self) -> Any:
        found: dict[Any, Any] = {}
        self._list_callees(found)
        # Callers come first, since LLVM links in only the functions that are called.
        own, *callees = reversed(found.values())
        linked = own.clone()
        for module in callees:
            linked.link_in(module, preserve=True)
        return linked


class _LargeLibrary(_Library):
    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_interleaving = options.slp_vectorization = False
        options.loop_vectorization = True
        builder = llvm.create_pass_builder(self.codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


def _run_pass(manager: Any, _: int, one: Any, state: Any) -> None:
    """Numba would first describe the types of all arguments, for an event that nobody hears."""
    one.analysis = manager._analysis
    one.run_initialization(state)
    one.run_pass(state)
    one.run_finalizer(state)


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.passes = [each for each in manager.passes if each[0].name() not in _UNUSED_PASSES]
        manager.finalize()
        manager._runPass = functools.partial(_run_pass, manager)
        return [manager]


def _parameter_type(kind: Any, inlined: bool) -> Any:
    # Once its address is passed on, a tuple cannot be kept in registers. But one that holds others
    # would be hundreds of arguments, so only parts (see `parts.py`) pass those to real calls.
    is_copied = isinstance(kind, Reference) and not inlined
    if is_copied and not any(isinstance(each, types.BaseNamedTuple) for each in kind.target):
        return kind.target
    # As in Numba's arithmetic. Each other type would be another variant to compile.
    # LLVM still sees that an unsigned index is not negative.
    return types.int64 if kind in (types.int16, types.int32, types.uint32) else kind


class HelperCompiler(_Compiler):
    """Makes no machine code, so only compiled code can call the result."""

    # Numba asks again for a helper when its caller has other options.
    _results: ClassVar[dict[Any, Any]] = {}

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.args = tuple(_parameter_type(each, state.flags.forceinline) for each in state.args)
        state.flags.no_compile = True
        key = (function, state.args, state.flags.forceinline)
        if key not in self._results:
            state.library = _HelperLibrary(state.targetctx.codegen(), function.__qualname__)
            result = super().compile_extra(function)
            # Numba looks a callee up by its entry point, which must be a built-in function.
            entry_point = state.library.__sizeof__
            state.targetctx.insert_user_function(entry_point, result.fndesc, [state.library])
            self._results[key] = result._replace(entry_point=entry_point)
        return self._results[key]._replace(metadata={})  # each dispatcher notes its times there


class LargeKernelCompiler(_Compiler):
    """One round of optimization, which unrolls no loops."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _LargeLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Inner(NamedTuple):
    values: np.ndarray


class _Outer(NamedTuple):
    inner: _Inner


def _called(inner: _Inner, index: int) -> int:
    return min(inner.values[index], index + 10)


def _inlined(outer: _Outer) -> int:
    return _called(outer.inner, outer.inner.values[0])


def _kernel(outer: _Outer) -> int:
    return _inlined(by_reference(outer))


def check(options: dict[str, Any]) -> bool:
    """Whether a small kernel gives the right answer. With another Numba, it may raise any error."""
    for function, inlined in ((_called, False), (_inlined, True)):
        register_jitable(**options, forceinline=inlined, pipeline_class=HelperCompiler)(function)
    kernel = numba.njit(**options, pipeline_class=LargeKernelCompiler)(_kernel)
    return kernel(_Outer(_Inner(np.array([1, 20], np.int32)))) == 11
