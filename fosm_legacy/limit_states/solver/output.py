"""The output of one run of the solver, as text."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping
from pathlib import Path
from typing import IO

from ...errors import LimitStateError
from .reads import STANDARD_OUTPUT, Mark

_COMPLAINTS = ("error", "not converge", "no convergence", "failed to converge", "diverge", "abort", "singular")


class Output:
    """The text that the run itself has written. An old result may have been among the templates.

    `given` holds the files that were put in the folder, none of which is dated after `copied_at`.
    """

    def __init__(
        self, given: Mapping[str, bytes], copied_at: int, folder: Path, output: IO[bytes], errors: IO[bytes]
    ) -> None:
        self._given = given
        self._copied_at = copied_at
        self._folder = folder
        self._streams = output, errors
        self._texts: dict[str, str] = {}

    def has(self, mark: Mark) -> bool:
        """A mark is looked for on standard error too, since that is where most solvers complain."""
        if mark.file == STANDARD_OUTPUT:
            return any(mark.is_in(_text_of(stream)) for stream in self._streams)
        try:
            return mark.is_in(self.text(mark.file))
        except LimitStateError:
            return False

    def complaints(self) -> frozenset[str]:
        """Returns the words that tell of trouble, on either stream or in a file that has been read."""
        text = "\n".join([*map(_text_of, self._streams), *self._texts.values()]).lower()
        return frozenset(words for words in _COMPLAINTS if words in text)

    def text(self, name: str) -> str:
        if name not in self._texts:
            self._texts[name] = _text_of(self._streams[0]) if name == STANDARD_OUTPUT else self._text_of_file(name)
        return self._texts[name]

    def _text_of_file(self, name: str) -> str:
        path = self._folder / name
        name = posixpath.normpath(name)
        try:
            content = path.read_bytes()
            is_written = name not in self._given or path.stat().st_mtime_ns > self._copied_at
        except FileNotFoundError:
            raise LimitStateError(f"it wrote no file {name}") from None
        except OSError as error:
            raise LimitStateError(f"{name} cannot be read: {error.strerror or error}") from None
        if not is_written:
            raise LimitStateError(f"it did not write {name}, which is only the copy of a template")
        old = self._given.get(name, b"")
        return decoded(content.removeprefix(old) if len(content) > len(old) else content)


def _text_of(stream: IO[bytes]) -> str:
    stream.seek(0)
    return decoded(stream.read())


def decoded(content: bytes) -> str:
    is_utf_16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell's > writes
    try:
        text = content.decode("utf-16" if is_utf_16 else "utf-8-sig")
    except UnicodeError:
        text = content.decode("utf-16" if is_utf_16 else "latin-1", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
