"""Draws a report as a scan of fanfold paper: with wandering type, a worn ribbon, bars, holes, skew and grain."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

_DRAWN_AT = 400  # dots an inch
_PITCH, _LINE, _MARGIN = _DRAWN_AT // 10, _DRAWN_AT // 6, _DRAWN_AT


def scanned_pages(report, font_name, rng):
    """Returns a picture of each page, and their resolution. One printer and one scanner serve for all."""
    resolution = int(rng.choice([150, 200, 300]))
    font = ImageFont.truetype(font_name, 100)
    font = ImageFont.truetype(font_name, round(100 * _PITCH * rng.uniform(0.88, 1) / font.getlength("0")))
    has_bars, has_holes, is_black_and_white = rng.random(3) < 0.5
    wander, wear, blur, grain = rng.uniform([0, 0, 0.3, 0], [2.5, 0.45, 0.8, 12])
    pictures = []
    for page in filter(str.strip, report.split("\f")):
        ink = _typed(page.splitlines(), font, wander, wear, rng)
        sheet = Image.fromarray((_paper(ink.shape, has_bars, has_holes) * (1 - 0.9 * ink)).astype(np.uint8))
        sheet = sheet.rotate(rng.uniform(-2.5, 2.5), Image.Resampling.BILINEAR, expand=True, fillcolor=240)
        sheet = sheet.resize([side * resolution // _DRAWN_AT for side in sheet.size], Image.Resampling.BOX)
        grey = ndimage.gaussian_filter(np.asarray(sheet, np.float32), blur * resolution / 200)
        grey += rng.normal(0, grain, grey.shape)
        grey[rng.random(grey.shape) < 2e-5] = 0  # dust
        pictures.append(Image.fromarray(grey > 170) if is_black_and_white else _as_jpeg(grey))
    return pictures, resolution


def _typed(lines, font, wander, wear, rng):
    size = max(80, *map(len, lines)) * _PITCH + 2 * _MARGIN, len(lines) * _LINE + _MARGIN
    picture = Image.new("L", size)
    draw = ImageDraw.Draw(picture)
    for row, line in enumerate(lines):
        for column, character in enumerate(line):
            x = _MARGIN + column * _PITCH + rng.normal(0, wander / 3)
            y = _MARGIN // 2 + row * _LINE + rng.normal(0, wander)
            if character != " ":
                draw.text((x, y), character, fill=round(255 * (1 - wear * rng.random() / 2)), font=font)
    ribbon = Image.fromarray(rng.random((size[1] // 12, size[0] // 12), np.float32)).resize(size)
    return np.asarray(picture, np.float32) / 255 * (1 - wear * np.asarray(ribbon).clip(0, 1))


def _paper(shape, has_bars, has_holes):
    height, width = shape
    picture = Image.new("L", (width, height), 240)
    draw = ImageDraw.Draw(picture)
    for top in range(_MARGIN // 2, height, _DRAWN_AT):
        if has_bars:
            draw.rectangle((_MARGIN * 0.7, top, width - _MARGIN * 0.7, top + _DRAWN_AT // 2), fill=205)
    for y in range(_DRAWN_AT // 4, height, _DRAWN_AT // 2):
        for x in (_DRAWN_AT // 4, width - _DRAWN_AT // 4) if has_holes else ():
            draw.circle((x, y), _DRAWN_AT * 5 / 64, fill=20)
    return np.asarray(picture, np.float32)


def _as_jpeg(grey):
    stream = io.BytesIO()
    Image.fromarray(grey.clip(0, 255).astype(np.uint8)).save(stream, "JPEG", quality=60)
    return Image.open(stream)
