"""Gives the pages of a PDF, PNG, JPEG or TIFF, as grey pictures or as text."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pypdfium2 as pdfium
from PIL import Image, ImageOps, ImageStat

from ...errors import InputError, Place
from .phrases import count_phrases

MOST_PAGES = 500
MOST_PIXELS = 80_000_000  # on a page; fanfold paper at 600 dots an inch has 59 million

_LONGEST_SIDE = 5000  # pixels; a larger page is reduced, which loses nothing at 132 columns
_DARKEST_PAPER = 100  # on a scale from black, 0, to white, 255
_DRAWN_AT = 300  # dots an inch, for a page of a PDF that is not one picture
_POINTS_AN_INCH = 72
_COVERED = 0.1  # pictures over this share of a page are a scan, so any text with them is another recogniser's


class Page(NamedTuple):
    """`text` is what a PDF itself holds. Where that can be trusted, the page is not drawn, and has no `picture`."""

    text: str
    picture: Image.Image | None


def pages_of(path: str, progress: Callable[[str], None]) -> Iterator[Page]:
    try:
        with open(path, "rb") as stream:
            is_pdf = stream.read(4) == b"%PDF"
        yield from _pages_of_pdf(path, progress) if is_pdf else _pages_of_picture(path, progress)
    except InputError:  # it is a ValueError too
        raise
    except (pdfium.PdfiumError, Image.DecompressionBombError, OSError, ValueError, SyntaxError, TypeError) as error:
        raise InputError(f"cannot read it: {error}", Place(path, 0), "Is it damaged, or locked?") from None


def _numbers(count: int, progress: Callable[[str], None]) -> Iterator[int]:
    if count > MOST_PAGES:
        raise InputError(f"it has {count:,} pages, and the limit is {MOST_PAGES}", mend="Split it.")
    for number in range(count):
        progress(f"reading page {number + 1} of {count}")
        yield number


def _pages_of_picture(path: str, progress: Callable[[str], None]) -> Iterator[Page]:
    with warnings.catch_warnings(action="ignore"), Image.open(path) as file:  # it warns of sizes that we check
        for number in _numbers(getattr(file, "n_frames", 1), progress):
            file.seek(number)
            if file.width * file.height > MOST_PIXELS:
                cause = f"page {number + 1} has {file.width * file.height:,} pixels, and the limit is {MOST_PIXELS:,}"
                raise InputError(cause, mend="Save it at 300 dots an inch.")
            yield Page("", _grey(file))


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


def _pages_of_pdf(path: str, progress: Callable[[str], None]) -> Iterator[Page]:
    with closing(pdfium.PdfDocument(path)) as document:
        for number in _numbers(len(document), progress):
            with closing(document[number]) as page:
                yield _page_of_pdf(page)


def _page_of_pdf(page: pdfium.PdfPage) -> Page:
    text = "".join(f"{line}\n" for line in page.get_textpage().get_text_bounded().splitlines())
    width, height = page.get_size()
    area = pixels = 0.0
    for picture in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):  # a scanner may store a page in strips
        left, bottom, right, top = picture.get_bounds()
        area += (right - left) * (top - bottom)
        pixels += math.prod(picture.get_px_size())
    is_scanned = area > _COVERED * width * height
    is_legible = count_phrases(text) > 0 or (text.isascii() and " " in text.strip())
    if is_legible and not is_scanned:
        return Page(text, None)
    scale = math.sqrt(pixels / area) if is_scanned else _DRAWN_AT / _POINTS_AN_INCH
    scale = min(scale, math.sqrt(MOST_PIXELS / (width * height)))
    return Page(text, _grey(page.render(scale, grayscale=True).to_pil()))
