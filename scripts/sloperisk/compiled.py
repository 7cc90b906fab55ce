"""Compile kernels with numba, and cache them safely.

numba's cache notices a change only in the file that defines a function, not in the functions and
constants that it compiles in. So a file's kernels are cached under a hash of all that it imports.
"""

import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import UserProvidedCacheLocator

from sloperisk.sources import files_hash, files_run

FALLBACK_LOCATORS = "InTreeCacheLocator,UserWideCacheLocator"  # where that folder is read-only


@cache
def _cache_folder(path: Path) -> str:
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("sloperisk")
    return str(Path(base) / files_hash(files_run(path)))


class SharedLocator(UserProvidedCacheLocator):
    """numba's own would add the source's path, and so compile again for every copy or install."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return "kernels"


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use. Division by zero gives inf or NaN, as in numpy."""
    config: Any = numba.config
    before = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)))
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.SharedLocator,{FALLBACK_LOCATORS}"
    try:
        return numba.njit(cache=True, error_model="numpy")(function)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = before


def kernel_part(function: Callable[..., Any]) -> Any:
    """Compile `function` into the kernels that call it. It may not allocate or return an array.

    In return it counts no references to its array arguments, which would cost several times the arithmetic of a slice.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **options)(function)
