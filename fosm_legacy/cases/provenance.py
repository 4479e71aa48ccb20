"""What was run, as plain data. It is what a checker needs in order to run a case again."""

from __future__ import annotations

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
