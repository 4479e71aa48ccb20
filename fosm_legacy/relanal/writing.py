"""Writes a case as a RELANAL keyword file, with every digit of its numbers."""

from __future__ import annotations

from dataclasses import replace

from ..cases.case import Statement, full_names
from ..cases.variables import label
from ..errors import InputError, printable
from .case import TYPES, RelanalCase
from .statements import statements


def write_file(case: RelanalCase) -> str:
    """Returns the text of the file. Raises InputError if a variable has a distribution that RELANAL never had."""
    for i, variable in enumerate(case.variables):
        if variable.distribution not in TYPES.values():
            kind = variable.distribution
            cause = f"{label(case.variables, i)}: a RELANAL file has no type for the {kind} distribution"
            raise InputError(cause, mend=f"Write it as normal, and run the file with --set X{i + 1}.dist={kind}.")
    names = iter(full_names(case))
    lines = []
    # A copy has forgotten the file that the case came from, so its statements are made from its values.
    for statement in statements(replace(case)):
        if statement[0] in ("RE", "LO"):
            name = next(names) or str(statement[-1]).rstrip()
            statement = (*statement[:-1], name)
        lines.append(_line(statement))
    return "".join(line + "\n" for line in (*lines, *case.data))


def _line(statement: Statement) -> str:
    items = []
    for item in statement:
        if isinstance(item, str):
            items.append("'" + printable(item).replace("'", "''") + "'")
        else:
            items.append(str(item).upper())
    return " ".join(items)
