"""Has numba optimise a kernel once, as a whole, with all the subkernels that it calls.

Left to itself, numba optimises each function together with everything below it and makes machine
code for it, so the innermost ones are compiled once for every level above them. Subkernels are
never called from Python, so they need none of that. This uses numba's private names.
"""

from types import SimpleNamespace
from typing import Any

from numba import config, types
from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NoPythonSupportedFeatureValidation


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
        # Loops over a few records would become gathers, which are slower than plain loads.
        users_choice, config.LOOP_VECTORIZE = config.LOOP_VECTORIZE, 0
        try:
            super()._optimize_final_module()
        finally:
            config.LOOP_VECTORIZE = users_choice


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):  # type: ignore[misc]
    """Drops the check for an index that counts from the end, a tenth of a search's time."""

    _name = "geo_larp_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for access, signature in list(state.calltypes.items()):
            is_read = isinstance(access, ir.Expr) and access.op == "getitem"
            if (is_read or isinstance(access, ir.SetItem)) and isinstance(
                signature.args[0], types.Array
            ):
                array, index, *value = state.calltypes.pop(access).args
                state.calltypes[access] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(each) for each in index])
    return types.uintp if isinstance(index, types.Integer) else index


def _compiler_with(library_class: type) -> type:
    class WithLibrary(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library_class(self.state.targetctx.codegen(), function.__name__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

        def define_pipelines(self) -> list[Any]:
            (pipeline,) = super().define_pipelines()
            pipeline.add_pass_after(_UnsignedIndices, NoPythonSupportedFeatureValidation)
            pipeline.finalize()
            return [pipeline]

    return WithLibrary


KernelCompiler = _compiler_with(_KernelLibrary)
SubkernelCompiler = _compiler_with(_SubkernelLibrary)
