"""Takes each page from its file to its text, whichever way up it lies."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...errors import Place, placed_at
from . import tesseract
from .cells import Cells, cells_of
from .cleaning import Ink, ink_of, without_skew
from .files import pages_of
from .phrases import count_phrases
from .recognition import texts_of

_OPENING = 300  # characters, which are enough to tell which way up a page is
_ENOUGH_PHRASES = 2  # with fewer, the page may be on its side
_CELLS_TOGETHER = 3000  # short pages are read with their neighbours, to have enough examples of each character


def read_pages(path: str, progress: Callable[[str], None]) -> Iterator[str]:
    """Yields the text of each page. A line with a form feed stands between two."""
    with placed_at(Place(path, 0)):
        for number, text in enumerate(_texts(path, progress)):
            yield f"\f\n{text}" if number else text


def _texts(path: str, progress: Callable[[str], None]) -> Iterator[str]:
    waiting: list[Cells] = []
    turns = 0
    for page in pages_of(path, progress):
        text: str | None = page.text
        if page.picture is not None and (tesseract.is_installed() or not count_phrases(page.text)):
            tesseract.require()
            ink, cells, turns = _right_way_up(ink_of(page.picture), turns)
            text = _text_without_grid(ink, cells)
            if cells and text is None:
                waiting.append(cells)
        if waiting and (text is not None or sum(len(cells.rows) for cells in waiting) >= _CELLS_TOGETHER):
            yield from texts_of(waiting)
            waiting = []
        if text is not None:
            yield text
    if waiting:
        yield from texts_of(waiting)


def _right_way_up(ink: Ink, last_turns: int) -> tuple[Ink, Cells | None, int]:
    """Turns the page by quarters until the programs' wording shows. If it never does, it lies as the last page did."""
    tried = []
    for turns in dict.fromkeys((last_turns, 0, 1, 3, 2)):
        turned = without_skew(np.rot90(ink, turns))
        cells = cells_of(turned)
        if cells and count_phrases(texts_of([cells.only(slice(_OPENING))])[0]) >= _ENOUGH_PHRASES:
            return turned, cells, turns
        tried.append((turned, cells, turns))
    return tried[0]


def _text_without_grid(ink: Ink, cells: Cells | None) -> str | None:
    """Returns tesseract's own reading if there is no grid, or if the grid is in doubt and shows less of the wording."""
    if cells and cells.are_cleanly_cut:
        return None
    text = tesseract.plain_text(ink)
    return None if cells and count_phrases(texts_of([cells])[0]) >= count_phrases(text) else text
