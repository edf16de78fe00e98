"""How kernels are compiled with Numba, and kept on disk.

Kernels allocate nothing and count no references, so passing named tuples of arrays to a helper
is free. Their caller owns all memory.
"""

import ast
import contextlib
import functools
import gc
import hashlib
import importlib.util
import threading
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target
from numba.extending import overload_method, register_jitable

from epiwary.common.errors import InputError
from epiwary.jit.kernel_cache import KernelCache
from epiwary.jit.references import Reference

F = TypeVar("F", bound=Callable[..., Any])
Record = Any  # one element of a structured array: a kernel changes its fields in place
Index = int | np.integer  # unsigned indices skip Numba's check for negative ones

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[1]
# Read at import. After an upgrade, a running program must not cache old code under a new digest.
_SOURCES = {path: path.read_bytes() for path in _PACKAGE.rglob("*.py")}


@functools.cache
def _pipelines() -> types.ModuleType | None:
    """The module of the quicker pipelines, or None if they do not work with this Numba."""
    try:
        from epiwary.jit import pipelines

        return pipelines if pipelines.check(_OPTIONS) else None
    except Exception:  # a change to Numba's internals may show as any error
        return None


def _helper_compiler(*arguments: Any) -> Any:
    pipelines = _pipelines()
    return (pipelines.HelperCompiler if pipelines else Compiler)(*arguments)


def _large_kernel_compiler(*arguments: Any) -> Any:
    pipelines = _pipelines()
    return (pipelines.LargeKernelCompiler if pipelines else Compiler)(*arguments)


_HELPER_OPTIONS = {**_OPTIONS, "pipeline_class": _helper_compiler}


def helper(function: F) -> F:
    """A function for kernels to call, which is compiled into its caller."""
    return register_jitable(**_HELPER_OPTIONS, forceinline=True)(function)


def rare_helper(function: F) -> F:
    """A helper that stays a real call, to keep the hot loop around it small."""
    return register_jitable(**_HELPER_OPTIONS, forceinline=False)(function)


def hooks(defaults: type) -> type:
    """Let kernels call this class's methods on any named tuple, which may define its own.

    The method is chosen when compiling, so a kernel is written once and costs no dispatch.
    """
    for name, default in vars(defaults).items():
        if isinstance(default, types.FunctionType) and not name.startswith("_"):
            _add_method(name, default)
    return defaults


def _add_method(name: str, default: Callable[..., Any]) -> None:
    @functools.wraps(default)
    def choose(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name, default)

    options = {**_HELPER_OPTIONS, "forceinline": True}
    for kind in (numba.types.BaseNamedTuple, Reference):
        overload_method(kind, name, jit_options=options, strict=False)(choose)


def record(fields: np.dtype, **values: Any) -> Record:
    """A record with these `values`, and zeros in its other fields."""
    made = np.zeros(1, fields)[0]
    for name, value in values.items():
        made[name] = value
    return made


def frozen(array: Any, dtype: Any) -> np.ndarray:
    """A read-only array, empty for None. Numba would compile anew for a writable one."""
    view = np.ascontiguousarray(() if array is None else array, dtype).view()
    view.flags.writeable = False
    return view


def _file_of(module: str) -> Path | None:
    base = _PACKAGE.parent.joinpath(*module.split("."))
    files = (base / "__init__.py", base.with_suffix(".py"))
    return next((file for file in files if file in _SOURCES), None)


@functools.cache
def _imports(module: str, file: Path) -> set[str]:
    """The dotted names that a module imports anywhere in its source. Not all are modules."""
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    names = set()
    for node in ast.walk(ast.parse(_SOURCES[file])):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
    return names


@functools.cache
def source_digest(module: str) -> str:
    """A digest of a module and of all that it imports from this package, however indirectly."""
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources and (file := _file_of(name)):
            sources[name] = _SOURCES[file]
            pending += _imports(name, file)
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


def _classes(arguments: tuple[Any, ...]) -> tuple[type, ...]:
    """The classes of the arguments, and of the fields of those that are tuples."""
    fields = [field for each in arguments if isinstance(each, tuple) for field in each]
    return (*map(type, arguments), *(type(each) for each in fields if isinstance(each, tuple)))


def require_jit() -> None:
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, but epiwary runs compiled code only; unset it")


def _target() -> tuple[Any, ...]:
    """What machine code depends on beside its source. Unlike machines may share a home folder."""
    processor = cpu_target.target_context.codegen().magic_tuple()  # platform, model and features
    return processor, numba.__version__, numba.config.BOUNDSCHECK


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Compiling makes millions of objects, which the collector would visit again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Kernel:
    """A function that Python calls, compiled on first use, which runs without the GIL.

    Numba's cache notices a change to a kernel's own file only, and two processes that add
    different signatures to one entry can mix them up. So each signature gets an entry of its
    own, named after a digest of all the source that it may use, and of the processor.
    """

    _pipeline: Any = Compiler

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._variants: dict[tuple[Any, ...], Any] = {}
        self._lock = threading.Lock()

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)(*arguments)

    def compiled(self, *arguments: Any) -> Callable[..., Any]:
        """The machine code for arguments of these classes, loaded or compiled if need be."""
        classes = _classes(arguments)
        with self._lock:
            if classes not in self._variants:
                self._variants[classes] = self._compile(arguments)
            return self._variants[classes]

    def _compile(self, arguments: tuple[Any, ...]) -> Any:
        require_jit()
        original = self._function
        signature = tuple(map(numba.typeof, arguments))
        modules = {original.__module__, *(each.__module__ for each in _classes(arguments))}
        digests = [source_digest(name) for name in sorted(modules) if name.startswith("epiwary.")]
        digest = hashlib.sha256(f"{digests}{signature}{_target()}".encode()).hexdigest()
        copy = types.FunctionType(original.__code__, original.__globals__)
        copy.__qualname__ = f"{original.__name__}_{digest[:16]}"
        dispatcher = numba.njit(**_OPTIONS, nogil=True, pipeline_class=self._pipeline)(copy)
        with contextlib.suppress(RuntimeError):  # no folder can be written
            dispatcher._cache = KernelCache(copy)
        with _without_garbage_collection():
            dispatcher.compile(signature)
        dispatcher.disable_compile()
        return dispatcher


class LargeKernel(Kernel):
    """A kernel with many short loops, which is quicker to compile because none is unrolled."""

    _pipeline = staticmethod(_large_kernel_compiler)


class _Announcer(event.Listener):
    def __init__(self, callback: Callable[[bool], None]) -> None:
        self._callback = callback

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].targetoptions.get("nogil"):
            self._callback(True)

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"].targetoptions.get("nogil"):
            self._callback(False)


@contextlib.contextmanager
def announce(callback: Callable[[bool], None]) -> Iterator[None]:
    """Call back with True before compiling a kernel that is not on disk, and with False after."""
    with event.install_listener("numba:compile", _Announcer(callback)):
        yield
