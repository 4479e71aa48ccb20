"""Reads a PDF, PNG, JPEG or TIFF, page by page."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pypdfium2 as pdfium
from PIL import Image, ImageOps, ImageStat

from ...errors import InputError, Place
from . import tesseract
from .cells import Cells, cells_of
from .cleaning import Ink, ink_of, upright
from .phrases import count_phrases
from .recognition import texts_of

MOST_PAGES = 500
MOST_PIXELS = 80_000_000  # on a page; fanfold paper at 600 dots an inch has 59 million

_LONGEST_SIDE = 5000  # pixels; a larger page is reduced, which loses nothing at 132 columns
_DARKEST_PAPER = 100  # on a scale from black, 0, to white, 255
_DRAWN_AT = 300  # dots an inch, for a page of a PDF that is not one picture
_POINTS_AN_INCH = 72
_COVERED = 0.5  # a picture over this share of a page is a scan, so any text with it is another recogniser's
_OPENING = 300  # characters, which are enough to tell which way up a page is
_ENOUGH_PHRASES = 2  # with fewer, the page may be on its side
_CELLS_TOGETHER = 3000  # short pages are read with their neighbours, to have enough examples of each character


class _Page(NamedTuple):
    """`text` is what a PDF itself holds. `picture` is None if that is sound."""

    text: str
    picture: Image.Image | None


def read_pages(path: str, progress: Callable[[str], None]) -> Iterator[str]:
    """Yields the text of each page."""
    waiting: list[Cells] = []
    turns = 0
    for page in _pages(path, progress):
        found: Cells | str = page.text
        if page.picture is not None and (tesseract.is_installed() or not count_phrases(page.text)):
            tesseract.require()
            found, turns = _cells_or_text(ink_of(page.picture), turns)
        if isinstance(found, Cells):
            waiting.append(found)
        if waiting and (isinstance(found, str) or sum(len(cells.rows) for cells in waiting) >= _CELLS_TOGETHER):
            yield from texts_of(waiting)
            waiting = []
        if isinstance(found, str):
            yield found
    if waiting:
        yield from texts_of(waiting)


def _cells_or_text(ink: Ink, last_turns: int) -> tuple[Cells | str, int]:
    """Turns the page until the programs' wording shows. It starts with the quarter turns of the page before.

    If the grid is in doubt, the page is also read without it, and the reading with more of that wording is taken.
    """
    for turns in dict.fromkeys((last_turns, 0, 1, 3, 2)):
        cells = cells_of(upright(np.rot90(ink, turns)))
        if cells and count_phrases(texts_of([cells.only(slice(_OPENING))])[0]) >= _ENOUGH_PHRASES:
            if cells.are_cleanly_cut:
                return cells, turns
            break
    else:
        turns = last_turns
    ink = upright(np.rot90(ink, turns))
    cells, text = cells_of(ink), tesseract.plain_text(ink)
    if cells and count_phrases(texts_of([cells])[0]) >= count_phrases(text):
        return cells, turns
    return text, turns


def _pages(path: str, progress: Callable[[str], None]) -> Iterator[_Page]:
    try:
        with open(path, "rb") as stream:
            is_pdf = stream.read(4) == b"%PDF"
        yield from _pages_of_pdf(path, progress) if is_pdf else _pages_of_picture(path, progress)
    except InputError as error:
        raise InputError(error.cause, Place(path, 0), error.mend) from None
    except (pdfium.PdfiumError, Image.DecompressionBombError, OSError, ValueError, SyntaxError, TypeError) as error:
        raise InputError(f"cannot read it: {error}", Place(path, 0), "Is it damaged, or locked?") from None


def _numbers(count: int, progress: Callable[[str], None]) -> Iterator[int]:
    if count > MOST_PAGES:
        raise InputError(f"it has {count:,} pages, and the limit is {MOST_PAGES}", mend="Split it.")
    for number in range(count):
        progress(f"reading page {number + 1} of {count}")
        yield number


def _pages_of_picture(path: str, progress: Callable[[str], None]) -> Iterator[_Page]:
    with warnings.catch_warnings(action="ignore"), Image.open(path) as file:  # it warns of sizes that we check
        for number in _numbers(getattr(file, "n_frames", 1), progress):
            file.seek(number)
            if file.width * file.height > MOST_PIXELS:
                cause = f"page {number + 1} has {file.width * file.height:,} pixels, and the limit is {MOST_PIXELS:,}"
                raise InputError(cause, mend="Save it at 300 dots an inch.")
            yield _Page("", _grey(file))


def _grey(picture: Image.Image) -> Image.Image:
    across, down = picture.info.get("dpi", (1, 1))
    picture = ImageOps.exif_transpose(picture)
    if picture.has_transparency_data:
        picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    if picture.mode.startswith(("I", "F")):  # such as 16 bits a pixel, which a plain conversion would clip
        values = np.asarray(picture, np.float32)
        picture = Image.fromarray(values * 255 / max(values.max(), 1))
    picture = picture.convert("L")
    if across > down > 0:  # a fax has fewer dots down the page than across it
        picture = picture.resize((picture.width, round(picture.height * min(across / down, 3))))
    picture.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE * 4))
    shades = ImageStat.Stat(picture)
    is_negative = shades.median[0] < min(shades.mean[0], _DARKEST_PAPER)  # as microfilm is
    return ImageOps.invert(picture) if is_negative else picture


def _pages_of_pdf(path: str, progress: Callable[[str], None]) -> Iterator[_Page]:
    with closing(pdfium.PdfDocument(path)) as document:
        for number in _numbers(len(document), progress):
            with closing(document[number]) as page:
                yield _page_of_pdf(page)


def _page_of_pdf(page: pdfium.PdfPage) -> _Page:
    text = "".join(f" {line}\n" for line in page.get_textpage().get_text_bounded().splitlines())
    width, height = page.get_size()
    scale, has_pictures, is_scanned = _DRAWN_AT / _POINTS_AN_INCH, False, False
    for picture in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        left, bottom, right, top = picture.get_bounds()
        has_pictures = True
        if (right - left) * (top - bottom) > _COVERED * width * height:
            is_scanned = True
            scale = max(picture.get_px_size()) / max(right - left, top - bottom)
    is_plain = not has_pictures and text.isascii() and " " in text.strip()
    if not is_scanned and (count_phrases(text) or is_plain):
        return _Page(text, None)
    scale = min(scale, (MOST_PIXELS / (width * height)) ** 0.5)
    return _Page(text, _grey(page.render(scale, grayscale=True).to_pil()))
