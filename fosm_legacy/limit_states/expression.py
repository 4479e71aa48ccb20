"""A limit state typed in place, with its exact gradient."""

from __future__ import annotations

import math

from ..errors import InputError, LimitStateError
from ..model import Case
from .base import Array, Functions, LimitState, NoGradient, Run, names_of
from .expression_parser import Program, Reference


class Expression(LimitState):
    _name = "the expression"

    def __init__(self, text: str) -> None:
        self._text = text
        self._program = Program(text)

    def __reduce__(self) -> tuple[object, ...]:
        return Expression, (self._text,)

    def _check(self, case: Case) -> None:
        self._bind(case)

    def _bind(self, case: Case) -> tuple[list[float], list[tuple[int, int]]]:
        """The constant slots, and the slot and index of each variable used."""
        slots, bound, names = list(self._program.slots), [], names_of(case)
        spellings: dict[int, str] = {}
        for reference in self._program.references:
            name = reference.variable.upper() if isinstance(reference.variable, str) else ""
            if name == "PI" and name not in names:
                slots[reference.slot] = math.pi
                continue
            index = _index(reference, names, case._source.path)
            if name and spellings.setdefault(index, name) != name:
                cause = f"{name} and {spellings[index]} are one variable, since names count by their first four letters"
                raise InputError(cause, reference.place, "Use X(1), X(2) and so on.")
            bound.append((reference.slot, index))
        return slots, bound

    def _open(self, run: Run) -> Functions:
        constants, bound = self._bind(run._case)
        steps, result = self._program.steps, self._program.result
        forward = [(slot, operation.value, left, right) for slot, operation, left, right, _ in steps]

        def evaluate(x: Array) -> list[float]:
            slots, values = constants.copy(), x.tolist()
            for slot, index in bound:
                slots[slot] = values[index]
            try:
                for slot, function, left, right in forward:
                    slots[slot] = function(slots[left]) if right < 0 else function(slots[left], slots[right])
            except (ArithmeticError, ValueError) as error:
                place = next(step.place for step in steps if step.slot == slot)
                what = "overflows" if isinstance(error, OverflowError) else "is undefined"
                word = place.text[place.start : place.stop]
                raise LimitStateError(
                    f"{word!r} in {place.columns} of the expression {place.text[:80]} {what}"
                ) from None
            return slots

        def dg(x: Array) -> list[float]:
            """Reverse-mode differentiation: each slot's weight is the derivative of g by it."""
            slots = evaluate(x)
            weights = [0.0] * len(slots)
            weights[result] = 1.0
            try:
                for slot, operation, left, right, _ in reversed(steps):
                    if weights[slot]:
                        operands = (left,) if right < 0 else (left, right)
                        for operand, slope in zip(
                            operands, operation.slopes(*[slots[i] for i in operands], slots[slot])
                        ):
                            weights[operand] += weights[slot] * slope
            except (ArithmeticError, ValueError):
                raise NoGradient from None
            gradient = [0.0] * len(x)
            for slot, index in bound:
                gradient[index] += weights[slot]
            return gradient

        return Functions(lambda x: evaluate(x)[result], dg, exact=True)


def _index(reference: Reference, names: list[str], path: str) -> int:
    variable, place, count = reference.variable, reference.place, len(names)
    if isinstance(variable, int):
        if 0 <= variable < count:
            return variable
        raise InputError(
            f"there is no {place.text[place.start : place.stop]} in {path}",
            place,
            f"Its variables are X(1) to X({count}), or x[0] to x[{count - 1}].",
        )
    name = variable.upper()[:4]
    if names.count(name) == 1:
        return names.index(name)
    cause = (
        f"{name} is not unique: it names several variables" if name in names else f"no variable is named {variable!r}"
    )
    raise InputError(f"{cause} in {path}", place, f"Its variables are {', '.join(names)}; or use X(1) to X({count}).")
