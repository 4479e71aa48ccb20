"""Finds the signs that a source may mean something else with 4-byte words than with 8-byte words.

They are EQUIVALENCE between types, hexadecimal constants, and COMMON that lays a double over two words. With any of
them, the source is also built with 4-byte words, and g is compared between the two builds.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import Place
from ..source.statements import TEXT
from .storage import Extent, Type
from .usage import Usage

_SIGNS_IN_CODE = {
    rf"(?<![A-Z0-9_$])[BOZX]{TEXT}|{TEXT}[OXZ][,/]": "a constant is given by its bits",
    r"(?<![A-Z0-9_$])(?:TRANSFER|ISHFTC?|IBITS)\(": "the bits of a word are used",
    r"(?<![0-9.])214748364[78]": "the largest 32-bit integer is used",
    r"[(,]RECL=": "a record's length is given",
}


class Sign(NamedTuple):
    """If a sign `is_certain`, bits are set as one type and read as another. Any other sign is often harmless."""

    place: Place
    what: str
    is_certain: bool = False

    def __str__(self) -> str:
        return f"{self.place.path}:{self.place.line}: {self.what}"


def strongest_sign(usages: Sequence[Usage]) -> Sign | None:
    signs = [sign for usage in usages for sign in (*_in_equivalences(usage), *_in_code(usage))]
    signs += [*_in_common(usages), *_in_arguments(usages)]
    return max(signs, key=lambda sign: sign.is_certain, default=None)


def _kind(declared: Type) -> tuple[str, int | None]:
    return declared.part.name, declared.part.narrow_size


def _line_with(usage: Usage, keyword: str, name: str) -> Place:
    statements = usage.unit.statements
    return next((one for one in statements if keyword in one.code and name in one.code), statements[0]).lines[0]


def _in_equivalences(usage: Usage) -> Iterator[Sign]:
    storage = usage.storage
    for names in sorted({tuple(sorted(group)) for group in storage.aliases.values()}):
        read = {_kind(storage.type_of(use.name)) for use in usage.reads if use.name in names}
        written = {_kind(storage.type_of(use.name)) for use in usage.writes if use.name in names}
        kinds = read | written
        # Another routine may use or set a variable in COMMON as any of its types.
        is_in_common = any(storage.block_of(name) is not None for name in names)
        if is_in_common:
            kinds = {_kind(storage.type_of(name)) for name in names}
        if len(kinds) > 1:
            what = f"EQUIVALENCE makes {', '.join(names[:3])} share storage as different types"
            is_certain = bool(written and read - written) and not is_in_common
            yield Sign(_line_with(usage, "EQUIVALENCE", names[0]), what, is_certain)


def _in_code(usage: Usage) -> Iterator[Sign]:
    for pattern, what in _SIGNS_IN_CODE.items():
        search = re.compile(pattern).search
        for statement in usage.unit.statements:
            if not statement.code.startswith("FORMAT(") and search(statement.code):
                yield Sign(statement.lines[0], what)


def _in_common(usages: Sequence[Usage]) -> Iterator[Sign]:
    """Finds each block whose routines disagree on where its variables of other sizes than one word lie."""
    layouts: dict[str, set[tuple[Extent, ...]]] = defaultdict(set)
    for usage in usages:
        for block, members in usage.storage.commons.items():
            layouts[block].add(tuple(_odd_sizes(usage, members)))
            if len(layouts[block]) > 1:
                what = f"COMMON /{block}/ lays variables of different sizes over each other"
                yield Sign(_line_with(usage, "COMMON", block), what)


def _odd_sizes(usage: Usage, members: Sequence[str]) -> list[Extent]:
    """Returns the runs of variables that do not take one word, however each run is divided among names."""
    runs: list[Extent] = []
    for name in members:
        declared = usage.storage.type_of(name).part
        if declared.narrow_size == 4 or declared.name == "CHARACTER":
            continue
        extent = usage.storage.extent(name, None)
        if runs and runs[-1].stop == extent.start:
            extent = extent._replace(start=runs.pop().start)
        runs.append(extent)
    return runs


def _in_arguments(usages: Sequence[Usage]) -> Iterator[Sign]:
    """On a 32-bit machine, two integers fit in each element of a double-precision work array."""
    routines = {head.name: (usage, head) for usage in usages for head in usage.unit.heads}
    for usage in usages:
        for passing in usage.passings:
            callee, head = routines.get(passing.routine, (usage, None))
            if head is None or not 0 <= passing.position < len(head.dummies):
                continue
            name = passing.argument.name
            kinds = {_kind(usage.storage.type_of(name)), _kind(callee.storage.type_of(head.dummies[passing.position]))}
            if name in usage.storage.bounds and kinds == {("INTEGER", 4), ("REAL", 8)}:
                yield Sign(passing.argument.place, f"{name} holds both integers and double-precision numbers")
