"""Turns results into plain data, and shows their figures briefly."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def plain(record: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a copy that holds only what JSON can. A tuple becomes a list, and NaN or infinity becomes None."""
    import json  # A run that prints only a report does not need it.

    copy: dict[str, Any] = json.loads(json.dumps(record, default=float), parse_constant=lambda _: None)
    return copy


def brief(kind: object, **fields: object) -> str:
    """Returns a short `repr` of an object. Fields that are empty are left out, and reals have five digits."""
    shown = []
    for name, value in fields.items():
        if isinstance(value, float):
            shown.append(f"{name}={value:.5g}")
        elif value not in (None, "", []):
            shown.append(f"{name}={value!r}")
    return f"<{type(kind).__name__} {', '.join(shown)}>"
