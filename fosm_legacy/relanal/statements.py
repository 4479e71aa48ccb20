"""Makes the statements of a case that was built in code or changed by a study, for the log's echo or for a file."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from ..cases.case import Changes, Statement, full_names, source_of
from ..cases.checks import padded
from ..cases.distributions import DISTRIBUTIONS
from ..cases.marginals import starts_at_minimum
from ..cases.users_distribution import UsersDistribution
from ..cases.variables import Variable, label, names_of
from ..errors import InputError, Notice, printable
from .case import TYPES, RelanalCase

_USERS_CODE = "XX"  # The log shows this type for a distribution that the user defined.


def statements(case: RelanalCase) -> Sequence[Statement]:
    """Returns the statements of the case's file or, for a case built in code, statements that describe it."""
    if source_of(case).statements:
        return source_of(case).statements
    made = [_variable(v, name.ljust(4)) for v, name in zip(case.variables, names_of(case.variables))]
    if case.design:
        made.append(("DE", case.design.variable, float(case.design.cov)))
    else:
        made.append(("AN",))
    made.append(("BE", float(case.beta)))
    if case.correlation is not None:
        made += _correlations(case.correlation)
    if case.tolerance != RelanalCase.tolerance:
        made.append(("EP", float(case.tolerance)))
    return [*made, ("ST",)]


def changed(case: RelanalCase, new: Changes) -> RelanalCase:
    """Returns the case as if its file had been edited. The statements keep their order."""
    source = source_of(case)
    new, warnings = _with_minimums_as_meant(case.variables, new)
    added = new.variables[len(case.variables) :]
    if added:
        source = source._replace(full_names=(*full_names(case), *(v.name for v in added)), typed_names=())
    if added and case.correlation and not new.correlation:
        new = new._replace(correlation=padded(case.correlation, len(new.variables), 1.0))
    variables = deque(new.variables)
    edited: list[Statement] = []
    for statement in source.statements:
        keyword = statement[0]
        if keyword in ("RE", "LO"):
            edited.append(_variable(variables.popleft(), str(statement[5])))
            if len(variables) == len(added):
                edited += [_variable(v, v.name.upper()[:4].ljust(4)) for v in added]
        elif keyword == "DE" and new.design and statement[1] == new.design.variable:
            edited.append(("DE", new.design.variable, float(new.design.cov)))
        elif keyword == "ST" and new.correlation:
            edited += [*_correlations(new.correlation), statement]
        elif not (keyword in ("CO", "IN", "RM") and new.correlation):
            edited.append(statement)
    rounding = None if new.correlation else source.rounding
    source = source._replace(statements=tuple(edited), caption=new.caption, rounding=rounding)
    source = source._replace(warnings=(*source.warnings, *warnings))
    correlation = new.correlation or case.correlation
    return RelanalCase(new.variables, correlation, case.beta, case.tolerance, new.design, new.data, _read=source)


def _with_minimums_as_meant(old: Sequence[Variable], new: Changes) -> tuple[Changes, list[Notice]]:
    """The third number is a lower limit for some distributions, and for the others only a place to reset to.

    A change of distribution must not turn one into the other in silence.
    """
    variables = list(new.variables)
    warnings = []
    for i, (before, after) in enumerate(zip(old, new.variables)):
        if before.distribution == after.distribution or not after.minimum:
            continue
        was_limit = starts_at_minimum(before) and before.distribution != "frechet"
        is_limit = starts_at_minimum(after) or isinstance(after.distribution, UsersDistribution)
        subject = f"min = {after.minimum:g} of {label(old, i)} was"
        kind = printable(after.distribution)
        if is_limit and not was_limit:
            variables[i] = replace(after, minimum=0.0)
            message = (
                f"{subject} no lower limit of its {before.distribution} distribution, so the {kind} one has min = 0"
            )
            warnings.append(Notice("minimum-changed", message))
        elif was_limit and not is_limit:
            message = f"{subject} a lower limit, but a {kind} distribution has none, and can go below it"
            warnings.append(Notice("minimum-changed", message))
    return new._replace(variables=variables), warnings


def _variable(v: Variable, name: str) -> Statement:
    family = DISTRIBUTIONS.get(v.distribution)
    code = family.keyword if family else _USERS_CODE
    return "LO" if v.load else "RE", code, float(v.mean), float(v.std), float(v.minimum), name


def _correlations(matrix: Sequence[Sequence[float]]) -> list[Statement]:
    pairs = [("RM", i, j, float(r)) for i, row in enumerate(matrix, 1) for j, r in enumerate(row, 1) if i < j and r]
    return [("CO",), *pairs]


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
