"""Makes a case of a table of variables, or changes a deck's case by one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

from ..cases import checks
from ..cases.case import Case, Changes, Details, Source, details_of, full_names, source_of, with_source
from ..cases.distributions import DISTRIBUTIONS
from ..cases.marginals import marginal, starts_at_minimum
from ..cases.shaped import BOUNDED, Shape, distribution_of, shape_of, triangular_std
from ..cases.users_distribution import UsersDistribution, users_distribution
from ..cases.variables import Variable, WholeNames, indices_named, place_named
from ..errors import CaseError, InputError, Notice, Place, placed_at
from ..limit_states.base import Backend
from ..limit_states.evaluator import Evaluator
from ..limit_states.observation import margins_of
from ..program import AnyProgram
from .columns import FAMILIES, family_named
from .entries import Entry, Table
from .program import TableCase

_AGREES = 0.02  # relative: two cells that give one spread may differ by this much, since each was rounded
_FAR = (-4.0, 4.0)  # values of z
_OF_SHAPE = {"min": "minimum", "max": "maximum"} | {
    name: name for name in ("truncate_below", "truncate_above", "periods")
}
_OF_MODEL = {"mean", "std", "cov", "variance", *_OF_SHAPE}


def with_table(table: Table, program: AnyProgram, case: Case | None, definitions: Backend | None) -> Case:
    """Returns the case as the table changes it, or else the table's own. `definitions` may add distributions."""
    return _changed(table, program, case, definitions) if case else _case_of(table, definitions)


def _case_of(table: Table, definitions: Backend | None) -> TableCase:
    variables, details, correlation, _ = _merged(table, None, definitions, takes_minimum=False)
    source = Source(table.path, tuple(table.warnings), full_names=WholeNames(v.name for v in variables))
    with placed_at(Place(table.path, 0)):
        return TableCase(variables, correlation, table.title, _read=source._replace(details=details))


def _changed(table: Table, program: AnyProgram, case: Case, definitions: Backend | None) -> Case:
    variables, details, correlation, rows = _merged(table, case, definitions, program.takes_minimum)
    design = case.design
    if design and (entry := rows.get(design.variable - 1)) and entry.values.keys() & {"std", "cov", "variance"}:
        if "cov" not in entry.values:
            raise InputError("the design variable's spread follows from its c.o.v.", entry.place, "Give its cov.")
        design = replace(design, cov=entry.values["cov"])
    changes = Changes(variables, correlation, case.data, design, source_of(case).caption, tuple(table.warnings))
    with placed_at(Place(table.path, 0)):
        changed: Case = program.changed(case, changes)
    source = source_of(changed)
    notes = (*source.notes, *_what_it_did(table, case.variables, changed))
    return with_source(
        changed, source._replace(details=details, table=table.path, first_added=len(case.variables), notes=notes)
    )


def unused_rows(case: Case, limit_state: Backend, observations: Sequence[str]) -> list[Notice]:
    """A row whose name is misspelt adds a variable that nothing uses, and leaves the deck's own as it was.

    A table alone may serve several limit states, so there an unused variable is told of, and is no doubt.
    """
    source = source_of(case)
    names = full_names(case)
    added = set(range(source.first_added, len(names))) if source.table else set()
    if isinstance(case, TableCase):
        added = {i for i, variable in enumerate(case.variables) if variable.std}
    for margin in margins_of(observations):
        added -= margin.variables_used(case) or set()
    used = limit_state.variables_used(case) if added else set()
    unused = added - used if used is not None else _without_effect(case, limit_state, added)
    listed = ", ".join(names[i] for i in sorted(unused))
    if not unused:
        return []
    if isinstance(case, TableCase):
        return [Notice("unused-variable", f"g does not use {listed}")]
    message = f"{source.table} adds {listed}, which g does not use"
    return [Notice("unused-row", f"{message}; to change a variable of the deck, give its very name")]


def _without_effect(case: Case, limit_state: Backend, which: set[int]) -> set[int]:
    """Moves each variable far to both sides. The others are moved too, since a constant of 0 may hide it."""
    ends = [[marginal(v)(z) if v.std else v.mean + z * (abs(v.mean) / 10 or 1.0) for v in case.variables] for z in _FAR]
    middle = [marginal(v)(0.0) for v in case.variables]
    unused = set()
    with Evaluator(limit_state, case, muted=True) as evaluator, suppress(CaseError):
        for i in which:
            bases = (middle, *ends)
            values = [evaluator.values([[*x[:i], end[i], *x[i + 1 :]] for end in ends]) for x in bases]
            if all(low == high for low, high in values):
                unused.add(i)
    return unused


def _what_it_did(table: Table, before: Sequence[Variable], case: Case) -> Iterator[Notice]:
    names = [name or f"X{i}" for i, name in enumerate(full_names(case), 1)]
    changed = [name for name, old, new in zip(names, before, case.variables) if old != new]
    deeds = {"changes": changed, "adds": names[len(before) :]}
    if said := " and ".join(f"{verb} {', '.join(which)}" for verb, which in deeds.items() if which):
        yield Notice("changed-by-table", f"{table.path} {said}")


def _merged(
    table: Table, case: Case | None, definitions: Backend | None, takes_minimum: bool
) -> tuple[list[Variable], tuple[Details, ...], list[list[float]] | None, dict[int, Entry]]:
    """Returns the variables, their details, any new correlations, and the entries by the index of their variables."""
    variables = list(case.variables) if case else []
    details = list(details_of(case)) if case else []
    rows: dict[int, Entry] = {}
    for entry in table.entries:
        with placed_at(entry.place):
            i = _index_in_deck(entry.name, case) if case else None
            for earlier, other in rows.items():
                if earlier == i or other.name == entry.name:
                    raise InputError(f"{entry.name} has a row already, at line {other.place.line}")
            if i is None:
                _check_is_whole(entry, case)
                i = len(variables)
                variables.append(Variable("normal", 0.0, 0.0, name=entry.name))
                details.append(Details())
            if "distribution" in entry.texts or entry.values.keys() & _OF_MODEL:
                variables[i] = _variable(entry, variables[i], definitions, takes_minimum)
                checks.variable(variables[i], entry.name, i)
            details[i] = _details(entry, details[i])
            rows[i] = entry
    names = [*full_names(case), *(v.name for v in variables[len(case.variables) :])] if case else []
    correlation = _correlation(rows, WholeNames(names or [v.name for v in variables]), variables, case)
    return variables, tuple(details), correlation, rows


def _index_in_deck(name: str, case: Case) -> int | None:
    """A name that only begins like one of the deck's is a new one, as LOAD2 is beside LOAD."""
    for names in (full_names(case), [v.name for v in case.variables]):
        found = indices_named(WholeNames(names), name)
        if len(found) > 1:
            raise InputError(
                f"{name} names several of the deck's variables", mend=f"Write X{found[0] + 1} or the like."
            )
        if found:
            return found[0]
    place = place_named(name)
    if place is not None and "(" in name:
        raise InputError(f"the deck has no {name}")
    return None


def _check_is_whole(entry: Entry, case: Case | None) -> None:
    if "distribution" in entry.texts and ("mean" in entry.values or {"min", "max"} <= entry.values.keys()):
        return
    if case is None:
        raise InputError(
            f"{entry.name} needs a distribution and a mean", mend="A fixed value's distribution is constant."
        )
    known = ", ".join(name or f"X{i}" for i, name in enumerate(full_names(case), 1))
    mend = f"The deck's variables are {known}." + ("" if any(full_names(case)) else " --names can name them.")
    raise InputError(f"{entry.name} is not in the deck, so it needs a distribution and a mean", mend=mend)


def _variable(entry: Entry, old: Variable, definitions: Backend | None, takes_minimum: bool) -> Variable:
    """With `takes_minimum`, a plain lower limit goes where the program's own file would have it."""
    values = entry.values
    shape = shape_of(old.distribution)
    if starts_at_minimum(old) and old.minimum:
        shape = shape._replace(minimum=old.minimum)
    if word := entry.texts.get("distribution"):
        family = family_called(word, definitions)
        if family == "constant":
            return _constant(entry, old)
        if family != shape.family:  # a lower limit of one family need be none of another
            keeps_minimum = shape.family != "frechet" and _has_minimum(family) and family != "uniform"
            shape = shape._replace(family=family, minimum=shape.minimum if keeps_minimum else None, maximum=None)
    shape = shape._replace(**{field: values[column] for column, field in _OF_SHAPE.items() if column in values})  # type: ignore[arg-type]
    _check_shape(shape)
    mean, std = _moments(entry, old, shape)
    if shape.family == "uniform" or (shape.minimum == 0 and shape.family not in BOUNDED):
        shape = shape._replace(minimum=None, maximum=None)
    if shape.periods == 1:
        shape = shape._replace(periods=None)
    new = replace(old, mean=mean, std=std)
    is_plain = not shape.moves_moments and shape.family not in BOUNDED
    if is_plain and shape.family == old.distribution and "min" not in values:
        return new
    if is_plain and takes_minimum and shape.family != "frechet":  # RELANAL would ignore that one's
        return replace(new, distribution=shape.family, minimum=shape.minimum or 0.0)
    return replace(new, distribution=distribution_of(shape), minimum=0.0)


def family_called(word: str, definitions: Backend | None) -> str:
    added = definitions.distributions() if definitions else {}
    for name in added:
        if definitions and name.lower() == word.lower():
            return users_distribution(name, definitions)
    if family := family_named(word):
        return family
    known = [*FAMILIES, *added]
    guess = "".join(f"Is it {name}? " for name in get_close_matches(word.lower(), known, 1))
    mend = f"{guess}Choose from {', '.join(known)}; a Python file can add others."
    raise InputError(f"there is no distribution {word[:40]!r}", mend=mend)


def _constant(entry: Entry, old: Variable) -> Variable:
    for column, value in entry.values.items():
        if column in _OF_MODEL - {"mean"} and value:
            raise InputError(f"{entry.name} is a constant, so it can have no {column}")
    return replace(old, distribution="normal", mean=entry.values.get("mean", old.mean), std=0.0, minimum=0.0)


def _has_minimum(family: str) -> bool:
    if isinstance(family, UsersDistribution) or family in ("uniform", *BOUNDED):
        return True
    return DISTRIBUTIONS[family].starts_at_minimum


def _check_shape(shape: Shape) -> None:
    family = shape.family
    if shape.minimum is not None and not _has_minimum(family):
        raise InputError(f"a {family} distribution has no min", mend="To cut it off there, use truncate_below.")
    if shape.maximum is not None and family not in ("uniform", *BOUNDED):
        raise InputError(f"a {family} distribution has no max", mend="To cut it off there, use truncate_above.")
    needs_limits = family in BOUNDED or (family == "uniform" and (shape.minimum, shape.maximum) != (None, None))
    if needs_limits and (shape.minimum is None or shape.maximum is None or shape.minimum >= shape.maximum):
        raise InputError(f"a {family} distribution needs a min, and a max that is above it")
    if shape.periods is not None:
        checks.positive(shape.periods, "the number of periods")


def _moments(entry: Entry, old: Variable, shape: Shape) -> tuple[float, float]:
    """Several cells may give the spread, or the family may fix it. Then they must all agree."""
    values = entry.values
    low, high = shape.minimum, shape.maximum
    is_new = not (old.mean or old.std)
    mean = values.get("mean", old.mean)
    spreads: dict[str, float] = {}
    if shape.family == "uniform" and low is not None and high is not None:
        spreads["its min and max give"] = (high - low) / math.sqrt(12)
        mean = (low + high) / 2
        if abs(values.get("mean", mean) - mean) > _AGREES * (high - low) / 4:
            raise InputError(f"a uniform distribution from {low:g} to {high:g} has a mean of {mean:g}")
    elif is_new and "mean" not in values:
        raise InputError(f"{entry.name} needs a mean")
    elif shape.family == "triangular" and low is not None and high is not None:
        spreads["its triangle gives"] = triangular_std(low, high, mean)
    elif shape.family == "exponential":
        spreads["an exponential distribution, with this mean and min, has"] = mean - (low or 0.0)
    for column in ("std", "cov", "variance"):
        if values.get(column, 0) < 0:
            raise InputError(f"the {column} of {entry.name} is negative")
    if "std" in values:
        spreads["its std is"] = values["std"]
    if "cov" in values:
        spreads["its cov gives"] = Variable(shape.family, mean, name=entry.name, cov=values["cov"]).std
    if "variance" in values:
        spreads["its variance gives"] = math.sqrt(values["variance"])
    if not spreads and not old.std and (is_new or "distribution" in entry.texts):
        raise InputError(f"{entry.name} needs a std or a cov", mend="If it has none, its distribution is constant.")
    std = next(iter(spreads.values()), old.std)
    if not all(math.isclose(other, std, rel_tol=_AGREES) for other in spreads.values()):
        both = ", but ".join(f"{source} {value:.6g}" for source, value in spreads.items())
        raise InputError(f"{entry.name} has two standard deviations: {both}", mend="Leave one of them blank.")
    return mean, std


def _details(entry: Entry, old: Details) -> Details:
    details = old._replace(unit=entry.texts.get("unit", old.unit))
    details = details._replace(description=entry.texts.get("description", old.description))
    if entry.values.keys() & {"cov", "std", "variance"}:
        details = details._replace(is_by_cov=bool(entry.values.get("cov")) and "std" not in entry.values)
    fractile = entry.values.get("fractile")
    if fractile is not None and not 0 < fractile < 1:
        raise InputError(f"a fractile lies between 0% and 100%, and is not {100 * fractile:g}%")
    if fractile is not None or "characteristic" in entry.values:
        return details._replace(characteristic=entry.values.get("characteristic"), fractile=fractile)
    return details


def _correlation(
    rows: dict[int, Entry], names: WholeNames, variables: list[Variable], case: Case | None
) -> list[list[float]] | None:
    """Returns None if the table gives none."""
    given: dict[frozenset[int], float] = {}
    for i, entry in rows.items():
        for other, rho in entry.correlations.items():
            found = indices_named(names, other)
            if len(found) != 1 or found[0] == i:
                raise InputError(f"correlation: {other[:40]!r} is not the name of one other variable", entry.place)
            subject = f"the correlation of {entry.name} and {other}"
            if abs(rho) > 1 or (rho and not (variables[i].std and variables[found[0]].std)):
                raise InputError(f"{subject} cannot be {rho:g}", entry.place)
            if given.setdefault(frozenset((i, found[0])), rho) != rho:
                raise InputError(f"{subject} is given twice, with different values", entry.place)
    if not given:
        return None
    matrix = checks.padded((case and case.correlation) or [], len(variables), 1.0)
    for (i, j), rho in given.items():
        matrix[i][j] = matrix[j][i] = rho
    return matrix
