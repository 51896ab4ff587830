"""How kernels are compiled and cached."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from .cache import VERSION, KernelCache
from .linking import HelperCompiler, KernelCompiler
from .pause import CompilePause

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counts, whose atomic updates would make
# threads fight over the cache lines of shared arrays.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}

# Casts for kernels, where they keep numba from compiling a helper again for each literal and from
# checking an index for a minus sign. To mypy, their results are plain integers.
int64: Callable[[Any], int] = cast(Any, np.int64)
boolean: Callable[[Any], bool] = cast(Any, np.bool_)
uint64: Callable[[Any], int] = cast(Any, np.uint64)
uint32: Callable[[Any], int] = cast(Any, np.uint32)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls; cache it wherever a cache can be written."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    function.__qualname__ += f"_{VERSION}"
    dispatcher = numba.njit(pipeline_class=KernelCompiler, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def _refuse(*arguments: Any) -> None:
    raise ValueError(
        "NUMBA_DISABLE_JIT is set, and the search cannot run uncompiled: it is written for vector "
        "registers. Unset that variable. Schedule works without the compiler."
    )


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(**_HELPER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper for inner loops, where handing over a whole line would cost more than the work."""
    return cast(Function, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def by_line(versions: Mapping[type, Function]) -> Function:
    """One name for several helpers. The class of the first argument picks one, when compiling."""

    def call_one(*arguments: Any) -> Any:
        raise TypeError("Only kernels can call this.")

    def version(arguments: Any) -> Any:
        return numba.types.Dispatcher(versions[arguments[0].instance_class])

    class Typing(AbstractTemplate):
        key = call_one

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return self.context.resolve_function_type(version(arguments), arguments, keywords)

    infer_global(call_one, numba.types.Function(Typing))

    @lower_builtin(call_one, numba.types.VarArg(numba.types.Any))
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_function(version(signature.args), signature)(builder, values)

    return cast(Function, call_one)


event.register("numba:compile", CompilePause())
