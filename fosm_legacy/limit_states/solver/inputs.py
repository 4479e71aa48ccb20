"""Turns a point of one case into the texts of the templates' fields, and checks that the fields have enough digits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

from ...cases.case import Case
from ...errors import LimitStateError, Notice
from ...fortran_io import numbers
from ..base import Point
from ..doubts import ProvenDoubt
from ..rounding_notices import COARSE, TOO_COARSE
from .fields import last_digit
from .formulas import Formula, bind
from .template import Field, Template, blaming

_ERROR_OF_CONSTANT = 1e-3  # relative: with a c.o.v. of 0.05 in g's terms, this much would move β by 0.02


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
        for field in {(field.expression, field.descriptor): field for field in self._fields}.values():
            if field.descriptor:
                with suppress(LimitStateError):  # the first run will say what is wrong
                    self._check_digits(field)

    def texts(self, x: Point) -> tuple[str, ...]:
        """Returns the text of each field. Raises LimitStateError if one is undefined, or does not fit."""
        return tuple(field.text_of(self._value(field, x)) for field in self._fields)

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
        shifted = [[*means[:i], v.mean + v.std, *means[i + 1 :]] for i, v in enumerate(variables)]
        changes = [self._value(field, x) - value for x in shifted]
        if self._case.design and changes[self._case.design.variable - 1]:
            return  # the file's mean is only a placeholder
        spread = math.hypot(*changes)
        if not spread:
            if abs(numbers.real(text.strip()) - value) > _ERROR_OF_CONSTANT * abs(value):
                message = f"the field {field.label} holds {value:.6g} as {text.strip()}; give it more digits"
                self.warnings.append(ProvenDoubt("coarse-field", message))
            return
        resolution = last_digit(text) / spread
        self.resolution = max(self.resolution, min(resolution, 1.0))
        if resolution > COARSE:
            kind = ProvenDoubt if resolution > TOO_COARSE else Notice
            message = f"the last digit of the field {field.label} is worth {resolution:.2g} standard deviations"
            self.warnings.append(kind("coarse-field", f"{message}, so beta may be wrong; give it more digits"))
