"""`--plot`: one file, the pages of a PDF, or numbered files."""

from __future__ import annotations

import os
from contextlib import ExitStack, chdir
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ..errors import InputError, Place, missing_extra
from .files import replacing, unwritable
from .plan import Plan

if TYPE_CHECKING:
    from ..audit.picture import Picture


class Plots:
    """`resources` is closed when the run ends, which finishes a PDF."""

    def __init__(self, path: str, plan: Plan, resources: ExitStack) -> None:
        self._path, self._plan, self._resources = path, plan, resources
        self._stem, self._suffix = os.path.splitext(path)
        self._kind = self._suffix[1:].lower()
        self._pages: Any = None
        self._count = 0
        if self._kind not in ("png", "svg", "pdf"):
            raise InputError("a plot's name must end in .png, .svg or .pdf", Place(path, 0))
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError("cannot write it: there is no such folder", Place(path, 0))
        if find_spec("matplotlib") is None:
            raise missing_extra("--plot", "matplotlib", "plot")

    def add(self, picture: Picture, one_of_several: bool) -> None:
        try:
            self._add(picture, one_of_several)
        except InputError:
            raise
        except Exception as error:  # a plot must not cost the cases
            raise InputError(f"it could not be drawn: {type(error).__name__}: {error}", Place(self._path, 0)) from None

    def _add(self, picture: Picture, one_of_several: bool) -> None:
        _load_matplotlib()
        from ..audit import plot

        self._count += 1
        path = f"{self._stem}-{self._count}{self._suffix}" if one_of_several and self._kind != "pdf" else self._path
        self._plan.check_output(path)
        try:
            if self._kind == "pdf":
                if self._pages is None:
                    self._pages = self._resources.enter_context(
                        plot.pdf(self._resources.enter_context(replacing(path, lambda kept: None)))
                    )
                plot.save(picture, self._pages, "pdf")
            else:
                with replacing(path) as stream:
                    plot.save(picture, stream, self._kind)
        except OSError as error:
            raise unwritable(path, error) from None


@cache
def _load_matplotlib() -> None:
    """From its own folder, where the first `matplotlibrc` that it finds is its own: a user's may not even load."""
    os.environ.pop("MPLBACKEND", None)
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    with chdir(os.path.join(os.path.dirname(spec.origin), "mpl-data")):
        import matplotlib  # noqa: F401
