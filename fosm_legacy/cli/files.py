"""Writes files so that nothing is lost. Each is written whole or not at all, and a log that is not ours is kept."""

from __future__ import annotations

import itertools
import os
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ..errors import InputError, Place

Identity = tuple[int, int] | str

_TICK = 100  # nanoseconds: the finest time that NTFS keeps
_STAMPS = 100_000


def identity(path: str) -> Identity:
    """Returns a value that all names of one file share, even if it does not exist yet or its drive has no inodes."""
    with suppress(OSError, ValueError):
        if (stat := os.stat(path)).st_ino:
            return stat.st_dev, stat.st_ino
    return os.path.normcase(os.path.realpath(path))


def unwritable(path: str, error: OSError) -> InputError:
    return InputError(f"cannot write it: {error.strerror or error}", Place(path, 0))


def _numbered(path: str, suffix: str) -> Iterator[str]:
    yield path + suffix
    yield from (f"{path}.{number}{suffix}" for number in itertools.count(2))


@contextmanager
def replacing(path: str, on_cut_short: Callable[[str], None] | None = None) -> Iterator[BinaryIO]:
    """Gives a stream that becomes `path` when the block ends, unless it is left empty. Until then it is `path.partial`.

    With `on_cut_short`, what was written is kept however the block ends, and that function is told where. It is kept
    as `path` if there was no such file, and otherwise as the `.partial`.
    """
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path) if os.path.islink(path) else path
    exists = os.path.exists(target)
    if exists and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    draft = next(name for name in _numbered(target, ".partial") if not os.path.lexists(name))
    stream = open(draft, "xb")  # noqa: SIM115  (a draft that could not be made must not be cleared away below)
    try:
        with stream:
            if exists:
                with suppress(OSError):
                    os.chmod(draft, os.stat(target).st_mode & 0o777)
            yield stream
        if os.path.getsize(draft):
            os.replace(draft, target)
        else:
            os.remove(draft)
    except BaseException:
        with suppress(OSError):
            if on_cut_short and os.path.getsize(draft):
                on_cut_short(draft if exists else _renamed(draft, target))
            else:
                os.remove(draft)
        raise


def _renamed(draft: str, target: str) -> str:
    try:
        os.replace(draft, target)
    except OSError:
        return draft
    return target


def write_log(path: str, text: str) -> str | None:
    """Writes a log. If the log that was there had to be kept, it returns the name of the copy."""
    content, kept = text.encode(errors="backslashreplace"), None
    if os.path.isfile(path):
        if _content(path) == content:
            return None
        kept = keep_unless_ours(path)
    with replacing(path) as new:
        new.write(content)
    mark_as_ours(path, content)
    return kept


def keep_unless_ours(path: str) -> str | None:
    """A log that this program did not write may be the only record of a 1992 run."""
    return None if is_ours(path) else keep_copy(path, _content(path), os.stat(path))


def is_ours(path: str) -> bool:
    content = _content(path)
    return not content or os.stat(path).st_mtime_ns // _TICK % _STAMPS == _stamp(content)


def keep_copy(path: str, content: bytes, stat: os.stat_result) -> str:
    for name in _numbered(path, ".orig"):
        if not os.path.lexists(name):
            with replacing(name) as copy:
                copy.write(content)
            with suppress(OSError):
                os.utime(name, ns=(stat.st_atime_ns, stat.st_mtime_ns))
        elif not (os.path.isfile(name) and _content(name) == content):
            continue
        break
    return name


def mark_as_ours(path: str, content: bytes) -> None:
    """A log's format has no room for a mark, so a checksum goes in the last 10 ms of its time of modification.

    An edit, a copy or a drive with coarse times loses the mark, and the log is then kept like any other.
    """
    with suppress(OSError):
        if os.path.isfile(path):
            ticks = time.time_ns() // _TICK // _STAMPS * _STAMPS + _stamp(content)
            os.utime(path, ns=(ticks * _TICK, ticks * _TICK))


def _stamp(content: bytes) -> int:
    return zlib.crc32(content) % (_STAMPS - 1) + 1  # never 0, which any time in whole seconds has


def _content(path: str) -> bytes:
    with open(path, "rb") as stream:
        return stream.read()
