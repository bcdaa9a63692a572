"""Numba decorators with an on-disk cache that notices a change in any compiled module."""

import ast
import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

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

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Numba unpickles a stale index before it compares stamps.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # A cache that cannot be written only costs the next run time.
            super().save_overload(sig, data)


def _compile(function: Function, **options: Any) -> Function:
    options["no_cfunc_wrapper"] = True
    dispatcher: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # With no writable folder, each run compiles afresh.
        dispatcher._cache = _PackageCache(function)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile a function that may allocate."""
    return _compile(function, error_model="numpy")


def kernel(function: Function) -> Function:
    """Compile an inner loop. It cannot allocate, and so pays for no reference counting."""
    return _compile(function, **KERNEL_OPTIONS)


def inlined(function: Function) -> Function:
    """Compile a piece of an inner loop into its callers, which would copy its arguments.

    It gets no entry from Python, which for a large named tuple is most of the compiler's work.
    """
    return cast(Function, register_jitable(forceinline=True, **KERNEL_OPTIONS)(function))
