"""Turns a picture of paper into its ink: level, without_skew, and without bars, holes or rules."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

Ink = NDArray[np.float32]
"""A picture in which paper is 0 and full ink is 1."""

INKED = 0.4  # a pixel that is darker than this belongs to a mark

_WINDOWS_A_PAGE = 70  # the paper's own shade is taken over a window that is this much smaller than the page
_SMALLEST_WINDOW = 15  # pixels: it must be wider than any stroke
_DARK = 0.4  # of the paper's usual shade; a highlighter's band is lighter
_TYPE = 0.6  # the same, for the strokes of type
_BLOT = 3.5  # times as thick as the usual stroke
_FAINTEST_INK = 0.1  # of the paper's shade
_GRAIN = 0.6  # pixels of blur, which calm the grain and leave the strokes
_ABOVE_GRAIN = 4.0  # standard deviations
_MOST_SKEW = 8.0  # degrees
_MOST_POINTS = 40_000  # that are used to find the skew

# These are in widths of a character.
_LONGEST_STROKE = 3.5
_SMALLEST_HOLE = 1.3  # a sprocket hole is 1.56 across, at ten characters an inch


def ink_of(picture: Image.Image) -> Ink:
    """Divides out the shade of the paper, which takes green bars and shadows with it."""
    grey = ndimage.gaussian_filter(np.asarray(picture, np.float32), _GRAIN)
    window = max(_SMALLEST_WINDOW, max(grey.shape) // _WINDOWS_A_PAGE)
    ink = 1 - grey / np.maximum(ndimage.grey_closing(grey, size=window), 1)
    ink -= np.median(ink)
    grain = 1.48 * np.median(np.abs(ink))  # a normal variable's standard deviation, from its median deviation
    ink[_blots(grey / max(np.median(grey), 1), window)] = 0
    marks = ink[ink > max(_ABOVE_GRAIN * grain, _FAINTEST_INK)]
    full = np.percentile(marks, 85) if len(marks) else 1.0
    levelled: Ink = ((ink - grain) / (full - grain)).clip(0, 1).astype(np.float32)
    return levelled


def _blots(shade: NDArray[np.float32], window: int) -> NDArray[np.bool_]:
    """Finds the dark places that are too thick for type, such as sprocket holes and the scanner's lid.

    Any type inside one is lost with it.
    """
    edges = np.flatnonzero(np.diff(shade.ravel() < _TYPE, prepend=False, append=False))
    stroke = np.median(edges[1::2] - edges[::2]) if len(edges) else 0
    thick = max(window // 3, min(window, round(_BLOT * stroke)))
    blots: NDArray[np.bool_] = ndimage.maximum_filter(ndimage.minimum_filter(shade < _DARK, thick), 2 * thick + 4)
    return blots


def without_skew(ink: Ink) -> Ink:
    """Turns the page to the angle at which the ink is gathered into the fewest rows of pixels."""
    y, x = np.nonzero(ink > INKED)
    if not len(y):
        return ink
    chosen = np.random.default_rng(0).permutation(len(y))[:_MOST_POINTS]
    down = y[chosen] + np.linspace(-0.5, 0.5, len(chosen))  # whole numbers would favour an angle of 0
    across = x[chosen]

    def sharpness(degrees: float) -> float:
        heights = down - across * np.tan(np.radians(degrees))
        return float(np.square(np.bincount((heights - heights.min()).astype(int))).sum())

    coarse = max(np.arange(-_MOST_SKEW, _MOST_SKEW, 0.2), key=sharpness)
    fine = max(coarse + np.arange(-0.2, 0.2, 0.02), key=sharpness)
    turned = Image.fromarray(ink).rotate(fine, Image.Resampling.BICUBIC, expand=True)
    return np.asarray(turned).clip(0, 1)


def resized(ink: Ink, scale: float) -> Ink:
    size = max(1, round(ink.shape[1] * scale)), max(1, round(ink.shape[0] * scale))
    return np.asarray(Image.fromarray(ink).resize(size, Image.Resampling.BICUBIC)).clip(0, 1)


def without_rules_and_rings(ink: Ink, pitch: float) -> Ink:
    """Takes out whatever is too long for a stroke of type, and the rings of holes."""
    is_inked = ink > INKED
    long = round(_LONGEST_STROKE * pitch)
    unwanted = np.zeros_like(is_inked)
    for shape in ((1, long), (long, 1)):
        unwanted |= ndimage.maximum_filter(ndimage.minimum_filter(is_inked, shape), np.add(shape, 2))
    words, _ = ndimage.label(ndimage.maximum_filter(is_inked, (1, round(pitch))))
    for rows, columns in ndimage.find_objects(words):
        height, width = rows.stop - rows.start, columns.stop - columns.start - pitch
        if height > _SMALLEST_HOLE * pitch and 0.9 < width / height < 1.1 and _is_round(is_inked[rows, columns]):
            unwanted[rows, columns] = True
    return np.where(unwanted, np.float32(0), ink)


def _is_round(mark: NDArray[np.bool_]) -> bool:
    """A ring has nearly all its ink at one distance from its middle."""
    y, x = np.nonzero(mark)
    radii = np.hypot(y - y.mean(), x - x.mean())
    return bool(radii.std() < 0.15 * radii.mean())
