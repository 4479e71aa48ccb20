"""PDFs and pictures. Each is drawn here from a report of this program's own, so its true text is known."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import DECKS, PUBLISHED, ROOT, fosm_run, keywords, relanal, write

pytest.importorskip("pypdfium2")
from PIL import Image, ImageDraw, ImageFilter, ImageFont, ImageOps

from fosm_legacy import InputError, read_fosm, read_relanal, render, run
from fosm_legacy.printouts.pictures import files, recognition
from fosm_legacy.printouts.printout import text_of_picture

pytestmark = [pytest.mark.slow, pytest.mark.tesseract]

LOG = (ROOT / "expected_output" / "sample.log").read_text()
SAMPLE = (DECKS / "sample.dat", "--no-log")
NO_TESSERACT = {"env": os.environ | {"PATH": ""}}


def typed(text, font="DejaVuSansMono.ttf"):
    font = ImageFont.truetype(font, 30)
    lines = text.splitlines()
    page = Image.new("L", (18 * max(80, *map(len, lines)) + 360, 36 * len(lines) + 200), 255)
    for row, line in enumerate(lines):
        ImageDraw.Draw(page).text((180, 100 + 36 * row), line, fill=0, font=font)
    return page


def fanfold(text):
    """Adds bars, holes, a ruled margin, grain and skew."""
    ink = typed(text)
    paper = Image.new("L", ink.size, 235)
    draw = ImageDraw.Draw(paper)
    for y in range(30, ink.height, 216):
        draw.rectangle((110, y, ink.width - 110, y + 108), fill=180)
    for y in range(50, ink.height, 90):
        draw.circle((50, y), 14, fill=10)
        draw.circle((ink.width - 50, y), 14, outline=10, width=3)
    draw.line((140, 0, 140, ink.height), fill=10, width=2)
    grey = np.asarray(paper) * (0.1 + 0.9 * np.asarray(ink) / 255) + np.random.default_rng(1).normal(
        0, 6, ink.size[::-1]
    )
    return Image.fromarray(grey.clip(0, 255).astype(np.uint8)).rotate(2, Image.Resampling.BICUBIC, fillcolor=235)


def words_in(picture):
    picture.save("page.png")
    return "".join(text_of_picture("page.png", print)).upper().split()


def text_pdf(text):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    with pyplot.rc_context({"pdf.use14corefonts": True}):
        figure = pyplot.figure(figsize=(11, 8))
        figure.text(0.05, 0.95, text, family="Courier", va="top", weight="medium")
        figure.savefig("old.pdf")
    pyplot.close(figure)
    return "old.pdf"


@pytest.mark.parametrize("name", ["old.pdf", "old.jpg"])
def test_fanfold_paper_matches_its_deck_and_a_changed_index_does_not(name):
    fanfold(LOG).save(name, resolution=180)
    done = relanal(*SAMPLE, "--expect", name)
    assert done.returncode == 0 and "by its indices" in done.stderr
    fanfold(LOG.replace("Beta= 2.5641", "Beta= 2.5841")).save(name, resolution=180)
    done = relanal(*SAMPLE, "--expect", name)
    assert done.returncode == 1 and "2.5841" in done.stderr and "--transcribe" in done.stderr


def test_a_deck_comes_back_from_a_tiff_of_several_pages():
    case = read_fosm(DECKS / "appendix3.dat")[2]
    first, second = map(fanfold, render(run(case, "X1*X2-X3")).split("\f"))
    first.save("old.tif", save_all=True, append_images=[second])
    done = fosm_run("--recover", "old.tif", "-o", "new.dat")
    [new] = read_fosm("new.dat")
    assert (new.distributions, new.means, new.covariance, new.convergence) == (
        case.distributions,
        case.means,
        case.covariance,
        case.convergence,
    )
    assert "read-from-picture" in done.stderr


@pytest.mark.parametrize(
    "change",
    [
        lambda page: page.rotate(90, expand=True),
        ImageOps.invert,
        lambda page: Image.fromarray(np.asarray(page, np.uint16) * 257),
    ],
    ids=["on its side", "microfilm", "16 bits"],
)
def test_every_word_is_read(change):
    assert words_in(change(fanfold(LOG))) == LOG.upper().split()


def test_proportional_type_is_left_to_tesseract():
    assert words_in(typed(LOG, "DejaVuSerif.ttf"))[-2:] == ["BETA=", "2.5641"]


@pytest.mark.parametrize("switched_off", [None, "known_characters", "_shared"])
def test_a_zero_that_tesseract_always_misreads_is_learnt_from_the_wording(switched_off, monkeypatch):
    """Tesseract's votes are replaced here, so that the test does not depend on its version."""
    letters = "".join(LOG.split()).replace("0", "8")
    monkeypatch.setattr(recognition.tesseract, "characters", lambda *_: enumerate(letters))
    if switched_off:
        stand_ins = {"known_characters": lambda line: (), "_shared": lambda shapes, votes: votes}
        monkeypatch.setattr(recognition, switched_off, stand_ins[switched_off])
    assert (words_in(typed(LOG).filter(ImageFilter.GaussianBlur(0.8))) == LOG.upper().split()) == (not switched_off)


def test_the_text_can_be_had_and_mended():
    fanfold(LOG.replace(" BE ", " ?? ")).save("old.png")
    refused = relanal("--recover", "old.png")
    assert refused.returncode == 2 and "--transcribe old.png" in refused.stderr and not refused.stdout
    assert relanal("--transcribe", "old.png", "-o", "old.txt").returncode == 0
    lines = Path("old.txt").read_text().splitlines()
    at = int(refused.stderr.split("old.png:")[1].split(":")[0]) - 1
    lines[at] = LOG.splitlines()[at]
    assert keywords(relanal("--recover", write("old.txt", "\n".join(lines))).stdout) == read_relanal(SAMPLE[0])
    assert relanal("--transcribe", "old.png", "-o", "old.png").returncode == 2


def test_a_pdfs_own_text_needs_no_tesseract_and_a_picture_says_what_to_install():
    assert (
        relanal(*SAMPLE, "--expect", text_pdf((PUBLISHED / "sample.log").read_text()), **NO_TESSERACT).returncode == 0
    )
    typed(LOG).save("old.png")
    done = relanal("--recover", "old.png", **NO_TESSERACT)
    assert done.returncode == 2 and "apt install tesseract-ocr" in done.stderr


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    with pytest.raises(InputError, match=r"fosm-legacy\[scan\]"):
        text_of_picture("old.pdf", print)


@pytest.mark.parametrize("name", ["old.pdf", "old.png", "old.tif", "old.jpg"])
def test_a_file_that_is_cut_off_is_refused(name):
    typed(LOG).save(name)
    Path(name).write_bytes(Path(name).read_bytes()[:900])
    done = relanal(*SAMPLE, "--expect", name)
    assert done.returncode == 2 and f"{name}: cannot read it" in done.stderr


def test_a_blank_page_checks_nothing():
    Image.new("L", (600, 600), 255).save("old.png")
    done = relanal(*SAMPLE, "--expect", "old.png")
    assert done.returncode == 1 and "no index could be read" in done.stderr


@pytest.mark.parametrize(("limit", "cause"), [("MOST_PAGES", "2 pages"), ("MOST_PIXELS", "400 pixels")])
def test_the_limits_are_stated(limit, cause, monkeypatch):
    page = Image.new("L", (20, 20), 255)
    page.save("old.tif", save_all=True, append_images=[page])
    monkeypatch.setattr(files, limit, 1)
    with pytest.raises(InputError, match=cause):
        list(text_of_picture("old.tif", print))


def test_an_index_is_read_through_a_highlighters_band():
    page = np.array(typed(LOG))
    page[-140:-95, 150:600] //= 2
    assert words_in(Image.fromarray(page))[-2:] == ["BETA=", "2.5641"]


def test_a_scan_in_strips_is_read_and_its_text_layer_is_not():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    page = np.asarray(typed(LOG.replace("Beta= 2.5641", "Beta= 2.5841")))
    with pyplot.rc_context({"pdf.use14corefonts": True, "image.composite_image": False}):
        figure = pyplot.figure(figsize=(10, 12), dpi=180)
        for top in range(0, len(page), 200):
            strip = page[top : top + 200]
            figure.figimage(strip, yo=2000 - top - len(strip), cmap="gray", vmin=0, vmax=255)
        figure.text(0.05, 0.4, LOG, family="Courier", va="top", weight="medium", alpha=0)
        figure.savefig("old.pdf")
    pyplot.close(figure)
    assert "archived 2.5841" in relanal(*SAMPLE, "--expect", "old.pdf").stderr


@pytest.mark.parametrize(("ratio", "is_right"), [(recognition._FAR_MORE_ALIKE, True), (np.inf, False)])
def test_a_digit_with_no_twin_is_held_to_the_usual_shapes(ratio, is_right, monkeypatch):
    letters = "".join(LOG.split())
    votes = dict(enumerate(letters)) | {letters.rindex("2.5641") + 3: "2"}
    monkeypatch.setattr(recognition.tesseract, "characters", lambda *_: votes.items())
    monkeypatch.setattr(recognition, "_shared", lambda shapes, votes: votes)
    monkeypatch.setattr(recognition, "_FAR_MORE_ALIKE", ratio)
    assert (words_in(typed(LOG))[-1] == "2.5641") == is_right
