"""Makes up for what cmd.exe and PowerShell leave undone."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Sequence

_TAKE_TEXT = {
    "-g": "--expression",
    "--expression": "--expression",
    "--mode": "--mode",
    "--set": "--set",
    "--cut-sets": "--cut-sets",
    "--solve": "--solve",
    "--fflags": "--fflags",
    "--read": "--read",
}


def with_texts_attached(argv: Sequence[str]) -> list[str]:
    """Joins each option to its text, since argparse would take the expression in `-g -X(1)+3` for an option.

    cmd.exe passes single quotes on, and splits the words between them. They are put together again. Elsewhere
    than on Windows, the quotes in a solver's command are meant for its own shell, and stay.
    """
    words, joined = iter(argv), []
    for word in words:
        option, equals, attached = word.partition("=")
        takes_text = option in _TAKE_TEXT or (option == "--run" and sys.platform == "win32")
        text = (attached if equals else next(words, None)) if takes_text else None
        if text is None:
            joined.append(word)
            continue
        while text.startswith("'") and not text[1:].endswith("'") and (more := next(words, None)) is not None:
            text += " " + more
        if len(text) > 1 and text[0] == text[-1] == "'":
            text = text[1:-1]
        joined.append(f"{_TAKE_TEXT.get(option, option)}={text}")
    return joined


def expanded(names: Iterable[str]) -> Iterator[str]:
    """A name with a wildcard stands for the files that match, if any do and none has that very name."""
    for name in names:
        if ("*" in name or "?" in name) and not os.path.lexists(name):
            from glob import glob

            yield from sorted(filter(os.path.isfile, glob(name.replace("[", "[[]")))) or [name]
        else:
            yield name
