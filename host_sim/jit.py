"""Compiles kernels with numba, and caches them safely."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_SHARED = ("records.py", "water.py", "electrical.py", "pinned.py")


@functools.cache
def _cache_folder() -> str:
    """numba notices a change to a kernel's own file only, not to what it calls, so the folder is keyed."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or path.name in _SHARED:
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return str(Path(os.environ.get("NUMBA_CACHE_DIR") or home, "plantroom", digest.hexdigest()[:16]))


def inlined(function: F) -> F:
    """A kernel so small and so hot that a call would cost more than its work."""
    return kernel(function, forceinline=True)


def kernel(function: F, **extra: bool) -> F:
    """A kernel allocates nothing, so it is compiled without reference counts, which are slow."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
    options = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, **extra}
    try:
        return cast(F, numba.njit(function, cache=True, **options))
    except RuntimeError:  # nowhere to write a cache
        return cast(F, numba.njit(function, **options))
    finally:
        numba.config.CACHE_DIR = before


def entry_point(function: F, *arguments: object) -> F:
    """The compiled code for arguments of exactly these types, which skips working them out on each call."""
    if numba.config.DISABLE_JIT:
        return function
    signature = tuple(numba.typeof(argument) for argument in arguments)
    return cast(F, cast(Any, function).compile(signature))
