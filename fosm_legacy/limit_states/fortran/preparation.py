"""Takes a source through every step, from its files to a built program with its warnings and notes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ...errors import InputError, Notice, Place
from .clock import with_clock
from .compilation import compile_selection
from .diagnostics import compiler_warnings
from .editing import with_units_changed
from .file_use import file_use, with_own_files
from .flags import sorted_flags
from .harmless_calls import without_harmless_calls
from .options import FortranOptions
from .program import Program
from .selection import Selection, select
from .source import read_source
from .statements import TEXT
from .unset import find_unset
from .usage import Usage

_MOST_OF_A_KIND = 5  # a large source must not fill the screen with warnings or notes of one code


def prepare(paths: Sequence[str], options: FortranOptions, has_main: bool) -> Program:
    if has_main and options.word_size == 8:
        raise InputError("a main program that calls EL2SRCH is always built with 4-byte words", Place(paths[0], 0))
    flags = sorted_flags(options.flags)
    source = read_source(paths, flags)
    selection = select(source, has_main)
    # GX was written for the CDC, whose words had 60 bits. FAIL was written for a machine with 32-bit words.
    word_size = options.word_size or (8 if "GX" in selection.routines else 4)
    files, file_warnings = file_use(selection)
    to_build = with_units_changed(with_clock(selection), with_own_files)
    compiled = compile_selection(to_build, word_size, flags)
    usages = [Usage(unit, word_size == 8) for unit in selection.units]
    serving = {unit.names[0] for unit in selection.serving}
    findings = find_unset(usages, serving, selection.routines[0], own_params=has_main)
    said = without_harmless_calls(compiled.messages, usages)
    warnings = [
        *selection.warnings,
        *file_warnings,
        *(unset.notice for unset in findings.unset),
        *compiler_warnings(said),
    ]
    return Program(
        recipe=compiled.recipe,
        routines=selection.routines,
        is_single_precision=compiled.is_single_precision,
        file_use=files,
        files=source.files,
        lookups=source.lookups,
        warnings=_first_few(warnings),
        notes=_first_few([*selection.notes, *compiled.notes]),
        x_read=findings.x_read,
        text_starts=frozenset(_text_starts(selection)),
    )


def _first_few(notices: Sequence[Notice]) -> tuple[Notice, ...]:
    """Keeps the first few notices of each code. The last of them says how many more there are."""
    by_code: dict[str, list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        by_code.setdefault(notice.code, []).append(notice)
    kept: list[Notice] = []
    for code, alike in by_code.items():
        kept += alike[:_MOST_OF_A_KIND]
        if len(alike) > _MOST_OF_A_KIND:
            kept[-1] = Notice(code, f"{kept[-1].message} (and {len(alike) - _MOST_OF_A_KIND} more like this)")
    return tuple(kept)


def _text_starts(selection: Selection) -> Iterator[str]:
    for unit in selection.units:
        for statement in unit.statements:
            for text in re.finditer(f"{TEXT}+", statement.code):
                yield statement.text[text.start() : text.end()][:5]
