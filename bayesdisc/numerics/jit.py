"""Numba decorators with an on-disk cache that notices a change in any compiled module."""

import ast
import gc
import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper
from importlib.util import resolve_name
from inspect import signature
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher

from bayesdisc.numerics.linking import linking_options
from bayesdisc.numerics.references import by_reference

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN and infinity mark impossible states, so the flags that assume them away stay off.
KERNEL_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract"},
    "error_model": "numpy",
    "nogil": True,
    "_nrt": False,
}

_ROOT = Path(__file__).parents[1]
# Kernels take their counts as arguments, so an edit to the reader need not recompile them.
_NEVER_COMPILED = ("bayesdisc.cases", "bayesdisc.geography")


@cache
def _path(module: str) -> Path | None:
    stem = _ROOT.joinpath(*module.split(".")[1:])
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _source(module: str) -> str:
    return path.read_text(encoding="utf-8") if (path := _path(module)) else ""


@cache
def _imports(module: str) -> list[str]:
    """The package's modules that this one imports, in any form and anywhere in it."""
    path, names = _path(module), set()
    package = module if path and path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(_source(module))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            names |= {origin, *(f"{origin}.{alias.name}" for alias in node.names)}
    names = {name for name in names if not name.startswith(_NEVER_COMPILED)}
    return sorted(name for name in names if name.startswith(f"{_ROOT.name}.") and _path(name))


@cache
def _source_digest(module: str) -> str:
    """Of the module and all that it imports, at any remove, since a name may be passed along."""
    reached = [module]
    for each in reached:
        reached += [name for name in _imports(each) if name not in reached]
    return hashlib.sha256("".join(map(_source, reached)).encode()).hexdigest()


class _PackageCache(FunctionCache):
    """Numba watches only a function's own file, and would keep stale copies of its callees."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _source_digest(function.__module__)  # type: ignore[attr-defined]
        # Numba numbers its files, so two processes could each claim one for different types.
        self._cache_file._data_name = self._file_name  # type: ignore[attr-defined]
        self._stem = self._saving = self._impl.filename_base  # type: ignore[attr-defined]

    def _file_name(self, number: int) -> str:
        return f"{self._saving}.{number}.nbc"

    def holds(self, sig: Any, target_context: Any) -> bool:
        with suppress(Exception):  # as in `load_overload`
            key = self._index_key(sig, target_context.codegen())  # type: ignore[attr-defined]
            return key in self._cache_file._load_index()  # type: ignore[attr-defined]
        return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Numba unpickles a stale index before it compares stamps.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        self._saving = f"{self._stem}.{hashlib.sha256(str(sig).encode()).hexdigest()[:12]}"
        with suppress(Exception):  # A cache that cannot be written only costs the next run time.
            super().save_overload(sig, data)


def callee_options() -> dict[str, Any]:
    """Those of `numba.njit` for a function that only compiled code calls."""
    return (
        KERNEL_OPTIONS | linking_options() | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    )


def _without_collection(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """The compiler makes millions of objects, and each collection would look through them all."""

    def paused(kinds: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return compile_for(kinds)
        finally:
            if collecting:
                gc.enable()

    return paused


def _compile(function: Function, cached_as: Callable[..., Any], **options: Any) -> Function:
    options["no_cfunc_wrapper"] = True
    dispatcher: Any = numba.njit(**options)(function)
    dispatcher.compile = _without_collection(dispatcher.compile)
    with suppress(RuntimeError):  # With no writable folder, each run compiles afresh.
        dispatcher._cache = _PackageCache(cached_as)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile a function that may allocate."""
    return _compile(function, function, error_model="numpy")


class _Callee:
    """One compiled copy for each set of types, whoever calls it and with whatever constants."""

    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        update_wrapper(self, function)
        options: Any = callee_options() | {"forceinline": inline}
        self._dispatcher: Any = numba.njit(**options)(function)
        self._numba_type_ = self._dispatcher._numba_type_
        vars(self._dispatcher)["get_call_template"] = self._template
        self.from_python = function

    def _template(self, kinds: Any, named: Any) -> Any:
        general = tuple(map(numba.types.unliteral, kinds))
        return CPUDispatcher.get_call_template(self._dispatcher, general, named)

    def __call__(self, *arguments: Any) -> Any:
        return self.from_python(*arguments)


def kernel(function: Function) -> Function:
    """Compile an inner loop. It cannot allocate, and so pays for no reference counting."""
    callee = _Callee(function, inline=False)
    # Written out, because Numba finds the type of `*arguments` in Python, at every call.
    names = ", ".join(signature(function).parameters)
    scope = {"__name__": __name__, "callee": callee, "by_reference": by_reference}
    entry = eval(f"lambda {names}: callee(*by_reference(({names},)))", scope)
    entry.__qualname__ = f"{function.__qualname__}.entry"
    callee.from_python = _compile(entry, function, **KERNEL_OPTIONS)
    return cast(Function, callee)


def inlined(function: Function) -> Function:
    """Compile a piece of an inner loop into its callers. Python calls it as it is written."""
    return cast(Function, _Callee(function, inline=True))


def dispatcher_of(function: Callable[..., Any]) -> Any:
    """What Python calls, for a function under `compiled` or `kernel`."""
    return getattr(function, "from_python", function)


def awaits_caching(function: Callable[..., Any], kinds: tuple[Any, ...]) -> bool:
    """Has it yet to be compiled for these types, with a cache that would then keep it?"""
    dispatcher = dispatcher_of(function)
    on_disk = getattr(dispatcher, "_cache", None)
    if not isinstance(on_disk, _PackageCache) or kinds in dispatcher.overloads:
        return False
    return not on_disk.holds(kinds, dispatcher.targetctx)
