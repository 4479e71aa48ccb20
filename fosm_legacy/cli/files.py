"""Writing files so that nothing is lost: atomically, and keeping an old log."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ..errors import InputError, Place

Identity = tuple[int, int] | str


def identity(path: str) -> Identity:
    """The same for every name of one file, whether it exists yet or not."""
    try:
        stat = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return stat.st_dev, stat.st_ino


def unwritable(path: str, error: OSError) -> InputError:
    return InputError(f"cannot write it: {error.strerror or error}", Place(path, 0))


@contextmanager
def replacing(path: str, keep_partial: bool = False) -> Iterator[BinaryIO]:
    """A stream that becomes `path` when the block ends, unless it is left empty.

    With `keep_partial`, what Ctrl-C cuts short is kept too: as `path.partial`, if `path` exists.
    """
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    exists = os.path.exists(target)
    if exists and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    draft = os.path.join(os.path.dirname(target), f".fosm-legacy-{os.urandom(6).hex()}")
    try:
        with open(draft, "xb") as stream:
            if exists:
                with suppress(OSError):
                    os.chmod(draft, os.stat(target).st_mode & 0o777)
            yield stream
        if os.path.getsize(draft):
            os.replace(draft, target)
    except KeyboardInterrupt:
        if keep_partial and os.path.exists(draft) and os.path.getsize(draft):
            os.replace(draft, target + ".partial" if exists else target)
        raise
    finally:
        with suppress(OSError):
            os.remove(draft)


def write_log(path: str, text: str) -> bool:
    """Says whether a log with other content was kept as `.orig`: it may be the only copy of a 1992 result."""
    content, kept = text.encode(errors="backslashreplace"), False
    if os.path.isfile(path):
        with open(path, "rb") as stream:
            old = stream.read()
        if old == content:
            return False
        if kept := bool(old) and not os.path.lexists(path + ".orig"):
            with replacing(path + ".orig") as copy:
                copy.write(old)
            import shutil

            with suppress(OSError):
                shutil.copystat(path, path + ".orig")
    with replacing(path) as new:
        new.write(content)
    return kept
