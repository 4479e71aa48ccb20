"""Writes files so that nothing is lost. Each is written whole or not at all, and a log that is not ours is kept."""

from __future__ import annotations

import io
import itertools
import os
import sys
import time
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from typing import Any, BinaryIO

from ..errors import InputError, Place
from ..output.formats import Write
from .console import Console

Identity = tuple[int, int] | str

_TICK = 100  # nanoseconds: the finest time that NTFS keeps
_STAMPS = 100_000
_MOST_LINKS = 40  # in a chain, as in Linux
_BLOCK = 1 << 20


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


class WriteFailed(OSError):
    """A file could not take all that was written to it, as on a full disk. `filename` is its intended name."""


class _Draft(io.FileIO):
    """A new file that remembers a failure to write. A library may swallow that error, or raise another for it."""

    failure: OSError | None = None

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            self.failure = error
            raise


def descriptor_of(path: str) -> int | None:
    """Returns the open descriptor that a path stands for: by a name such as /dev/fd/3, or as the file of a `>>`."""
    if sys.platform == "win32":
        return None
    import fcntl

    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        if last.isdigit() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    for descriptor in (1, 2):
        with suppress(OSError):
            appends = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND
            if appends and os.path.samestat(os.fstat(descriptor), os.stat(path)):
                return descriptor
    return None


def is_replaced(path: str) -> bool:
    """Tells whether writing to the path would take the place of a file that is there."""
    return os.path.isfile(path) and descriptor_of(path) is None


@contextmanager
def replacing(path: str, on_cut_short: Callable[[str], None] | None = None) -> Iterator[BinaryIO]:
    """Gives a stream that becomes `path` when the block ends, unless it is left empty. Until then it is `path.partial`.

    With `on_cut_short`, what was written is kept however the block ends, and that function is told where. It is kept
    as `path` if there was no such file, and otherwise as the `.partial`. But nothing is kept if a write has failed,
    since the file then breaks off at any point.
    """
    descriptor = descriptor_of(path)
    if descriptor is not None or (os.path.exists(path) and not os.path.isfile(path)):  # or a device, or a pipe
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path) if os.path.islink(path) else path
    exists = os.path.exists(target)
    if exists and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    name = next(name for name in _numbered(target, ".partial") if not os.path.lexists(name))
    draft = _Draft(name, "xb")  # outside the `try`, since a draft that could not be made must not be cleared away
    try:
        with io.BufferedWriter(draft) as stream:
            if exists:
                with suppress(OSError):
                    os.chmod(name, os.stat(target).st_mode & 0o777)
            yield stream
        if draft.failure:
            raise draft.failure
        if os.path.getsize(name):
            os.replace(name, target)
        else:
            os.remove(name)
    except BaseException as error:
        with suppress(OSError):
            if on_cut_short and not draft.failure and os.path.getsize(name):
                on_cut_short(name if exists else _renamed(name, target))
            else:
                os.remove(name)
        if draft.failure and isinstance(error, Exception):
            raise WriteFailed(draft.failure.errno, draft.failure.strerror, path) from None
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
    if is_replaced(path):
        if _content(path) == content:
            return None
        kept = keep_unless_ours(path)
    with replacing(path) as new:
        new.write(content)
    mark_as_ours(path)
    return kept


def keep_unless_ours(path: str) -> str | None:
    """A log or a printout that this program did not write may be the only record of an old run."""
    return None if is_ours(path) else keep_copy(path, _content(path), os.stat(path))


def is_ours(path: str) -> bool:
    stat = os.stat(path)
    return not stat.st_size or stat.st_mtime_ns // _TICK % _STAMPS == _stamp(path)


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


def mark_as_ours(path: str) -> None:
    """A printout's format has no room for a mark, so a checksum goes in the last 10 ms of its time of modification.

    An edit, a copy or a drive with coarse times loses the mark, and the file is then kept like any other.
    """
    with suppress(OSError):
        if is_replaced(path):
            ticks = time.time_ns() // _TICK // _STAMPS * _STAMPS + _stamp(path)
            os.utime(path, ns=(ticks * _TICK, ticks * _TICK))


def _stamp(path: str) -> int:
    checksum = 0
    with open(path, "rb") as stream:
        while block := stream.read(_BLOCK):
            checksum = zlib.crc32(block, checksum)
    return checksum % (_STAMPS - 1) + 1  # never 0, which any time in whole seconds has


def _content(path: str) -> bytes:
    with open(path, "rb") as stream:
        return stream.read()


@contextmanager
def results(path: str | None, console: Console) -> Iterator[Write]:
    """Gives the only way to the results. Whatever else is printed, by a limit state say, goes to standard error."""
    with ExitStack() as stack:
        stream: BinaryIO | None = None
        encoding = "utf-8"
        if not path or path in ("-", "/dev/stdout"):
            stream = stack.enter_context(os.fdopen(os.dup(1), "wb"))
            encoding = "utf-8" if sys.stdout.encoding == "ascii" else sys.stdout.encoding
        elif is_replaced(path) or not os.path.exists(path):
            # This only shows that it can be written. It is opened at the first result, so a kill leaves no empty draft.
            with replacing(path):
                pass
        else:
            stream = stack.enter_context(_file(path, console))
        shares_screen = stream is not None and stream.isatty()
        with suppress(OSError):
            os.dup2(2, 1)
        sys.stdout = sys.stderr

        def write(text: str) -> None:
            nonlocal stream
            if not text:
                return
            if stream is None:
                stream = stack.enter_context(_file(path or "", console))
            if shares_screen:
                console.clear()
            stream.write(_encoded(text, encoding))
            stream.flush()

        yield write


@contextmanager
def _file(path: str, console: Console) -> Iterator[BinaryIO]:
    """A log or a printout that `-o` names is kept, like a log beside its file, unless we wrote it."""
    import filecmp

    from ..fortran_io.file_kinds import holds_results

    def cut_short(kept: str) -> None:
        mark_as_ours(kept)
        console.say(f"the cases that were finished are in {kept}")

    with replacing(path, cut_short) as stream:
        yield stream
        stream.flush()
        is_ours_now = isinstance(stream.name, str) and stream.seekable() and stream.tell() > 0
        if is_ours_now and is_replaced(path) and not is_ours(path) and holds_results(path):
            if filecmp.cmp(path, stream.name, shallow=False):
                is_ours_now = False  # it is still the old record, and a later run must keep it
            else:
                console.note(f"the output that was there is kept as {keep_unless_ours(path)}")
    if is_ours_now:
        mark_as_ours(path)


def _encoded(text: str, encoding: str) -> bytes:
    """A letter that the code page lacks loses its accent, if that is enough; else it is shown by its number."""
    try:
        return text.encode(encoding)
    except UnicodeError:
        return "".join(_showable(letter, encoding) for letter in text).encode(encoding, "backslashreplace")


@lru_cache(maxsize=1024)
def _showable(letter: str, encoding: str) -> str:
    if letter.encode(encoding, "ignore"):
        return letter
    plain = unicodedata.normalize("NFD", letter)[0]
    return plain if plain.isascii() else letter
