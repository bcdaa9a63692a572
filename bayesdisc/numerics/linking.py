"""Leave a kernel's callees unoptimized until they are linked into the function that Python calls.

Numba optimizes and assembles each function, and then does both again inside each caller. The
filter lies five calls deep, so most of the compiler's time would go to code that never runs.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# This leans on Numba's private parts. A later release takes the slow, public way until it is tried.
_NEWEST_TRIED = 0, 68


class _NoEnvironments:
    """A code generator for a library that is never loaded, and so has no globals to set."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkOnlyLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NoEnvironments(self._codegen)

    def finalize(self) -> None:
        for library in dict.fromkeys(self._linking_libraries):
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


def linking_options() -> dict[str, Any]:
    tried = numba.version_info.short <= _NEWEST_TRIED
    return {"pipeline_class": _LinkOnlyCompiler} if tried else {}
