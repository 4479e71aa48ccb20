"""Runs gfortran's preprocessor on a file that has `#` lines."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Sequence

from ...errors import InputError, Place
from ..build.cache import find_compiler
from .flags import Flags
from .includes import MOST_DEPTH, check_size

DIRECTIVE = re.compile(r"(?! {5}#)\s*#")
# Such a line gives the number and the file of the next line. It ends in 1 on entering a file, and in 2 on returning.
_LINE_MARKER = re.compile(r'# ([0-9]+) "(.*)"(?: ([12]))?')


def preprocessed(lines: Sequence[Place], is_free_form: bool, flags: Flags) -> tuple[list[Place], list[str]]:
    """Returns the preprocessed lines, and the paths of the files that `#include` brought in.

    The output is read as it comes, so that a header that includes itself is stopped before it can fill the memory.
    """
    path = lines[0].path
    language = "f95-cpp-input" if is_free_form else "f77-cpp-input"
    folders = [f"-I{folder}" for folder in flags.include_folders]
    command = [find_compiler(path), "-E", "-cpp", *flags.for_preprocessor, *folders, "-x", language, "-"]
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as errors:
        source.write(_without_comments(lines, is_free_form).encode("latin-1", "replace"))
        source.seek(0)
        # If reading ends early, leaving this block closes the pipe, and that ends the preprocessor.
        with subprocess.Popen(
            command,
            cwd=os.path.dirname(path) or ".",
            stdin=source,
            stdout=subprocess.PIPE,
            stderr=errors,
            encoding="latin-1",
            env={**os.environ, "LC_ALL": "C"},
        ) as process:
            assert process.stdout
            found = _placed(process.stdout, path)
        if process.returncode:
            errors.seek(0)
            said = errors.read(2000).decode("latin-1").replace("<stdin>", os.path.basename(path))
            raise InputError("gfortran could not preprocess it:", Place(path, 0), said)
    return found


def _without_comments(lines: Sequence[Place], is_free_form: bool) -> str:
    """Blanks the comment lines, or a `/*` in one would start a C comment. Every line keeps its number."""
    texts = [""] * lines[-1].line
    for line in lines:
        is_remark = line.text.lstrip().startswith("!") or (not is_free_form and re.match(r"[Cc*](\s|\W|$)", line.text))
        if DIRECTIVE.match(line.text):
            texts[line.line - 1] = line.text.lstrip()
        elif not is_remark:
            texts[line.line - 1] = line.text
    return "\n".join(texts) + "\n"


def _placed(output: Iterable[str], path: str) -> tuple[list[Place], list[str]]:
    """Gives each line of the output the file and the number that it came from."""
    kept: list[Place] = []
    included: dict[str, None] = {}
    name = path
    number = 1
    depth = 0
    for count, text in enumerate(output):
        check_size(count, Place(path, 0))
        marker = _LINE_MARKER.match(text)
        if not marker:
            kept.append(Place(name, number, text.rstrip()))
            number += 1
            continue
        number = int(marker[1])
        name = path if marker[2].startswith("<") else os.path.join(os.path.dirname(path), marker[2])
        if marker[3] == "1":
            included[name] = None
            depth += 1
        elif marker[3] == "2":
            depth -= 1
        if depth > MOST_DEPTH:
            cause = f"#include lines are nested more than {MOST_DEPTH} deep"
            raise InputError(cause, Place(name, 0), "Check whether this file includes itself.")
    return kept, list(included)
