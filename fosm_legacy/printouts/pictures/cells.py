"""Cuts a page into its characters. A printer's pitch is fixed, so they lie on a grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.signal import find_peaks

from .cleaning import INKED, Ink, resized, without_rules_and_rings

WIDTH, HEIGHT = 20, 32  # pixels of a cell

_SMALLEST_TYPE = 5  # pixels in the height of a capital
_PITCHES = (0.65, 1.65)  # the width of a cell lies between these multiples of that height
_LEAST_REGULARITY = 4.0  # the pitch's peak in the spectrum, over the median; proportional type has no such peak
_CLOSEST_LINES = 1.15  # heights of a capital
_LETTER_HEIGHTS = (0.75, 1.7)  # the same; a bracket is the tallest
_FAINTEST_MARK = 5.0  # inked pixels, for a point
_DRIFT = (3.0, 12.0)  # rows and columns over which the grid follows paper that has stretched
_FEWEST_CHARACTERS = 8
_MOST_CUT = 0.3  # of the characters


class Cells(NamedTuple):
    """The picture of each character on a page, in the order of reading, with its row and its column."""

    pictures: Ink
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]

    @property
    def are_cleanly_cut(self) -> bool:
        """The grid cuts through many letters if the type is blotted, or if only its digits are of one width."""
        on_edges = (self.pictures[:, :, [0, -1]] > INKED).sum(axis=(1, 2))
        return bool((on_edges > _FAINTEST_MARK).mean() < _MOST_CUT)

    def only(self, chosen: slice | NDArray[np.intp]) -> Cells:
        return Cells(self.pictures[chosen], self.rows[chosen], self.columns[chosen])


def cells_of(ink: Ink) -> Cells | None:
    """Returns None if the page has no type of a fixed pitch."""
    height = _height_of_type(ink)
    pitch = _pitch(ink, height) if height >= _SMALLEST_TYPE else None
    if pitch is None:
        return None
    scale = WIDTH / pitch
    ink = np.pad(without_rules_and_rings(resized(ink, scale), WIDTH), 2 * HEIGHT)
    lines = [_line_at(ink, middle, height * scale) for middle in _middles_of_lines(ink, round(height * scale))]
    if not lines:
        return None
    found = []
    for row, (line, edges) in enumerate(zip(lines, _left_edges(np.array(lines)))):
        for column, edge in enumerate(edges.tolist()):
            cell = line[:, edge : edge + WIDTH]
            if edge >= 0 and cell.shape[1] == WIDTH and _is_a_character(cell):
                found.append((cell, row, column))
    return Cells(*map(np.array, zip(*found))) if len(found) >= _FEWEST_CHARACTERS else None


def _height_of_type(ink: Ink) -> float:
    """Returns the usual height of the bands of ink across the page. A band counts by the strokes that it has."""
    strokes = np.diff(ink > INKED, axis=1).sum(axis=1)
    if not strokes.any():
        return 0.0
    bands, count = ndimage.label(strokes > 0.3 * np.percentile(strokes[strokes > 0], 95))
    return float(np.median(np.bincount(bands, minlength=count + 1)[np.repeat(bands, strokes * (bands > 0))]))


def _pitch(ink: Ink, height: float) -> float | None:
    """The pitch is the strongest period of the ink along the lines."""
    length = 32 * ink.shape[1]  # the padding makes the spectrum fine enough to hold for a whole line
    strips = np.add.reduceat(ink, np.arange(0, len(ink), round(8 * height)))
    power = np.square(np.abs(np.fft.rfft(strips, length))).sum(axis=0)
    first, last = (round(length / (height * multiple)) for multiple in reversed(_PITCHES))
    power = power[first:last]
    if not len(power) or power.max() <= _LEAST_REGULARITY * np.median(power):
        return None
    return float(length / (first + power.argmax()))


def _middles_of_lines(ink: Ink, height: int) -> list[int]:
    """A line lies where the middles of marks of a letter's height are gathered. The blur joins a broken letter up."""
    marks, _ = ndimage.label(ndimage.gaussian_filter(ink, (1.5, 1.0)) > INKED / 2)
    middles = np.zeros(len(ink))
    for rows, columns in ndimage.find_objects(marks):
        width = columns.stop - columns.start
        if _LETTER_HEIGHTS[0] < (rows.stop - rows.start) / height < _LETTER_HEIGHTS[1]:
            middles[(rows.start + rows.stop) // 2] += width
    found, _ = find_peaks(ndimage.gaussian_filter(middles, height / 6), distance=_CLOSEST_LINES * height)
    return list(found)


def _line_at(ink: Ink, middle: int, height: float) -> Ink:
    """Leaves out the marks whose middles are in the line above or below, such as the tails of its brackets."""
    band = ink[middle - HEIGHT : middle + HEIGHT]
    marks, count = ndimage.label(band > INKED)
    is_foreign = np.zeros(count + 1, bool)
    for number, (rows, _) in enumerate(ndimage.find_objects(marks), 1):
        is_foreign[number] = rows.stop < HEIGHT - 0.55 * height or rows.start > HEIGHT + 0.55 * height
    line: Ink = np.where(ndimage.maximum_filter(is_foreign[marks], 3), np.float32(0), band)
    return line[HEIGHT // 2 : -HEIGHT // 2]


def _left_edges(lines: Ink) -> NDArray[np.intp]:
    """Returns the left edge of each cell of each line, from the phase of the pitch's wave in the ink around it."""
    x = np.arange(lines.shape[2])
    starts = x[::WIDTH]
    waves = np.add.reduceat(lines.sum(axis=1) * np.exp(2j * np.pi * (x + 0.5) / WIDTH), starts, axis=1)
    whole_page = waves.sum()
    nearby = ndimage.gaussian_filter(waves, _DRIFT) + 0.05 * whole_page / waves.size
    phase = np.angle(whole_page) + np.angle(nearby / whole_page)
    edges: NDArray[np.intp] = np.rint(starts + WIDTH * (phase / (2 * np.pi) - 0.5)).astype(np.intp)
    return edges


def _is_a_character(cell: Ink) -> bool:
    """Ink at the very sides of a cell is its neighbour's."""
    return bool((cell[:, 4:-4] > INKED).sum() >= _FAINTEST_MARK)
