"""Compile kernels with numba, and cache them safely.

numba's cache notices a change only in the file that defines a function, not in the files of the functions that it
calls. So each folder's kernels are cached under a hash of the whole folder, and may call only each other.
"""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs


@cache
def _cache_folder(folder: Path) -> str:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    digest = hashlib.sha256(b"".join(source for source in sources if b"@kernel" in source or b"numba" in source))
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("sloperisk")
    return str(Path(base) / digest.hexdigest()[:16])


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use. Division by zero gives inf or NaN, as in numpy."""
    before = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)).parent)  # type: ignore[attr-defined]
    try:
        return numba.njit(cache=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]
