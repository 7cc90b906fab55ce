"""The decorator for functions that only kernels call."""

from collections.abc import Callable
from typing import Any

import numba


def kernel_part(function: Callable[..., Any]) -> Any:
    """Compile `function` into the kernels that call it. It may not allocate or return an array.

    In return it counts no references to its array arguments, which would cost several times the arithmetic of a slice.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **options)(function)
