"""Takes a source through every step, from its files to a built program with its warnings and notes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..cases.notices import Doubt
from ..errors import InputError, Notice, Place
from ..limit_states.kinds import FortranOptions
from .analysis.harmless_calls import without_harmless_calls
from .analysis.suspects import Suspect, poisoned, subscript_suspects, unset_suspect
from .analysis.unset import Unset, find_unset
from .analysis.usage import Usage
from .analysis.word_size import Sign, strongest_sign
from .build import bridges
from .build.compilation import Compiled, compile_selection
from .build.compiler import Message
from .build.diagnostics import compiler_warnings
from .build.file_use import file_use
from .build.selection import Selection, select
from .program import PoisonDoubts, Program, WordSizeDoubt
from .source.flags import Flags, sorted_flags
from .source.reading import read_source
from .source.statements import TEXT
from .source.units import needed

# These errors with 8-byte words point to a source for a 32-bit machine.
_NEEDS_SHORT_WORDS = re.compile(r"Error:.*(?:initializers|[Ee]quivalence|EQUIVALENCE|must be of kind 4)")
# With these flags, a local variable would not keep its poison until it is read.
_NOT_SAVED = ("-fautomatic", "-frecursive", "-fopenmp")
_MOST_OF_A_KIND = 5  # a large source must not fill the screen with warnings or notes of one code


def prepare(paths: Sequence[str], options: FortranOptions, has_main: bool) -> Program:
    if has_main and options.word_size == 8:
        raise InputError("a main program that calls EL2SRCH is always built with 4-byte words", Place(paths[0], 0))
    flags = sorted_flags(options.flags)
    source = read_source(paths, flags)
    selection = select(source, has_main)
    files, file_warnings = file_use(selection)
    compiled, size_warnings = _compile(selection, options.word_size, flags)
    usages = [Usage(unit, compiled.word_size == 8) for unit in selection.units]
    serving = {unit.names[0] for unit in selection.serving}
    of_dist = {unit.names[0] for unit in needed(selection.units, ["DIST"])} if selection.has_dist else set()
    findings = find_unset(usages, serving | of_dist, selection.routines[0], own_params=has_main)
    said = without_harmless_calls(compiled.messages, usages)
    warnings = [*selection.warnings, *file_warnings, *size_warnings]
    notes = [*selection.notes, *compiled.notes]
    if flags.ignored:
        message = f"{' '.join(flags.ignored)} would change gfortran's messages, which the checks need, and is left out"
        notes.append(Notice("ignored-flag", message))

    # A trial runs the source a second time, which must not happen if it talks to the user or runs other programs.
    may_run_twice = not has_main and not files.runs_commands
    suspects: list[Suspect] = []
    if may_run_twice and not set(flags.for_compiler) & set(_NOT_SAVED):
        # A trial compares only values of g, so it could not clear anything in DIST.
        triable = [unset for unset in findings.unset if unset.usage.unit.names[0] in serving]
        suspects = _suspects(triable, said, usages)
    poison_doubts = _poison_doubts(selection, suspects, compiled.word_size, flags)
    on_trial = poison_doubts.warnings if poison_doubts else ()
    doubts = [*(unset.notice for unset in findings.unset), *compiler_warnings(said)]
    warnings += [doubt for doubt in doubts if doubt not in on_trial]
    if poison_doubts:
        notes.append(_note_on_trial(suspects))

    word_size_doubt = None
    if options.word_size is None and compiled.word_size == 8 and (sign := strongest_sign(usages)):
        if may_run_twice:
            word_size_doubt = _word_size_doubt(selection, sign, said, flags)
        if sign.is_certain:
            warnings.append(_word_size_warning(sign, is_compared=word_size_doubt is not None))

    return Program(
        recipe=compiled.recipe,
        routines=selection.routines,
        has_dist=selection.has_dist,
        is_single_precision=compiled.is_single_precision,
        file_use=files,
        files=source.files,
        lookups=source.lookups,
        warnings=_first_few(warnings),
        notes=_first_few(notes),
        x_read=findings.x_read,
        x_poisoned=bridges.COPIED if may_run_twice and not findings.is_x_matched else 0,
        poison_doubts=poison_doubts,
        word_size_doubt=word_size_doubt,
        text_starts=frozenset(_text_starts(selection)),
    )


def _compile(selection: Selection, word_size: int | None, flags: Flags) -> tuple[Compiled, list[Notice]]:
    """GX was written for the CDC, whose words had 60 bits, and FAIL for a machine with 32-bit words."""
    if word_size or "GX" not in selection.routines:
        return compile_selection(selection, word_size or 4, flags), []
    try:
        return compile_selection(selection, 8, flags), []
    except InputError as error:
        cause = _NEEDS_SHORT_WORDS.search(error.mend)
        if cause is None:
            raise
        where = error.mend[: cause.start()].rpartition("\n")[2]
    message = f"{where}the source cannot be built with 8-byte words, so it is built as with --word-size 4"
    return compile_selection(selection, 4, flags), [Notice("word-size", message)]


def _suspects(unset: Sequence[Unset], said: Sequence[Message], usages: Sequence[Usage]) -> list[Suspect]:
    suspects = [suspect for value in unset if (suspect := unset_suspect(value))]
    return suspects + list(subscript_suspects(said, usages))


def _poison_doubts(
    selection: Selection, suspects: Sequence[Suspect], word_size: int, flags: Flags
) -> PoisonDoubts | None:
    """Returns None if there is nothing to try or the trial cannot be built. Every doubt is then warned of."""
    if not suspects:
        return None
    changed, poisoning = poisoned(selection, suspects)
    try:
        recipe = compile_selection(changed, word_size, flags, poisoning).recipe
    except InputError:
        return None
    return PoisonDoubts(recipe, tuple(suspect.notice for suspect in suspects))


def _note_on_trial(suspects: Sequence[Suspect]) -> Notice:
    place = suspects[0].use.place
    names = list(dict.fromkeys(suspect.use.name for suspect in suspects))
    listed = ", ".join(names[:_MOST_OF_A_KIND]) + (" and others" if len(names) > _MOST_OF_A_KIND else "")
    message = f"{listed} may be used unset or out of range; a trial run checks this, and warns if it changes g"
    return Notice("trial-run", f"{place.path}:{place.line}: {message}")


def _word_size_doubt(selection: Selection, sign: Sign, said: Sequence[Message], flags: Flags) -> WordSizeDoubt | None:
    """Returns None if the source cannot have been meant for 4-byte words."""
    try:
        narrow = compile_selection(selection, 4, flags)
    except InputError:
        return None
    if not sign.is_certain:
        usages = [Usage(unit, widened=False) for unit in selection.units]
        if _mismatches(without_harmless_calls(narrow.messages, usages)) - _mismatches(said):
            return None  # it passes REAL for DOUBLE PRECISION, which works only where they are the same
    return WordSizeDoubt(narrow.recipe, str(sign), sign.is_certain)


def _mismatches(said: Sequence[Message]) -> set[tuple[Place, str]]:
    """Returns the place and the subject of each mismatch, without the sizes, which differ from build to build."""
    return {
        (message.place, re.sub(r"\([0-9]+\)", "", message.text)) for message in said if "ype mismatch" in message.text
    }


def _word_size_warning(sign: Sign, is_compared: bool) -> Notice:
    message = f"{sign}, so its meaning depends on the word size; it is built with 8-byte words, "
    advice = "give --word-size 4 if it was written for a 32-bit machine, and --word-size 8 if it was not"
    if is_compared:
        return Notice("word-size", f"{message}so {advice}")
    return Doubt("word-size", f"{message}and could not be tried with 4-byte ones; {advice}")


def _first_few(notices: Sequence[Notice]) -> tuple[Notice, ...]:
    """Keeps the first few notices of each code. The last of them says how many more there are."""
    by_code: dict[str, list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        by_code.setdefault(notice.code, []).append(notice)
    kept: list[Notice] = []
    for alike in by_code.values():
        kept += alike[:_MOST_OF_A_KIND]
        if len(alike) > _MOST_OF_A_KIND:
            kept[-1] = replace(
                kept[-1], message=f"{kept[-1].message} (and {len(alike) - _MOST_OF_A_KIND} more like this)"
            )
    return tuple(kept)


def _text_starts(selection: Selection) -> Iterator[str]:
    for unit in selection.units:
        for statement in unit.statements:
            for text in re.finditer(f"{TEXT}+", statement.code):
                yield statement.text[text.start() : text.end()][:5]
