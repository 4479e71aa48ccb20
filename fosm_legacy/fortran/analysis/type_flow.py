"""Finds the calls through which a value that was stored as one type is read as another.

Old programs often lend part of a real array to a routine that keeps integers in it. That is sound as long as each value
is read as the type in which it was written. This module follows each variable through its routine, in the order of the
statements, and down through the routines that it is passed to.

Each part of a work array is followed by its starting subscript, so two parts that overlap are missed.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..source.statements import NAME
from .storage import Extent
from .usage import Argument, Usage

Call = tuple[Usage, Argument]


class _Bits(NamedTuple):
    """Storage as one routine sees it. `calls` are those that changed its type on the way to that routine."""

    kind: tuple[str, int | None]
    calls: frozenset[Call] = frozenset()


@dataclass
class _Effect:
    """What a statement or a whole routine does to a variable.

    It reads the types in `needs` before it writes them, and `leaves` the types that it writes. If it `is_partial`, it
    writes only a part, and what was in the rest stays there.
    """

    needs: set[_Bits] = field(default_factory=set)
    leaves: set[_Bits] = field(default_factory=set)
    is_partial: bool = False


class _Event(NamedTuple):
    """`order` sorts a unit's events. `start` is the subscript at which the part that is used begins."""

    order: tuple[int, int]
    start: str
    effect: _Effect


_READ, _CALL, _WRITE = range(3)  # the order of events within one statement


class TypeFlow:
    """`misread` holds the calls that lead to a value being read as the wrong type."""

    def __init__(self, usages: Sequence[Usage]) -> None:
        self.misread: set[Call] = set()
        self._routines = {head.name: (usage, head) for usage in usages for head in usage.unit.heads}
        self._called = {argument.routine for usage in usages for argument in usage.arguments}
        self._effects: dict[tuple[Usage, str], _Effect] = {}
        self._common: list[tuple[Extent, _Effect]] = []
        for usage in usages:
            passed = {argument.variable.name for argument in usage.arguments if argument.variable}
            in_common = {name for members in usage.storage.commons.values() for name in members}
            for name in sorted(passed | (in_common & usage.mentioned)):
                self._effect_of(usage, name)
        self._check_common()

    def dummy_of(self, caller: Usage, argument: Argument) -> tuple[Usage, str] | None:
        """Returns the routine that an argument goes to, and its name there."""
        usage, head = self._routines.get(argument.routine, (None, None))
        if (
            caller.has_dummy(argument.routine)
            or usage is None
            or head is None
            or not 0 <= argument.position < len(head.dummies)
        ):
            return None
        dummy = head.dummies[argument.position]
        return None if dummy == "*" else (usage, dummy)

    def is_used(self, usage: Usage, dummy: str) -> bool:
        effect = self._effect_of(usage, dummy)
        return bool(effect.needs or effect.leaves)

    def _effect_of(self, usage: Usage, name: str) -> _Effect:
        if (usage, name) not in self._effects:
            self._effects[usage, name] = _Effect({_own(usage, name)})  # this stands in if the routine calls itself
            self._effects[usage, name] = self._follow(usage, name)
        return self._effects[usage, name]

    def _follow(self, usage: Usage, name: str) -> _Effect:
        events, is_divided = self._events(usage, name)
        owners = [head.name for head in usage.unit.heads if name in head.dummies]
        is_in_common = usage.storage.block_of(name) is not None
        held: dict[str, set[_Bits]] = {}
        needs = self._run(events, held)
        leaves = {bits for part in held.values() for bits in part}
        if is_divided:
            # One part may be reached by several subscripts. A type that some statement puts in unasked is there.
            produced = {bits.kind for event in events for bits in event.effect.leaves - event.effect.needs}
            needs = {bits for bits in needs if bits.kind not in produced}
        effect = _Effect(needs, leaves, is_divided or any(event.effect.is_partial for event in events))
        if is_in_common:
            self._common.append((usage.storage.extent(name, None), effect))
        elif not owners and name not in usage.storage.aliases:
            self._run(events, held)  # a local variable keeps its contents for the next call, or the next trip of a loop
            for bits in needs:
                self._blame(bits, [other for other in leaves if other.kind != bits.kind])
        elif not self._called.intersection(owners):
            for bits in needs:  # nothing is known of the caller, so the variable is taken to hold its declared type
                self._check(bits, {_own(usage, name)})
        return effect

    def _run(self, events: Sequence[_Event], held: dict[str, set[_Bits]]) -> set[_Bits]:
        """Applies the events to what each part holds, and returns the needs of the parts that held nothing yet."""
        unmet: set[_Bits] = set()
        for _, start, effect in events:
            before = held.get(start, set())
            for bits in effect.needs:
                if before:
                    self._check(bits, before)
                else:
                    unmet.add(bits)
            is_mixed = len({bits.kind for bits in before}) > 1
            if effect.leaves:
                held[start] = effect.leaves | before if effect.is_partial or is_mixed else effect.leaves
        return unmet

    def _check(self, need: _Bits, held: set[_Bits]) -> None:
        if all(bits.kind != need.kind for bits in held):
            self._blame(need, held)

    def _blame(self, need: _Bits, found: Iterable[_Bits]) -> None:
        for bits in found:
            self.misread |= need.calls | bits.calls

    def _check_common(self) -> None:
        """The routines may run in any order, so a need is met if any routine leaves that type there."""
        by_block: dict[str, list[tuple[Extent, _Effect]]] = defaultdict(list)
        for extent, effect in self._common:
            by_block[extent.block].append((extent, effect))
        for uses in by_block.values():
            if not any(bits.calls for _, effect in uses for bits in effect.needs | effect.leaves):
                continue
            for extent, effect in uses:
                beside = [other for place, other in uses if place.overlaps(extent)]
                produced = {bits for other in beside for bits in other.leaves - other.needs}
                for bits in effect.needs:
                    self._check(bits, produced)

    def _events(self, usage: Usage, name: str) -> tuple[list[_Event], bool]:
        """Returns all that the unit does to a variable, and whether it divides the variable among other routines."""
        own = _own(usage, name)
        events = [
            _Event((use.step, _READ), use.subscripts, _Effect({own})) for use in usage.own_reads if use.name == name
        ]
        for use in usage.own_writes:
            if use.name == name:
                events.append(_Event((use.step, _WRITE), use.subscripts, _Effect(leaves={own})))
        is_divided = False
        for argument in usage.arguments:
            if argument.variable and argument.variable.name == name:
                start = argument.variable.subscripts
                events.append(_Event((argument.step, _CALL), start, self._effect_of_call(usage, argument, own)))
                callee = self.dummy_of(usage, argument)
                if callee and callee[1] in callee[0].storage.bounds and start not in ("", "1"):
                    is_divided = True
        # A variable may also be read as a dimension, as a unit's number, or by being written out.
        dimensions = ",".join(bound for bounds in usage.storage.bounds.values() for bound in bounds)
        if name in re.findall(NAME, dimensions) or (name in usage.mentioned and not events):
            events.append(_Event((-2, _READ), "", _Effect({own})))
        events = [event._replace(start=event.start if is_divided and event.start != "1" else "") for event in events]
        return sorted(events, key=lambda event: event.order), is_divided

    def _effect_of_call(self, usage: Usage, argument: Argument, own: _Bits) -> _Effect:
        callee = self.dummy_of(usage, argument)
        if callee is None:  # an intrinsic function, or a routine that was itself passed as an argument
            is_intrinsic = not usage.has_dummy(argument.routine)
            return _Effect({own}) if is_intrinsic else _Effect(leaves={own}, is_partial=True)
        effect = self._effect_of(*callee)
        if _own(*callee).kind == own.kind:
            return effect

        def through_this_call(each: set[_Bits]) -> set[_Bits]:
            return {_Bits(bits.kind, bits.calls | {(usage, argument)}) for bits in each}

        return _Effect(through_this_call(effect.needs), through_this_call(effect.leaves), effect.is_partial)


def _own(usage: Usage, name: str) -> _Bits:
    """A complex number counts as two reals."""
    part = usage.storage.type_of(name).part
    return _Bits((part.name, part.size))
