"""Works out the types and sizes of a routine's variables, and their positions in COMMON."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ..source.statements import NAME, end_of_bracket, split
from ..source.units import TYPE, Unit

_TYPED = re.compile(rf"({TYPE})(\*[0-9]+|\*?\((?:[^()]|\([^()]*\))*\))?")
_ITEM = re.compile(rf"({NAME})(?:\*([0-9]+))?(\(.*?\))?(?:\*([0-9]+|\(.*\)))?([=/].*)?$")
_INTEGER_FACTORS = re.compile(r"[+-]?[^+-]+")
_WHOLE = 1 << 40
# These types do not take one word. Each has its standard name here, and its size in bytes with 4-byte words.
_USUAL = {
    "DOUBLE": ("REAL", 8),
    "DOUBLEPRECISION": ("REAL", 8),
    "COMPLEX": ("COMPLEX", 8),
    "DOUBLECOMPLEX": ("COMPLEX", 16),
    "CHARACTER": ("CHARACTER", 1),
    "BYTE": ("INTEGER", 1),
}


class Type(NamedTuple):
    """A FORTRAN type. `size` is in bytes, and is None if the declaration gives it in a form that is not read here."""

    name: str
    size: int | None
    narrow_size: int | None  # the size with 4-byte words

    @property
    def part(self) -> Type:
        """The type of each part of a complex number. Any other type is its own part."""
        if self.name != "COMPLEX" or self.size is None or self.narrow_size is None:
            return self
        return Type("REAL", self.size // 2, self.narrow_size // 2)


class Extent(NamedTuple):
    """A range of bytes within a COMMON block. A local variable counts as a block of its own."""

    block: str
    start: int = 0
    stop: int = _WHOLE

    def overlaps(self, other: Extent) -> bool:
        return self.start < other.stop and other.start < self.stop


class Storage:
    """Collects a routine's declarations. `given` lists the variables that get a value from DATA or a declaration."""

    def __init__(self, unit: Unit, widened: bool) -> None:
        self._owner, self._word = unit.names[0], 8 if widened else 4
        self._types: dict[str, Type] = {}
        self._implicit: dict[str, Type] = {}
        self._constants: dict[str, str] = {}
        self.commons: dict[str, list[str]] = {}
        self.bounds: dict[str, list[str]] = {}
        self.aliases: dict[str, set[str]] = {}
        self.given: list[str] = []

    def declare(self, code: str) -> bool:
        """Records the statement if it is a declaration, and says whether it was one."""
        if code.startswith("IMPLICIT"):
            self._implicit_types(code.removeprefix("IMPLICIT"))
        elif code.startswith("DIMENSION"):
            self._items(code.removeprefix("DIMENSION").lstrip(":"), None)
        elif code.startswith("COMMON"):
            blocks = split(code.removeprefix("COMMON"), "/")
            for block, members in zip(["", *blocks[1::2]], blocks[::2]):
                self.commons.setdefault(block, []).extend(self._items(members, None))
        elif code.startswith("EQUIVALENCE"):
            for group in split(code.removeprefix("EQUIVALENCE")):
                joined = {item.partition("(")[0] for item in split(group[1:-1]) if item[:1].isalpha()}
                joined = joined.union(*(self.aliases.get(name, ()) for name in joined))
                self.aliases |= dict.fromkeys(joined, joined)
        elif code.startswith("PARAMETER"):
            self._items(code.removeprefix("PARAMETER").removeprefix("(").removesuffix(")"), None, is_constant=True)
        elif code.startswith("DATA"):
            self.given += [item for names in split(code[4:], "/")[::2] for item in split(names) if item]
        elif typed := _TYPED.match(code):
            attributes, _, items = code[typed.end() :].rpartition("::")
            names = self._items(items, self._type(typed[1], typed[2]), is_constant="PARAMETER" in attributes)
            if shape := re.search(r"DIMENSION\(", attributes):
                bounds = split(attributes[shape.end() : end_of_bracket(attributes, shape.end() - 1) - 1])
                self.bounds = dict.fromkeys(names, bounds) | self.bounds
        else:
            return code.startswith(("EXTERNAL", "INTRINSIC", "SAVE", "FORMAT("))
        return True

    def _implicit_types(self, code: str) -> None:
        for part in split(code):
            kind, _, letters = part.removesuffix(")").rpartition("(")
            if typed := _TYPED.match(kind):
                for first, last in re.findall("([A-Z])(?:-([A-Z]))?", letters):
                    for letter in range(ord(first), ord(last or first) + 1):
                        self._implicit[chr(letter)] = self._type(typed[1], typed[2])

    def _items(self, code: str, kind: Type | None, is_constant: bool = False) -> list[str]:
        names = []
        for item in filter(None, map(_ITEM.match, split(code))):
            name, length, bounds, other_length, value = item.groups()
            names.append(name)
            if kind:
                own_length = length or other_length
                self._types[name] = self._type(kind.name, f"*{own_length}") if own_length else kind
            if bounds:
                self.bounds[name] = split(bounds[1:-1])
            if value:
                self.given.append(name)
            if value and is_constant:
                self._constants[name] = value[1:]
        return names

    def _type(self, name: str, length: str | None) -> Type:
        name, narrow_size = _USUAL.get(name, (name, 4))
        if length and not (length[1:].isdigit() and len(length) < 9):
            return Type(name, None, None)
        if length:
            narrow_size = int(length[1:])
        one_word = {"COMPLEX": 8, "CHARACTER": None}.get(name, 4)
        size = narrow_size * self._word // 4 if narrow_size == one_word else narrow_size
        return Type(name, size, narrow_size)

    def type_of(self, name: str) -> Type:
        default = Type("INTEGER" if "I" <= name[0] <= "N" else "REAL", self._word, 4)
        return self._types.get(name) or self._implicit.get(name[0], default)

    def is_open_ended(self, name: str) -> bool:
        """Says whether an array's last dimension is 1, which FORTRAN 66 programs wrote for "as long as is needed"."""
        return self.bounds.get(name, [""])[-1] == "1"

    def is_out_of_bounds(self, name: str, subscripts: str) -> bool:
        """Says whether a constant subscript is outside the declared limits."""
        limits = self.limits(name) or []
        if self.is_open_ended(name) and limits:
            limits[-1] = (1, _WHOLE)
        values = [self.integer(part) for part in split(subscripts)]
        return any(value is not None and not low <= value <= high for value, (low, high) in zip(values, limits))

    def element_count(self, name: str) -> int | None:
        limits = self.limits(name)
        return None if limits is None else math.prod(last - first + 1 for first, last in limits)

    def integer(self, code: str, depth: int = 0) -> int | None:
        """Evaluates a sum of products of integer constants. Returns None for any other expression."""
        total = 0
        for term in _INTEGER_FACTORS.findall(code) or [""]:
            product = -1 if term.startswith("-") else 1
            for factor in term.lstrip("+-").split("*"):
                if factor.isdigit() and len(factor) < 10:
                    product *= int(factor)
                elif (
                    factor in self._constants
                    and depth < 5
                    and (value := self.integer(self._constants[factor], depth + 1))
                ):
                    product *= value
                else:
                    return None
            total += product
        return total

    def limits(self, name: str) -> list[tuple[int, int]] | None:
        """Returns the lowest and highest subscript of each dimension, or None if one is not a constant."""
        limits = []
        for bound in self.bounds.get(name, ()):
            low, _, high = bound.rpartition(":")
            first, last = self.integer(low or "1"), self.integer(high)
            if first is None or last is None:
                return None
            limits.append((first, last))
        return limits

    def index(self, name: str, subscripts: str) -> int | None:
        """Returns the position of an array element, counted from 0, or None if it is not known before the run."""
        values = [self.integer(part) for part in split(subscripts)] if subscripts else []
        limits = self.limits(name) or ([] if ":" in "".join(self.bounds.get(name, ":")) else [(1, 1)])
        if len(values) != len(limits) or not values or len(limits) != len(self.bounds[name]):
            return None
        index, stride = 0, 1
        for value, (first, last) in zip(values, limits):
            if value is None:
                return None
            index, stride = index + stride * (value - first), stride * (last - first + 1)
        return index

    def block_of(self, name: str) -> str | None:
        return next((block for block, members in self.commons.items() if name in members), None)

    def extent(self, name: str, index: int | None) -> Extent:
        """Returns the bytes of one element, or of the whole variable if `index` is None.

        If a size is unknown, the variable could be anywhere in its block, so the whole block is returned.
        """
        block = self.block_of(name)
        where, start = f"{self._owner}:{name}" if block is None else f"/{block}/", 0
        for member in [name] if block is None else self.commons[block]:
            size, count = self.type_of(member).size, self.element_count(member)
            if size is None or count is None:
                break
            length = size * count
            if member == name:
                if index is None and self.is_open_ended(name):
                    return Extent(where, start)
                if index is None:
                    return Extent(where, start, start + length)
                return Extent(where, start + size * index, start + size * (index + 1))
            start += length
        return Extent(where)
