"""Returns a source's program from the cache if it can, so that a second run reads no FORTRAN."""

from __future__ import annotations

import os
import pickle
import tempfile
from collections.abc import Sequence
from contextlib import suppress

from ..limit_states.builtin import BUILT_IN
from ..limit_states.files import digest
from ..limit_states.kinds import FortranOptions
from .build.cache import cached_path
from .program import Program


def load_program(paths: Sequence[str], options: FortranOptions, has_main: bool) -> Program:
    """Returns the cached program if none of its files has changed, and otherwise analyses and builds the source."""
    paths = _without_repeats([_source_of(path) for path in paths])
    digests = [digest(path) for path in paths]
    inputs = (paths, [os.path.abspath(path) for path in paths], digests, options, has_main)
    folder = os.getcwd() if options.flags else ""  # a flag may hold a relative path
    entry = cached_path(paths[0], (inputs, folder)) + ".analysis"
    if program := _cached(entry):
        return program
    from .preparation import prepare

    program = prepare(paths, options, has_main)
    # A pipe cannot be read a second time, and a file that changed during the build must not be filed as it was before.
    if None not in digests and digests == [digest(path) for path in paths]:
        _store(entry, program)
    return program


def _source_of(name: str) -> str:
    """A built-in limit state has a FORTRAN source too, so that it can be linked with the user's."""
    if name.lower() in BUILT_IN:
        return os.path.join(os.path.dirname(__file__), "build", f"{name.lower()}.f")
    return name


def _without_repeats(paths: Sequence[str]) -> list[str]:
    first_names: dict[str, str] = {}
    for path in paths:
        first_names.setdefault(os.path.realpath(path), path)
    return list(first_names.values())


def _cached(entry: str) -> Program | None:
    try:
        with open(entry, "rb") as stream:
            digests, program = pickle.load(stream)
    except Exception:  # a damaged entry can raise almost anything, and is simply made again
        return None
    if not isinstance(program, Program) or digests != [digest(path) for path in program.files]:
        return None
    if any(lookup.find() != path for lookup, path in program.lookups):
        return None
    if any(flag.startswith(("-l", "-Wl,")) for flag in program.recipe.link_flags):
        return None  # the library may have changed, so the program is built again
    return program


def _store(entry: str, program: Program) -> None:
    digests = [digest(path) for path in program.files]
    with suppress(OSError):  # without the entry, the next run is only slower
        with tempfile.NamedTemporaryFile(dir=os.path.dirname(entry), delete=False) as stream:
            pickle.dump((digests, program), stream)
        os.replace(stream.name, entry)
