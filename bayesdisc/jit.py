"""Numba decorators with an on-disk cache that notices a change in any compiled module."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN and infinity mark impossible states, so the flags that assume them away stay off.
KERNEL_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "_nrt": False}


@cache
def _source_digest() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    compiled_sources = (text for text in sources if re.search(rb"bayesdisc\.jit|(?i:numba)", text))
    return hashlib.sha256(b"".join(compiled_sources)).hexdigest()


class _PackageCache(FunctionCache):
    """Numba watches only a function's own file, and would keep stale copies of its callees."""

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(sig, codegen), _source_digest())


def _compile(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(**options)(function)
    dispatcher._cache = _PackageCache(function)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile a function that may allocate."""
    return _compile(function, error_model="numpy")


def kernel(function: Function) -> Function:
    """Compile an inner loop. It cannot allocate, and so pays for no reference counting."""
    return _compile(function, **KERNEL_OPTIONS)
