"""Writing files whole, and all of them or none."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path


def write_whole(contents: Mapping[Path, bytes | None]) -> None:
    """None removes a file. If one cannot be written or replaced, all are left as they were."""
    drafts, backups = (
        {path: _beside(path, suffix) for path in contents} for suffix in ("part", "old")
    )
    replaced: list[Path] = []
    try:
        for path, data in contents.items():
            if path.is_dir():
                raise ValueError(f"{path} cannot be written: a folder has that name.")
            path.parent.mkdir(parents=True, exist_ok=True)
            if data is not None:
                with drafts[path].open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
            if path.exists() and len(contents) > 1:
                _keep_copy(path, backups[path])
        for path, data in contents.items():
            if data is None:
                path.unlink(missing_ok=True)
            else:
                drafts[path].replace(path)
            replaced.append(path)
        replaced.clear()
    except OSError as error:
        raise OSError(
            error.errno, f"{path} cannot be written: {error.strerror or error}."
        ) from error
    finally:
        for done in replaced:
            with contextlib.suppress(OSError):
                backups[done].replace(done) if backups[done].exists() else done.unlink()
        for spare in (*drafts.values(), *backups.values()):
            with contextlib.suppress(OSError):
                spare.unlink()


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.{suffix}")


def _keep_copy(path: Path, copy: Path) -> None:
    try:
        os.link(path, copy)
    except OSError:  # Not every file system has links.
        shutil.copy2(path, copy)


def check_targets(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any long work, a folder that cannot take the files or that holds an input."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise ValueError(f"{folder} cannot be written: {nearest} is not a writable folder.")
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.exists() and any(map(target.samefile, sources)):
            raise ValueError(f"{target} is an input and would be overwritten. Use another folder.")
