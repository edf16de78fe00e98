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
import pickle
import sys
import threading
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import overload_method, register_jitable

from epiwary.common.errors import InputError
from epiwary.jit import kernel_cache
from epiwary.jit.references import Reference

F = TypeVar("F", bound=Callable[..., Any])
Record = Any  # one element of a structured array: a kernel changes its fields in place
Index = int | np.integer  # unsigned indices skip Numba's check for negative ones
# A helper is compiled again for each type of integer that it is given, so callers convert to this.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[1]
# Read at import. After an upgrade, a running program must not cache old code under a new digest.
_SOURCES = {path: path.read_bytes() for path in _PACKAGE.rglob("*.py")}
hook_modules: set[str] = set()  # a kernel may need them without importing them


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
INLINED = {**_HELPER_OPTIONS, "forceinline": True}


def helper(function: F) -> F:
    """A function for kernels to call, which is compiled into its caller."""
    return register_jitable(**INLINED)(function)


def rare_helper(function: F) -> F:
    """A helper that stays a real call, to keep the hot loop around it small."""
    return register_jitable(**_HELPER_OPTIONS, forceinline=False)(function)


def hooks(defaults: type) -> type:
    """Let kernels call this class's methods on any named tuple, which may define its own.

    The method is chosen when compiling, so a kernel is written once and costs no dispatch.
    """
    hook_modules.add(defaults.__module__)
    for name, default in vars(defaults).items():
        if isinstance(default, types.FunctionType) and not name.startswith("_"):
            _add_method(name, default)
    return defaults


def _add_method(name: str, default: Callable[..., Any]) -> None:
    @functools.wraps(default)
    def choose(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name, default)

    for kind in (numba.types.BaseNamedTuple, Reference):
        overload_method(kind, name, jit_options=INLINED, strict=False)(choose)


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


_PARSING = threading.Lock()  # in Python 3.11, two threads in `ast.parse` can raise a SystemError


@functools.cache
def _file_of(module: str) -> Path | None:
    base = _PACKAGE.parent.joinpath(*module.split("."))
    files = (base / "__init__.py", base.with_suffix(".py"))
    return next((file for file in files if file in _SOURCES), None)


@functools.cache
def _imports(module: str, file: Path) -> set[str]:
    """The dotted names that a module imports anywhere in its source. Not all are modules."""
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    names = set()
    with _PARSING:
        nodes: list[Any] = [ast.parse(_SOURCES[file])]
    for node in nodes:
        # Only statements can import, and `ast.walk` would take long over the expressions.
        for block in ("body", "orelse", "finalbody", "handlers", "cases"):
            nodes += getattr(node, block, ())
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


def _classes(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """The class of a tuple and those of its fields, nested as they are."""
    return type(values), *[_classes(v) if isinstance(v, tuple) else type(v) for v in values]


def _modules(kind: Any) -> set[str]:
    """The modules that define the named tuples in a Numba type, and so their methods."""
    own = {kind.instance_class.__module__} if hasattr(kind, "instance_class") else set()
    kind = kind.target if isinstance(kind, Reference) else kind
    return own.union(*map(_modules, kind if isinstance(kind, numba.types.BaseTuple) else ()))


def require_jit() -> None:
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, but epiwary runs compiled code only; unset it")


def _target() -> tuple[Any, ...]:
    """What machine code depends on beside its source. Unlike machines may share a home folder."""
    processor = cpu_target.target_context.codegen().magic_tuple()  # platform, model and features
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    return processor, versions, numba.config.BOUNDSCHECK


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


_listeners: list[Callable[[bool], None]] = []


@contextlib.contextmanager
def announce(callback: Callable[[bool], None]) -> Iterator[None]:
    """Call back with True before compiling kernels that are not on disk, and with False after."""
    _listeners.append(callback)
    try:
        yield
    finally:
        _listeners.remove(callback)


@contextlib.contextmanager
def announced() -> Iterator[None]:
    for callback in (listeners := _listeners.copy()):
        callback(True)
    try:
        yield
    finally:
        for callback in listeners:
            callback(False)


class _Given(caching.NullCache):
    """In the place of a dispatcher's cache, it hands over code that was compiled elsewhere."""

    def __init__(self, code: bytes) -> None:
        self._code = code

    def load_overload(self, signature: Any, context: Any) -> CompileResult:
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(self._code))


class Variant:
    """A kernel for arguments of certain types. It can be sent to another process.

    Numba's cache notices a change to a kernel's own file only, and two processes that add
    different signatures to one entry can mix them up. So each variant is kept on its own, and is
    named after a digest of all the source that it may use, and of the processor.
    """

    def __init__(self, kernel: "Kernel", signature: tuple[Any, ...]) -> None:
        self.kernel, self._signature, function = kernel, signature, kernel.function
        modules = sorted({function.__module__}.union(*map(_modules, signature)))
        digests = [source_digest(name) for name in modules if name.startswith("epiwary.")]
        identity = repr((modules, digests, function.__code__.co_code, str(signature), _target()))
        self.name = f"{function.__name__}_{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
        self._dispatcher: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Variant, (self.kernel, self._signature)

    def _make(self, code: bytes | None) -> None:
        original, pipeline = self.kernel.function, self.kernel.pipeline
        copy = types.FunctionType(original.__code__, original.__globals__)
        copy.__qualname__ = self.name
        dispatcher = numba.njit(**_OPTIONS, nogil=True, pipeline_class=pipeline)(copy)
        if code is not None:
            dispatcher._cache = _Given(code)
        with _without_garbage_collection():
            dispatcher.compile(self._signature)
        dispatcher.disable_compile()
        self._dispatcher = dispatcher

    def load(self) -> bool:
        """Whether it is ready, after looking on disk if need be."""
        with global_compiler_lock:
            if self._dispatcher is None and (code := kernel_cache.read(self.name)):
                self._make(code)
        return self._dispatcher is not None

    def compile(self) -> bytes:
        """Compile it in this process, and give the code for others."""
        self._make(None)
        (result,) = self._dispatcher.overloads.values()
        assert not result.library.has_dynamic_globals, "its addresses are those of this process"
        return serialize.dumps(result._reduce())

    def keep(self, code: bytes) -> None:
        """Load and save the code that another process has compiled."""
        kernel_cache.write(self.name, code)
        with global_compiler_lock:
            if self._dispatcher is None:
                self._make(code)

    def compiled(self) -> Callable[..., Any]:
        """The machine code, loaded or compiled if need be."""
        if self._dispatcher is None:
            with global_compiler_lock:
                if not self.load():
                    with announced():
                        kernel_cache.write(self.name, self.compile())
        return self._dispatcher

    @functools.cached_property
    def address(self) -> int:
        """For other compiled code to call it."""
        self.compiled()
        (result,) = self._dispatcher.overloads.values()
        with global_compiler_lock:
            return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


class Kernel:
    """A function that Python calls, compiled on first use, which runs without the GIL."""

    pipeline: Any = Compiler

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.__module__ = function, function.__module__
        self._by_classes: dict[tuple[Any, ...], Variant] = {}
        self._by_name: dict[str, Variant] = {}  # unlike classes may be one type to Numba

    def __reduce__(self) -> str:
        return self.function.__name__

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)(*arguments)

    def compiled(self, *arguments: Any) -> Callable[..., Any]:
        """The machine code for arguments of these classes, loaded or compiled if need be."""
        return self.variant(*arguments).compiled()

    def signature(self, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(map(numba.typeof, arguments))

    def variant(self, *arguments: Any) -> Variant:
        classes = _classes(arguments)
        if classes not in self._by_classes:
            require_jit()
            variant = Variant(self, self.signature(arguments))
            self._by_classes[classes] = self._by_name.setdefault(variant.name, variant)
        return self._by_classes[classes]


class LargeKernel(Kernel):
    """A kernel with many short loops, which is quicker to compile because none is unrolled."""

    pipeline = staticmethod(_large_kernel_compiler)
