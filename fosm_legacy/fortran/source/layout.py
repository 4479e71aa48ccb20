"""Moves the lines of a fixed-form file into the standard columns, and finds text that is cut off at column 72."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ...errors import InputError, Notice, Place
from .flags import Flags
from .statements import LAST_COLUMN, TEXT, is_comment, is_continuation, is_statement, punch, scan

_TAB = re.compile(r"([ 0-9]{0,5}|[Dd][ 0-9]{0,4})\t([1-9]?)")
_DEBUG_LINE = re.compile(r"[A-Za-z][ 0-9]{4}")
_METACOMMAND = re.compile(r"\$\s*([A-Z0-9]*)\s*:?\s*(.*)", re.IGNORECASE)
_UNSUPPORTED = {
    **dict.fromkeys(("IF", "ELSE", "ELSEIF", "ENDIF"), "Keep the lines that apply, and delete the others."),
    "FREEFORM": "Save it as a .f90 file, with ! for each comment and & at the end of each continued line.",
}
_IDENTIFIER = re.compile(r"\w[\w ./#-]{0,7}")
_UNFINISHED = (*"+-*/(,=", ".AND.", ".OR.")
_TAKES_NO_MORE = re.compile(r"(?:IF\(.*\))?(?:CONTINUE|RETURN|STOP|END(?:IF|DO)?|ELSE|THEN|GOTO[0-9]+)")
_NOT_FORTRAN = re.compile(r"[#@?\\^`{|}~]|\*{3}|/{4}|[-+]{2}|={3}|<<|>>|<-+$|-+>|\.{3}")
_LOOSE_LINE = re.compile(r"\s*([0-9]{0,5})(.*)")
_WORDS = re.compile(r"[A-Za-z]{2}\s+[A-Za-z]{2}|[-+*/=]{3}")


def standard_lines(lines: Sequence[Place], warnings: list[Notice], notes: list[Notice], flags: Flags) -> list[Place]:
    """Returns the lines in standard columns, with their original numbers. Warnings and notes are added to the lists."""
    lines = [_without_tab(line) for line in lines]
    if _is_flush_left(lines):
        message = (
            "its statements do not start in column 7, so labels, comments and continuation lines "
            "were recognised by their content"
        )
        notes.append(Notice("flush-left", f"{lines[0].path}: {message}"))
        return list(_without_directives(list(_indented(lines)), warnings, flags))
    lines = list(_without_directives(lines, warnings, flags))
    warnings.extend(_cut_text(lines, flags.last_column))
    if flags.last_column > LAST_COLUMN:
        return [part for line in lines for part in _wrapped(line, flags.last_column)]
    return lines


def _wrapped(line: Place, last_column: int) -> list[Place]:
    """Moves the part of a long line that is past column 72 onto continuation lines."""
    text = line.text[:last_column]
    if len(text) <= LAST_COLUMN or (is_comment(text) and text[:LAST_COLUMN].strip()):
        return [line]
    if re.match(r"\s*include", text, re.IGNORECASE):
        return [line]
    first, *rest = punch(line, "", scan([line], text[:5].strip(), [text[6:]]).text)
    return [first._replace(text=text[:6] + first.text[6:]), *rest]


def _without_tab(line: Place) -> Place:
    """Expands a leading tab. It moves to column 7, or to column 6 if a continuation digit follows it."""
    tab = _TAB.match(line.text)
    return line._replace(text=f"{tab[1]:5}{tab[2]:1}{line.text[tab.end() :]}") if tab else line


def _without_directives(lines: Sequence[Place], warnings: list[Notice], flags: Flags) -> Iterator[Place]:
    """Removes Microsoft's metacommands, the CDC's `$` comments, and debugging lines that were not switched on."""
    switched_on = "D" if flags.debug_lines_are_code else ""
    for line in lines:
        if line.text.startswith("$") and (found := _METACOMMAND.match(line.text[:LAST_COLUMN])):
            command, argument = found[1].upper(), found[2].strip()
            if command in _UNSUPPORTED and not line.text.startswith("$ "):
                raise InputError(f"the metacommand ${command} is not supported", line, _UNSUPPORTED[command])
            if command == "INCLUDE":
                yield line._replace(text=f"      INCLUDE {argument}")
            elif command == "DEBUG" and argument.startswith(("'", '"')):
                switched_on = argument.strip("'\"").upper().replace("C", "")
            elif command == "DO66":
                message = (
                    "$DO66 ran every DO loop at least once, but here a loop whose start is past its end is skipped"
                )
                warnings.append(Notice("compiler-warning", f"{line.path}:{line.line}: {message}"))
        elif _DEBUG_LINE.match(line.text.ljust(5)) and line.text[0].upper() in switched_on:
            yield line._replace(text=" " + line.text[1:])
        elif not (line.text.startswith(("D", "d")) and _DEBUG_LINE.match(line.text.ljust(5))):
            yield line


def _shape(tail: str) -> tuple[int, str]:
    """Returns the length of a sequence number and its pattern of letters and digits, which a file's numbers share."""
    return len(tail), re.sub("[0-9]+", "9", re.sub("[A-Za-z]+", "A", tail.strip()))


def _cut_text(lines: Sequence[Place], last_column: int) -> Iterator[Notice]:
    """Warns of text past the last column, unless it is a sequence number or some other mark.

    The text is taken for a mark if it cannot continue the statement, or if it has the same pattern as the file's
    sequence numbers.
    """
    lines = [line for line in lines if line.text and not (line.text[:last_column].strip() and is_comment(line.text))]
    doubtful, numbering = [], set()
    for i, line in enumerate(lines):
        body, tail = line.text[:last_column], line.text[last_column:]
        if not tail or tail.lstrip().startswith("!"):
            continue
        # A mark is put in column 73. It disappears if that is within a comment, and is masked if within a string.
        code = scan([line], "", [body[6:] + "?"]).code
        if not code.endswith(("?", TEXT)):
            continue
        is_apart = body.endswith("  ") and code.endswith("?") and not code[:-1].endswith(_UNFINISHED)
        is_continued = i + 1 < len(lines) and is_continuation(lines[i + 1].text)
        if is_apart and _IDENTIFIER.fullmatch(tail.strip()) and "=" not in tail:
            numbering.add(_shape(tail))
        elif code.endswith(TEXT) or _could_continue(code[:-1], tail, is_continued):
            doubtful.append(line)
    for line in doubtful:
        tail = line.text[last_column:]
        if _shape(tail) not in numbering:
            yield Notice(
                "past-column-72",
                f"{line.path}:{line.line}: the compiler ignores {tail.strip()[:40]!r}, which is past column "
                f"{last_column}; if it is part of the statement, continue it on the next line, or give "
                "--fflags=-ffixed-line-length-none",
            )


def _could_continue(code: str, tail: str, is_continued: bool) -> bool:
    """Says whether the text past the last column could be more of the statement, as `-5.` could and `***` could not."""
    tail = scan((), "", [tail]).code
    if _TAKES_NO_MORE.fullmatch(code) and not tail[0].isalnum():
        return False
    if _NOT_FORTRAN.search(tail):
        return False
    # An operator needs an operand, which only a continuation line could still bring.
    return is_continued or not tail.endswith(tuple("+-*=<>$"))


def _is_flush_left(lines: Sequence[Place]) -> bool:
    """Says whether most lines have letters in the label columns. Lines that start with C or D may be comments."""
    texts = [line.text for line in lines if not is_comment(line.text) and line.text[0] not in "Dd$"]
    misplaced = sum(bool(re.match(r"[ 0-9]{0,4}[A-Za-z]", text)) for text in texts)
    return bool(texts) and (2 * misplaced > len(texts) or is_continuation(texts[0]))


def _indented(lines: Sequence[Place]) -> Iterator[Place]:
    numbered = sum(bool(_sequence_number(line.text)) for line in lines) > 0.8 * sum(bool(line.text) for line in lines)
    group: list[Place] = []
    parts: list[str] = []
    label = ""
    for line in lines:
        text = line.text.removesuffix(_sequence_number(line.text) if numbered else "").strip()
        if not text:
            continue
        more = _continuation(text, scan(group, label, parts).code) if group else None
        if more is not None:
            parts.append(more)
        elif not _is_loose_comment(text):
            if group:
                yield from punch(group[0], label, scan(group, label, parts).text)
            group, parts = [], []
            if text.startswith("$"):
                yield line._replace(text=text)
            elif found := _LOOSE_LINE.match(text):
                group, label, parts = [line], found[1].lstrip("0"), [found[2]]
    if group:
        yield from punch(group[0], label, scan(group, label, parts).text)


def _sequence_number(text: str) -> str:
    found = re.search(r"\s[A-Za-z]{0,6} ?[0-9]{2,8}$", text[-10:])
    return found[0] if found and len(found[0]) > 6 else ""


def _is_loose_comment(text: str) -> bool:
    if text[0] in "*!":
        return True
    if text[0] in "Dd" and re.match(r".[ 0-9]{4}\s+[^\s=]", text):  # this is one of DEC's debugging lines
        return True
    return text[0] in "Cc" and (bool(re.match(r".\s+[^\s=]", text)) or not is_statement(scan((), "", [text]).code))


def _continuation(text: str, before: str) -> str | None:
    """Returns the text that this line adds to the statement before it, or None if it starts a new statement."""
    mark, rest = text[0], text[1:].lstrip()
    if mark not in "123456789&$+-*/." or (mark == "*" and (_WORDS.search(text) or not rest)):
        return None
    if before.endswith(_UNFINISHED) and not before.startswith(("DATA", "COMMON", "SAVE")):
        return text if mark == "-" else rest
    if mark.isdigit():
        is_labelled = is_statement(scan((), "1", [text.lstrip("0123456789")]).code)
        return None if is_labelled else rest
    if mark == "&" or rest.startswith((*"+-*/,)", ".AND.", ".OR.")):
        return rest
    if mark == "$":
        return rest if before.count("(") > before.count(")") or before.endswith(",") else None
    if before.endswith(","):
        return rest
    # No operator follows the first character, so that character is itself the operator and not a continuation mark.
    # A single word after `*` is a comment.
    return None if mark == "*" and not re.search(r"[(0-9]", rest) else text
