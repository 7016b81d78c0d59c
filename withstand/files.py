"""Reading within a size limit, and writing all or nothing."""

import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from withstand.errors import WithstandError
from withstand.progress import stage

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath, limit: int) -> bytes:
    """The content of a file, or of standard input for ``-``."""
    too_large = False
    try:
        if os.fspath(path) == "-":
            with stage(None):
                content = sys.stdin.buffer.read(limit + 1)
        else:
            with open(os.path.expanduser(path), "rb") as file:
                too_large = os.fstat(file.fileno()).st_size > limit
                content = b"" if too_large else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise WithstandError(f"{path}: cannot be read ({_cause(error)}). Check the path.") from None
    if too_large or len(content) > limit:
        raise WithstandError(
            f"{path}: larger than the limit of {limit // 2**20} MiB. "
            "Remove unused columns, or merge equal rows with a count column."
        )
    return content


def ensure_writable(path: FilePath) -> None:
    """Fail now, not after a long computation, if ``path`` cannot be written."""
    with _draft_beside(path):
        pass


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` only if the block completes."""
    with _draft_beside(path) as (draft, target):
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")


@contextmanager
def _draft_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(os.path.expanduser(path)))
    draft = target.parent / f".withstand-{uuid.uuid4().hex}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        draft.touch(exist_ok=False)
        try:
            yield draft, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise WithstandError(
            f"{path}: cannot be written ({_cause(error)}). Name a file in a folder you can write to."
        ) from None


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
