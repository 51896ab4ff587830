"""Writing files whole or not at all."""

import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Every file is written beside its place, and none is moved there until all are complete."""
    drafts = {path: path.with_name(f".{uuid.uuid4().hex}.part") for path in contents}
    try:
        for path, data in contents.items():
            if path.is_dir():
                raise ValueError(f"{path} cannot be written: a folder has that name.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"{path} cannot be written: {error.strerror}") from error
    finally:
        for draft in filter(os.path.exists, drafts.values()):
            draft.unlink()


def check_targets(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any long work, a folder that cannot take the files or that holds an input."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise ValueError(f"{folder} cannot be written: {nearest} is not a writable folder.")
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.exists() and any(map(target.samefile, sources)):
            raise ValueError(f"{target} is an input and would be overwritten. Use another folder.")
