"""Rewrites statements in the CDC and DEC dialects as standard FORTRAN. All other statements are left as they are."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

from ...errors import Place
from .statements import (
    NAME,
    Statement,
    end_of_condition,
    end_of_target,
    fixed_statements,
    is_statement,
    outside_brackets,
    punch,
)

_PROGRAM_FILES = re.compile(rf"PROGRAM{NAME}(?=\(.*\)$)")
_TERMINAL = re.compile(r"(TYPE|ACCEPT)(?=\*|[0-9]|')")
_LOOP = re.compile(r"DO0*([0-9]{1,5})")
_TERMINAL_WORDS = {"TYPE": "PRINT", "ACCEPT": "READ"}


def rewrite(lines: Sequence[Place]) -> list[Place]:
    """Returns standard fixed-form lines without comments. Each keeps the number of the line that it came from."""
    statements = list(fixed_statements(lines))
    used = {statement.label for statement in statements}
    spare_labels = (label for label in map(str, range(99_999, 0, -1)) if label not in used)
    rewritten: list[Statement] = []
    # For each label, this holds the positions in `rewritten` of the DO statements that end there.
    loops: dict[str, list[int]] = {}
    for statement in statements:
        pieces = _pieces(statement)
        steps = [_standard(piece) for piece in pieces]
        if steps == [[statement.text]] and not statement.has_asterisk_text:
            new = [statement]
        else:
            ending = loops.get(statement.label, [])
            if ending and len(steps[0]) > 1:
                # The loop's last statement has become several. A new CONTINUE ends the loop, to keep them all inside.
                label = next(spare_labels)
                for i in ending:
                    rewritten[i] = _ending_at(label, rewritten[i])
                steps[0].append(f"{label} CONTINUE")
            new = _punched(statement, [step for group in steps for step in group])
        loops.pop(statement.label, None)
        for made in new:
            if (loop := _LOOP.match(made.code)) and end_of_target(made.code) is None:
                loops.setdefault(loop[1], []).append(len(rewritten))
            rewritten.append(made)
    return [line for statement in rewritten for line in statement.lines]


def _punched(original: Statement, steps: Sequence[str]) -> list[Statement]:
    lines: list[Place] = []
    for i, step in enumerate(steps):
        ender = re.fullmatch("([0-9]+) (CONTINUE)", step)
        label, text = ender.groups() if ender else ("" if i else original.label, step)
        lines += punch(original.lines[0], label, text)
    return list(fixed_statements(lines))


def _ending_at(label: str, loop: Statement) -> Statement:
    return _punched(loop, [re.sub("[0-9]+", label, loop.text, count=1)])[0]


def _pieces(statement: Statement) -> list[Statement]:
    """Splits a line at each `$` that has a statement on both sides. DEC also allowed `$` within a name."""
    pieces, start, code = [], 0, statement.code
    marks = outside_brackets(code, "$")
    for mark, following in itertools.pairwise([*marks, len(code)]):
        after = code[mark + 1 : following]
        if _is_whole(code[start:mark]) and (is_statement(after) or mark + 1 == len(code)):
            pieces.append(statement._replace(text=statement.text[start:mark], code=code[start:mark]))
            start = mark + 1
    if start < len(code) or not pieces:
        pieces.append(statement._replace(text=statement.text[start:], code=code[start:]))
    return pieces


def _is_whole(code: str) -> bool:
    guarded = code[end_of_condition(code) :]
    return is_statement(guarded) or guarded == "THEN" or guarded[:1].isdigit()


def _standard(statement: Statement) -> list[str]:
    text, code = statement.text, statement.code
    if program := _PROGRAM_FILES.match(code):
        return [text[: program.end()]]
    start = end_of_condition(code)
    condition, text, code = text[:start], text[start:], code[start:]
    if end_of_target(code) is None:
        if word := _TERMINAL.match(code):
            text = _TERMINAL_WORDS[word[1]] + text[word.end() :]
        return [condition + text]
    steps = _assignments(text, code)
    if len(steps) > 1 and condition:
        return [condition + "THEN", *steps, "ENDIF"]
    return [condition + steps[0], *steps[1:]]


def _assignments(text: str, code: str) -> list[str]:
    """Splits `A=B=1.` into single assignments. The CDC made them from right to left, so B=1. comes before A=B."""
    parts, start = [], 0
    while (length := end_of_target(code[start:])) is not None and code[start + length + 1 :][:1] not in ("=", ">"):
        parts.append(text[start : start + length])
        start += length + 1
    parts.append(text[start:])
    return [f"{left}={right}" for left, right in reversed(list(itertools.pairwise(parts)))] or [text]
