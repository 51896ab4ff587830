"""Compiled kernels on disk. The cache may cost time, but never a result.

numba's own numbers its files through an index, so two processes can take the same name, and it
fails on a damaged file or a full disk. Here a file is named after all that went into it, is
written whole or not at all, and is used only if its checksum holds.
"""

import contextlib
import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


def sources_digest(folder: Path) -> str:
    """numba's own key misses an edit to a helper in another file, so this covers them all."""
    sources = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:10]


VERSION = sources_digest(Path(__file__).parents[1])


class _Files:
    def __init__(self, stem: Path) -> None:
        self.stem = stem

    def load(self, key: Any) -> Any:
        path = self._path(key)
        stored = path.read_bytes()
        checksum, data = stored[:32], stored[32:]
        return pickle.loads(data) if checksum == _checksum(path, data) else None

    def save(self, key: Any, compiled: Any) -> None:
        path, data = self._path(key), dumps(compiled)
        for other in path.parent.glob("*.nbc*"):
            if f".{_build()}." not in other.name:  # It dates from before an upgrade or an edit.
                other.unlink(missing_ok=True)
        draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:16]}")
        try:
            draft.write_bytes(_checksum(path, data) + data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        """numba's key holds the types of the arguments, and the processor."""
        digest = _digest(key, sys.version, numba.config.BOUNDSCHECK)
        return self.stem.with_name(f"{self.stem.name}.{_build()}.{digest}.nbc")


def _build() -> str:
    return _digest(VERSION, numba.__version__)


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _checksum(path: Path, data: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + data).digest()


class KernelCache(FunctionCache):
    """Raises RuntimeError where no folder can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(Path(self.cache_path, function.__name__))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own first loads all that compiling needs, SciPy included: half a second.
        # Our kernels allocate nothing, so they need none of that to run.
        with contextlib.suppress(Exception):
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)
