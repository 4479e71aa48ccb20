"""Asks tesseract what it sees: in a whole page, or in each of a page's cells."""

from __future__ import annotations

import io
import os
import shutil
import string
import subprocess
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from ...errors import InputError
from .cells import HEIGHT, WIDTH, Cells
from .cleaning import Ink, resized

ALPHABET = string.digits + string.ascii_letters + ".,-+=()/*:'"
"""All that the two programs print, apart from the users' own titles."""

_TIMEOUT = 300  # seconds for one page
_MARGIN = 24  # pixels
_LINE_SPACING = HEIGHT + 14
_LINES_AT_ONCE = 400  # tesseract takes no picture that is over 32,767 pixels high
_HOW_TO_INSTALL = "Install it by apt install tesseract-ocr, brew install tesseract, or conda install tesseract."


class Setting(NamedTuple):
    """How the cells are set again for tesseract, with even lines and single blanks.

    With a `gap`, the letters of a word are that many pixels apart, like the proportional type that it knows best.
    """

    scale: float
    blur: float
    gap: int | None = None


def is_installed() -> bool:
    return shutil.which("tesseract") is not None


def require() -> None:
    if not is_installed():
        raise InputError("reading a picture needs the program tesseract, which is not installed", mend=_HOW_TO_INSTALL)


def plain_text(ink: Ink) -> str:
    return _run(ink).replace("\f", "")


def characters(cells: Cells, setting: Setting) -> Iterator[tuple[int, str]]:
    """Yields the number of each cell that tesseract could place, and its character."""
    scale, blur, gap = setting
    for first in range(0, cells.rows.max() + 1, _LINES_AT_ONCE):
        chosen = np.flatnonzero((cells.rows >= first) & (cells.rows < first + _LINES_AT_ONCE))
        page, x, y = _set_again(cells.only(chosen), gap)
        page = ndimage.gaussian_filter(resized(page, scale), blur)
        table = _run(page, "-c", f"tessedit_char_whitelist={ALPHABET} ", "-c", "tessedit_create_tsv=1")
        for record in table.splitlines()[1:]:
            *_, left, top, width, height, _, word = record.split("\t")
            across = np.abs(x * scale - int(left) - int(width) / 2) <= int(width) / 2 + 2
            inside = chosen[across & (np.abs(y * scale - int(top) - int(height) / 2) < HEIGHT * scale / 2)]
            if len(inside) == len(word.strip()):
                yield from zip(inside.tolist(), word.strip())


def _set_again(cells: Cells, gap: int | None) -> tuple[Ink, Ink, Ink]:
    """Returns the new page, and the middle of each character on it."""
    placed = []
    right, last = _MARGIN, (-1, -1)
    for picture, row, column in zip(cells.pictures, (cells.rows - cells.rows[0]).tolist(), cells.columns.tolist()):
        if row != last[0]:
            right = _MARGIN
        elif column > last[1] + 1:
            right += WIDTH
        if gap is not None:
            inked = np.flatnonzero(picture.max(axis=0) > 0.3)
            picture = picture[:, inked[0] : inked[-1] + 1]
        placed.append((picture, right, _MARGIN + row * _LINE_SPACING))
        right += picture.shape[1] + (gap or 0)
        last = row, column
    page = np.zeros((placed[-1][2] + HEIGHT + _MARGIN, max(left for _, left, _ in placed) + 2 * _MARGIN), np.float32)
    middles = []
    for picture, left, top in placed:
        page[top : top + HEIGHT, left : left + picture.shape[1]] = picture
        middles.append((left + picture.shape[1] / 2, top + HEIGHT / 2))
    x, y = np.array(middles, np.float32).T
    return page, x, y


def _run(ink: Ink, *options: str) -> str:
    picture = io.BytesIO()
    Image.fromarray((255 * (1 - ink)).astype(np.uint8)).save(picture, "PNG", compress_level=1)
    command = ["tesseract", "stdin", "stdout", "--psm", "6", "--dpi", "200", "-c", "tessedit_do_invert=0", *options]
    one_thread = os.environ | {"OMP_THREAD_LIMIT": "1"}  # its threads cost more than they save
    try:
        done = subprocess.run(command, input=picture.getvalue(), capture_output=True, env=one_thread, timeout=_TIMEOUT)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"tesseract could not read it: {error}") from None
    if done.returncode:
        complaint = " ".join(done.stderr.decode(errors="replace").split())[:300]
        raise InputError(f"tesseract failed: {complaint}", mend="It needs its English data, tesseract-ocr-eng.")
    return done.stdout.decode(errors="replace")
