"""Lists the options that change a result. One that has its default value is left out, except for the seed."""

from __future__ import annotations

from collections.abc import Sequence

from ..audit.options import AuditOptions
from ..cases.provenance import OptionValue
from ..program import SearchOptions


def of_search(search: SearchOptions) -> dict[str, OptionValue]:
    usual = SearchOptions()
    options: dict[str, OptionValue] = {}
    if search.factor != usual.factor:
        options["factor"] = float(search.factor)
    if search.max_passes != usual.max_passes:
        options["max_passes"] = int(search.max_passes)
    return options


def of_audit(audit: AuditOptions) -> dict[str, OptionValue]:
    options: dict[str, OptionValue] = {"seed": int(audit.seed)}
    if audit.methods != AuditOptions().methods:
        options["methods"] = ",".join(audit.methods)
    if audit.max_calls is not None:
        options["max_calls"] = int(audit.max_calls)
    if audit.target:
        options["target"] = audit.target.beta
        options["solve"] = audit.target.variable
    return options


def of_fortran(word_size: int | None, fflags: str) -> dict[str, OptionValue]:
    options: dict[str, OptionValue] = {}
    if word_size:
        options["word_size"] = word_size
    if fflags:
        options["fflags"] = fflags
    return options


def of_cut_sets(cut_sets: Sequence[Sequence[int]]) -> dict[str, OptionValue]:
    """Modes in series need no option."""
    if all(len(cut) == 1 for cut in cut_sets):
        return {}
    return {"cut_sets": " ".join(",".join(map(str, cut)) for cut in cut_sets)}


def of_values(values: Sequence[tuple[str, float | str]]) -> dict[str, OptionValue]:
    """Returns the values of one point of a study, as `--set` would give them."""
    if not values:
        return {}
    return {"set": tuple(f"{name}={value}".removesuffix(".0") for name, value in values)}
