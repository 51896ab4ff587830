"""Compiling helpers for less.

numba optimises every function and turns it into machine code, and does both again in each of its
callers. Python never calls a helper, so here that is left to the kernel into which it is linked.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Optimised(JITCodeLibrary):
    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """In one pass. Routes and queues are too short for unrolling to pay."""
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling, tuning.loop_interleaving = False, False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _LinkedOnly(_Optimised):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Only the variables go to the machine, as numba writes to one of them."""
        self._finalized = True
        self._get_module_for_linking()
        variables = (
            each for each in self._final_module.global_variables if "NumbaEnv" in each.name
        )
        self._final_module = llvm.parse_assembly("\n".join(map(str, variables)))
        super()._finalize_final_module()


class HelperCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _LinkedOnly(target.codegen(), "helper"), *others)


class KernelCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = _Optimised(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)
