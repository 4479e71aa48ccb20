"""Fills in the templates. Every value is escaped, so a user's title or file name can never become markup."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..errors import printable


def fill(template: str, **values: object) -> str:
    return "".join(fill_in_parts(template, **values))


def fill_in_parts(template: str, **values: object) -> Iterator[str]:
    """Yields the text a part at a time, so that a long record need not be held in memory."""
    return _environment().get_template(template).generate(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(number=_number, line=printable, lines=_lines)
    return environment


def _number(value: float | None, form: str) -> str:
    """Formats a number. One that is not known is a dash, and an interval's infinite end is said in words."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "no limit"
    return format(value, form)


def _lines(text: str) -> str:
    """Makes a text of several lines printable. A printer's form feed becomes a blank line."""
    lines = text.replace("\f", "\n").expandtabs().split("\n")
    return "\n".join(map(printable, lines)).strip("\n")
