"""Binds the expressions of the templates and of g to a case, and checks that the fields have enough digits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import cast

from ...cases.case import Case, full_names, source_of
from ...cases.notices import Doubt
from ...cases.variables import indices_named, is_another_name
from ...errors import InputError, LimitStateError, Notice
from ...fortran_io import numbers
from ..base import Point
from ..checks.rounding import COARSE, TOO_COARSE
from ..expression.backend import function_of
from ..expression.parser import Parsed, Reference
from .template import Field, Template, blaming, last_digit

_ERROR_OF_CONSTANT = 1e-3  # relative: with a c.o.v. of 0.05 in g's terms, this much would move β by 0.02
_WIDEST_FIELD = 20  # characters: a solver that reads no more would lose the exponent without a word


class Inputs:
    """Raises InputError if a field names a variable that the case lacks.

    `resolution` is the coarsest field's last digit, in standard deviations of the value that it holds.
    """

    def __init__(self, templates: Sequence[Template], case: Case) -> None:
        self.warnings: list[Notice] = []
        self.resolution = 0.0
        self._case = case
        self._fields = [field for template in templates for field in template.fields]
        self._formulas: dict[str, Formula] = {}
        for field in self._fields:
            if field.expression not in self._formulas:
                with blaming(field.place):
                    self._formulas[field.expression], warnings = bind(field.expression, case)
                self.warnings += [warning for warning in warnings if warning not in self.warnings]
        self._kinds = {(field.expression, field.descriptor): field for field in reversed(self._fields)}
        for field in reversed(self._kinds.values()):
            if field.descriptor:
                with suppress(LimitStateError):  # the first run will say what is wrong
                    self._check_digits(field)

    def texts(self, x: Point) -> tuple[str, ...]:
        """Returns the text of each field. Raises LimitStateError if one is undefined, or does not fit."""
        texts = {kind: field.text_of(self._value(field, x)) for kind, field in self._kinds.items()}
        return tuple(texts[field.expression, field.descriptor] for field in self._fields)

    def _value(self, field: Field, x: Point) -> float:
        try:
            return self._formulas[field.expression](list(x))
        except LimitStateError as error:
            raise LimitStateError(f"in the field {field.label}, {error}") from None

    def _check_digits(self, field: Field) -> None:
        """The solver sees only what is written, so a short field rounds g as surely as a short printout does."""
        variables = self._case.variables
        means = [v.mean for v in variables]
        value = self._value(field, means)
        text = field.text_of(value)
        if len(text.strip()) > _WIDEST_FIELD:
            message = f"the field {field.label} writes {len(text.strip())} characters, and CalculiX reads only 20"
            self.warnings.append(Notice("wide-field", f"{message}; give it fewer digits, or no descriptor"))
        shifted = [[*means[:i], v.mean + v.std, *means[i + 1 :]] for i, v in enumerate(variables)]
        changes = [self._value(field, x) - value for x in shifted]
        if self._case.design and changes[self._case.design.variable - 1]:
            return  # the file's mean is only a placeholder
        spread = math.hypot(*changes)
        if not spread:
            if abs(numbers.real(text.strip()) - value) > _ERROR_OF_CONSTANT * abs(value):
                message = f"the field {field.label} holds {value:.6g} as {text.strip()}; give it more digits"
                self.warnings.append(Doubt("coarse-field", message))
            return
        resolution = last_digit(text) / spread
        self.resolution = max(self.resolution, min(resolution, 1.0))
        if resolution > COARSE:
            kind = Doubt if resolution > TOO_COARSE else Notice
            message = f"the last digit of the field {field.label} is worth {resolution:.2g} standard deviations"
            self.warnings.append(kind("coarse-field", f"{message}, so beta may be wrong; give it more digits"))


Formula = Callable[[list[float]], float]
"""Is given the variables and then the values that were read. It raises LimitStateError where it is undefined."""


def bind(text: str, case: Case, read_names: Sequence[str] = ()) -> tuple[Formula, tuple[Notice, ...]]:
    """Returns the formula and any warnings about its names. Raises InputError if a name does not exist."""
    for reference in Parsed(text).references:
        if not _is_one_of(reference, (*read_names, "pi")):
            _check_variable(reference, case, read_names)
    names = full_names(case)
    function, warnings = function_of(text, type(names)((*names, *read_names)), case)
    return cast(Formula, function), warnings


def uses_any(text: str, names: Sequence[str]) -> bool:
    return any(_is_one_of(reference, names) for reference in Parsed(text).references)


def _is_one_of(reference: Reference, names: Sequence[str]) -> bool:
    return isinstance(reference.variable, str) and reference.variable.upper() in map(str.upper, names)


def _check_variable(reference: Reference, case: Case, read_names: Sequence[str]) -> None:
    """This is stricter than a plain expression. X6 must not reach the first value read, nor LOAD2 pass for LOAD1."""
    names = full_names(case)
    wanted = reference.variable
    if isinstance(wanted, int):
        exists = 0 <= wanted < len(names)
    else:
        exists = any(not is_another_name(names[i], wanted) for i in indices_named(names, wanted))
    if exists:
        return
    place = reference.place
    known = ", ".join(name or f"X{i}" for i, name in enumerate(names, 1))
    mend = f"The variables of {source_of(case).path} are {known}."
    if read_names:
        mend += f" The values that are read are {', '.join(read_names)}."
    raise InputError(f"nothing is named {place.text[place.start : place.stop]}", place, mend)
