"""Decides which character each cell holds.

A printer strikes the same shape each time, so cells that look alike are the same character. Each cell therefore takes
the votes of those that look like it. The votes are tesseract's, in several readings, and those of the known wording.
"""

from __future__ import annotations

import itertools
import re
import string
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from . import tesseract
from .cells import HEIGHT, WIDTH, Cells
from .cleaning import Ink
from .phrases import DIGIT, LIKE_DIGITS, known_characters
from .tesseract import ALPHABET, Setting

Table = NDArray[np.float32]
"""It has a row for each cell."""

_READINGS = (Setting(scale=1.2, blur=0.8), Setting(scale=1.3, blur=1.0, gap=4), Setting(scale=1.0, blur=1.0, gap=3))
_SURE = 0.97  # if fewer of the votes than this are for the characters that won, the page is read again
_KNOWN = 100.0  # the votes of a character that the wording fixes
_BLUR = 1.4  # pixels; it forgives a stroke that is a little out of place
_LEAST_DISTANCE = 0.004  # it stands in for the usual squared distance between twins, on a page with no noise
_LEAST_LIKENESS = 1e-12  # a cell with no votes and no twin still takes those of the nearest
_FEWEST_EXAMPLES = 4  # of a digit, for it to have a usual shape
_FAR_MORE_ALIKE = 2.0  # a ratio of squared distances
_CELLS_AT_ONCE = 1000
_DUST = re.compile(r"(?<!\S)[.,':]+(?!\S)")  # no printout has these marks on their own
_NUMBER = re.compile(f"(?<![A-Za-z])[{LIKE_DIGITS}]*[.,][{LIKE_DIGITS}]{{3,}}")


def texts_of(pages: Sequence[Cells]) -> list[str]:
    """Reads pages that came from one printer."""
    firsts = np.cumsum([0, *(page.rows[-1] + 1 for page in pages)])
    cells = Cells(
        np.concatenate([page.pictures for page in pages]),
        np.concatenate([page.rows + first for page, first in zip(pages, firsts)]),
        np.concatenate([page.columns - page.columns.min() for page in pages]),
    )
    lines = [_DUST.sub(lambda dust: " " * len(dust[0]), line).rstrip() for line in _lines(cells, _characters(cells))]
    return ["".join(f"{line}\n" for line in lines[first:last] if line) for first, last in itertools.pairwise(firsts)]


def _characters(cells: Cells) -> list[str]:
    shapes = np.array([_shape(picture) for picture in cells.pictures])
    votes = np.zeros((len(shapes), len(ALPHABET)), np.float32)
    for count, reading in enumerate(_READINGS, 1):
        for cell, character in tesseract.characters(cells, reading):
            if character in ALPHABET:
                votes[cell, ALPHABET.index(character)] += 1
        shared = _shared(shapes, votes)
        for_winner = votes[np.arange(len(votes)), shared.argmax(axis=1)]
        if for_winner.mean() >= _SURE * count:
            break
    numbers = {place: i for i, place in enumerate(zip(cells.rows.tolist(), cells.columns.tolist()))}
    is_digit = np.zeros(len(votes), bool)
    for _ in range(2):  # the wording that is put right in the first round shows more of it in the second
        for row, line in enumerate(_lines(cells, _winners(shared, is_digit))):
            for column, character in (*_digits_of_numbers(line), *known_characters(line)):
                cell = numbers[row, column]
                if character == DIGIT:
                    is_digit[cell] = True
                else:
                    votes[cell] = 0
                    votes[cell, ALPHABET.index(character)] = _KNOWN
        shared = _shared(shapes, votes)
    is_known = votes.max(axis=1) == _KNOWN
    return _without_odd_digits(shapes, _winners(np.where(is_known[:, None], votes, shared), is_digit & ~is_known))


def _without_odd_digits(shapes: Table, characters: list[str]) -> list[str]:
    """A cell with no twin has only its own votes. If it is far more like another digit's usual shape, it is that."""
    named = np.array(characters)
    digits = [digit for digit in string.digits if characters.count(digit) >= _FEWEST_EXAMPLES]
    distances = np.array(
        [np.square(shapes - np.median(shapes[named == digit], axis=0)).sum(axis=1) for digit in digits]
    )
    for own, digit in enumerate(digits):
        for cell in np.flatnonzero(named == digit):
            nearest = distances[:, cell].argmin()
            if _FAR_MORE_ALIKE * distances[nearest, cell] < distances[own, cell]:
                characters[cell] = digits[nearest]
    return characters


def _shape(picture: Ink) -> Ink:
    """Returns the picture as a vector of length 1. It is centred first, since a line printer's letters wander."""
    y, x = ndimage.center_of_mass(picture)
    centred = ndimage.shift(picture, (HEIGHT / 2 - y, WIDTH / 2 - x), order=1)
    shape: Ink = ndimage.gaussian_filter(centred, _BLUR)[::2, ::2].ravel()
    return shape / np.linalg.norm(shape)


def _shared(shapes: Table, votes: Table) -> Table:
    """Returns each cell's votes, with those of the cells that look like it."""
    blocks = np.array_split(np.arange(len(shapes)), len(shapes) // _CELLS_AT_ONCE + 1)

    def distances(block: NDArray[np.intp]) -> Table:
        squares: Table = 2 - 2 * shapes[block] @ shapes.T
        squares[np.arange(len(block)), block] = np.inf
        return squares

    usual = max(float(np.median(distances(blocks[0]).min(axis=1))), _LEAST_DISTANCE)
    shared = np.zeros_like(votes)
    for block in blocks:
        excess = (distances(block) / usual - 1).clip(0)  # twins have none, and share their votes in full
        nearest = excess.min(axis=1, keepdims=True)
        likeness = np.exp(nearest - excess) * np.maximum(np.exp(-nearest), _LEAST_LIKENESS)
        shared[block] = votes[block] + likeness @ votes
    return shared


def _winners(shared: Table, is_digit: NDArray[np.bool_]) -> list[str]:
    """In a number, a letter's votes go to the digit that it looks like. An S or a B could be any of several."""
    digits = shared[:, :10].copy()
    for digit, letters in ((0, "OoQDCc"), (1, "Il"), (6, "b"), (9, "qg")):
        digits[:, digit] += shared[:, [ALPHABET.index(letter) for letter in letters]].sum(axis=1)
    return [ALPHABET[i] for i in np.where(is_digit, digits.argmax(axis=1), shared.argmax(axis=1))]


def _digits_of_numbers(line: str) -> list[tuple[int, str]]:
    numbers = [found for found in _NUMBER.finditer(line) if re.search("[0-9]", found[0])]
    return [(i, DIGIT if line[i] not in ".," else ".") for found in numbers for i in range(*found.span())]


def _lines(cells: Cells, characters: Sequence[str]) -> list[str]:
    lines = [[" "] * (cells.columns.max() + 1) for _ in range(cells.rows[-1] + 1)]
    for row, column, character in zip(cells.rows.tolist(), cells.columns.tolist(), characters):
        lines[row][column] = character
    return ["".join(line).rstrip() for line in lines]
