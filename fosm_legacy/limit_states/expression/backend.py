"""An expression as a limit state, with its exact gradient.

Its steps are written out as Python, which runs them several times faster than a loop could. That Python is made of
this package's own fragments, slot numbers and parsed numbers: none of the user's text is in it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ...cases.case import Case, details_of, full_names, source_of
from ...cases.characteristic import characteristic_of
from ...cases.variables import ambiguity, indices_named
from ...errors import InputError, LimitStateError, Notice, Place
from ..base import Array, Backend, Context, Functions, NoGradient
from ..traits import FORMULA
from .operations import on_arrays, on_numbers
from .parser import Parsed, Reference, Step

_SHORTEST_ARRAY = 10  # fewer points than this are quicker one by one


class Expression(Backend):
    name = "the expression"

    def __init__(self, text: str) -> None:
        self._text = text
        _parsed(text)

    def check(self, case: Case) -> None:
        self._functions(case)

    def variables_used(self, case: Case) -> set[int] | None:
        count = len(case.variables)
        return {index % count for index in _bound(self._text, full_names(case)).variables.values()}

    def characteristics_used(self, case: Case) -> set[int]:
        return _characteristics_used(self._text, full_names(case))

    def for_many_cases(self, case: Case) -> Callable[[Array], Array]:
        """Returns g of points in rows. Each row has the variables, and then `characteristics_for` its own case."""
        return _compiled_for(self._text, full_names(case), source_of(case).path).of_any_array

    def characteristics_for(self, case: Case) -> list[float]:
        return _characteristics(self._text, full_names(case), case)

    def open(self, context: Context) -> Functions:
        functions = self._functions(context.case)
        context.warnings += _bound(self._text, full_names(context.case)).warnings
        return functions

    def _functions(self, case: Case) -> Functions:
        return _for_case(self._text, full_names(case), case)


def function_of(text: str, names: tuple[str, ...], case: Case) -> tuple[Callable[[Any], object], tuple[Notice, ...]]:
    """Returns the expression as a function of a list of values with these names, and any warnings about the names."""
    return _for_case(text, names, case).gx, _bound(text, names).warnings


class _Compiled(NamedTuple):
    """Each takes the variables, followed by their characteristic values if the expression uses any."""

    gx: Callable[[list[float]], object]
    dg: Callable[[list[float]], object]
    of_any_array: Callable[[Array], Array]


def _for_case(text: str, names: tuple[str, ...], case: Case) -> Functions:
    gx, dg, of_any_array = _compiled_for(text, names, source_of(case).path)
    more = _characteristics(text, names, case)

    def of_array(points: Array) -> Array | None:
        if len(points) < _SHORTEST_ARRAY:
            return None
        try:
            return of_any_array(with_columns(points, more) if more else points)
        except ZeroDivisionError:  # among its constants
            return None

    if not more:
        return Functions(gx, FORMULA, dg, of_array)
    from ..with_numpy import with_columns

    return Functions(lambda x: gx([*x, *more]), FORMULA, lambda x: dg([*x, *more]), of_array)


@lru_cache(maxsize=32, typed=True)
def _characteristics_used(text: str, names: tuple[str, ...]) -> set[int]:
    return {index - len(names) for index in _bound(text, names).variables.values() if index >= len(names)}


def _characteristics(text: str, names: tuple[str, ...], case: Case) -> list[float]:
    """Returns a value for each variable, which is 0 where it is not used. If none is used, the list is empty."""
    used = _characteristics_used(text, names)
    values = [0.0] * len(names) if used else []
    for i in used:
        value = characteristic_of(case.variables[i], details_of(case)[i]) if i < len(case.variables) else None
        if value is None:
            mend = "Give it one in the column characteristic of a table of variables."
            raise InputError(
                f"{names[i] or f'X{i + 1}'} has no characteristic value", Place(source_of(case).path, 0), mend
            )
        values[i] = value
    return values


def _compiled_for(text: str, names: tuple[str, ...], deck: str) -> _Compiled:
    try:
        return _compiled(text, names)
    except _Unbound as error:
        raise InputError(error.cause.replace(_DECK, deck), error.place, error.mend) from None


class _Unbound(InputError):
    """The expression names a variable that the case lacks."""


_DECK = "<deck>"
_parsed = lru_cache(maxsize=32)(Parsed)


@lru_cache(maxsize=32, typed=True)
def _compiled(text: str, names: tuple[str, ...]) -> _Compiled:
    parsed = _parsed(text)
    constants, variables, _ = _bound(text, names)

    def operand(slot: int) -> str:
        if slot in variables:
            return f"x[{variables[slot]}]"
        return repr(constants[slot]) if slot in constants else f"s{slot}"

    def filled(fragment: str, step: Step) -> str:
        return fragment.format(a=operand(step.left), b=operand(step.right), r=operand(step.slot))

    forward = [f"s{step.slot} = {filled(step.operation.value, step)}" for step in parsed.steps]
    # Reverse-mode differentiation: w of a slot is the derivative of g by it. A named step may add to it many times.
    backward = [f"w{parsed.result} = 1.0"]
    last_uses: dict[int, Step] = {}
    for step in reversed(parsed.steps):
        for slot, slope in zip((step.left, step.right), step.operation.slopes):
            if slot not in constants:
                sign = "+=" if slot in last_uses else "="
                backward.append(f"w{slot} {sign} w{step.slot} and w{step.slot} * ({filled(slope, step)})")
                last_uses.setdefault(slot, step)
    backward.append(f"b = [0.0] * {len(names)}")
    backward += [f"b[{index}] += w{slot}" for slot, index in variables.items() if index < len(names)]
    value = _function([*forward, f"return {operand(parsed.result)}"], on_numbers())
    gradient = _function([*forward, *backward, "return b"], on_numbers())

    def gx(x: list[float]) -> object:
        try:
            return value(x)
        except (ArithmeticError, ValueError) as error:
            raise _explained(error, parsed) from None

    def dg(x: list[float]) -> object:
        try:
            return gradient(x)
        except (ArithmeticError, ValueError):
            gx(x)
            raise NoGradient from None

    @cache
    def value_of_arrays() -> Callable[[Any], Any]:
        # Each result is dropped once it is used, or a long expression would hold thousands of arrays.
        spent = [
            [f"s{slot}" for slot in {s.left, s.right} if operand(slot) == f"s{slot}" and last_uses.get(slot) is s]
            for s in parsed.steps
        ]
        lines = [f"{line}; del {', '.join(slots)}" if slots else line for line, slots in zip(forward, spent)]
        return _function([*lines, f"return {operand(parsed.result)} + 0 * x[0]"], on_arrays())

    return _Compiled(gx, dg, lambda points: value_of_arrays()(points.T))


def _function(lines: list[str], functions: dict[str, Any]) -> Callable[[Any], Any]:
    namespace = {**functions, "__builtins__": {}}
    exec("\n ".join(["def function(x):", *lines]), namespace)
    function: Callable[[Any], Any] = namespace["function"]
    return function


def _explained(error: Exception, parsed: Parsed) -> LimitStateError:
    """Names the step that failed, by its line in the generated function. The first step is on line 2."""
    assert error.__traceback__ and error.__traceback__.tb_next
    place = parsed.steps[error.__traceback__.tb_next.tb_lineno - 2].place
    what = "overflows" if isinstance(error, OverflowError) else "is undefined"
    word = place.text[place.start : place.stop]
    return LimitStateError(f"{word!r} in {place.columns} of the expression {place.text[:80]} {what}")


class _Binding(NamedTuple):
    """The value of each constant and the index of each variable, both by their slots.

    The characteristic values are numbered on from the variables.
    """

    constants: dict[int, float]
    variables: dict[int, int]
    warnings: tuple[Notice, ...]


@lru_cache(maxsize=32, typed=True)
def _bound(text: str, names: tuple[str, ...]) -> _Binding:
    parsed = _parsed(text)
    constants, variables = dict(parsed.constants), {}
    warnings: list[Notice | None] = []
    spellings: dict[int, str] = {}
    for reference in parsed.references:
        name = reference.variable
        if isinstance(name, int):
            variables[reference.slot] = _index(reference, names)
            continue
        if name.upper() == "PI":
            is_constant, warning = _meaning_of_pi(name, names)
            warnings.append(warning)
            if is_constant:
                constants[reference.slot] = math.pi
                continue
        index = variables[reference.slot] = _index(reference, names)
        warnings.append(ambiguity(names, name, index))
        name = name.upper()
        if name != f"X{index + 1}" and spellings.setdefault(index, name) != name:
            cause = f"{name} and {spellings[index]} are one variable, since names count by their first four letters"
            raise InputError(cause, reference.place, "Use X(1), X(2) and so on.")
    for reference in parsed.references:
        if reference.is_characteristic and reference.slot in variables:
            variables[reference.slot] += len(names)
    return _Binding(constants, variables, tuple(filter(None, dict.fromkeys(warnings))))


def _meaning_of_pi(spelling: str, names: Sequence[str]) -> tuple[bool, Notice | None]:
    """Tells whether it is π, beside a variable that may be named PI. The one that is spelled exactly so wins."""
    found = indices_named(names, spelling)
    if not found:
        return True, None
    variable = f"the variable X({found[0] + 1}), which is named {names[found[0]]}"
    if spelling in names and spelling != "pi":
        return False, None
    if spelling == "pi" and spelling not in names:
        return True, Notice("ambiguous-name", f"pi is taken for 3.14159, and not for {variable}")
    return False, Notice("ambiguous-name", f"{spelling} is taken for {variable}, and not for 3.14159")


def _index(reference: Reference, names: Sequence[str]) -> int:
    variable, place, count = reference.variable, reference.place, len(names)
    if isinstance(variable, int):
        if 0 <= variable < count:
            return variable
        raise _Unbound(
            f"there is no {place.text[place.start : place.stop]} in {_DECK}",
            place,
            f"Its variables are X(1) to X({count}), or x[0] to x[{count - 1}].",
        )
    found = indices_named(names, variable)
    if len(found) == 1:
        return found[0]
    cause = f"no variable is named {variable!r}"
    if found:
        cause = f"{names[found[0]].upper()} is not unique: it names several variables"
    known = ", ".join(name or f"X{i}" for i, name in enumerate(names, 1))
    raise _Unbound(f"{cause} in {_DECK}", place, f"Its variables are {known}; or use X(1) to X({count}).")
