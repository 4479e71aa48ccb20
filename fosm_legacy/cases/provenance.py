"""What was run, as plain data. It is what a checker needs in order to run a case again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .. import __version__

OptionValue = str | int | float | tuple[str, ...]


class Provenance(NamedTuple):
    """The input, the limit state, and the options that change the result.

    `input` is None for a case built in code. `limit_state` has a line for the expression or for each file.
    `options` are named as the command line names them, with an underscore for a hyphen.
    """

    input: str | None
    limit_state: tuple[str, ...]
    options: dict[str, OptionValue]
    version: str = __version__
    sources: tuple[tuple[str, str], ...] = ()  # the name and the text of each short file of the limit state

    def to_dict(self) -> dict[str, Any]:
        return {"version": self.version, "limit_state": "; ".join(self.limit_state), "options": self.options}

    def options_as_typed(self) -> str:
        """Returns the options as a shell would take them. One with several values is repeated."""
        import shlex  # A run with no audit does not need it.

        words = []
        for name, value in self.options.items():
            for each in value if isinstance(value, tuple) else (value,):
                words += ["--" + name.replace("_", "-"), str(each)]
        return shlex.join(words)


# An option that has its default value is left out.


def listed_fortran(word_size: int | None, fflags: str) -> dict[str, OptionValue]:
    options: dict[str, OptionValue] = {}
    if word_size:
        options["word_size"] = word_size
    if fflags:
        options["fflags"] = fflags
    return options


def listed_cut_sets(cut_sets: Sequence[Sequence[int]]) -> dict[str, OptionValue]:
    """Modes in series need no option."""
    if all(len(cut) == 1 for cut in cut_sets):
        return {}
    return {"cut_sets": " ".join(",".join(map(str, cut)) for cut in cut_sets)}


def listed_values(values: Sequence[tuple[str, float | str]]) -> dict[str, OptionValue]:
    """Returns the values of one point of a study, as `--set` would give them."""
    if not values:
        return {}
    return {"set": tuple(f"{name}={value}".removesuffix(".0") for name, value in values)}
