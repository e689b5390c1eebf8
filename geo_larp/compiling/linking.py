"""Has numba optimise a kernel once, as a whole, with all the subkernels that it calls.

Left to itself, numba optimises each function together with everything below it and makes machine
code for it, so the innermost ones are compiled once for every level above them. Subkernels are
never called from Python, so they need none of that. This uses numba's private names.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _SubkernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Stays LLVM code, to be linked into its callers."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        # Every array is passed as seven numbers. LLVM drops those that a private function ignores.
        for function in self._final_module.functions:
            if function.name.startswith("_ZN") and function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


def _compiler_with(library_class: type) -> type:
    class WithLibrary(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library_class(self.state.targetctx.codegen(), function.__name__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return WithLibrary


KernelCompiler = _compiler_with(_KernelLibrary)
SubkernelCompiler = _compiler_with(_SubkernelLibrary)
