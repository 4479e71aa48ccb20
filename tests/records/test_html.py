"""`--format html`. The browser tests open only local files, and chromium is told to resolve no host name."""

import base64
import html
import json
import os
import re
import signal
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest
from helpers import DECKS, DIFFERENCE, copy, fosm_run, relanal, study, write

pytest.importorskip("matplotlib")

RECORD = ("--format", "html", "-o", "r.html", "--max-calls", "1000")
MARKUP = "<script>document.title='run'</script><img src=x> & {{7*7}} $x$ 柱"
# This is added to a copy of a record, and writes what the browser has made of it.
PROBE = """<script>addEventListener("load", () => { document.body.textContent = JSON.stringify({
    title: document.title,
    text: document.body.innerText,
    images: [...document.images].map(image => image.naturalWidth),
    links: [...document.links].map(link => document.querySelector(link.hash) !== null),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
}) })</script>"""


class Record(HTMLParser):
    """The tags of a record, its text with the spacing evened out, and its plots as SVG."""

    def __init__(self, path="r.html"):
        super().__init__()
        self.tags, self.plots, self._parts = set(), [], []
        self.feed(Path(path).read_text(encoding="ascii"))
        self.text = " ".join("".join(self._parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        attributes = dict(attributes)
        assert attributes.get("href", "#").startswith("#")
        if "src" in attributes:
            kind, _, content = attributes["src"].partition(",")
            assert kind == "data:image/svg+xml;base64"
            self.plots.append(base64.b64decode(content).decode())

    def handle_data(self, data):
        self._parts.append(data)


def chromium(folder, page, *options):
    offline = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    plain = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={folder / 'profile'}"]
    arguments = ["chromium", *plain, *offline, *options, (folder / page).as_uri()]
    return subprocess.run(arguments, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout


def test_a_case_has_each_part_in_order(here):
    copy("ylinen1.dat")
    relanal("ylinen1.dat", "--no-log", "--format", "html", "-o", "r.html")
    record = Record()
    parts = ["95% interval", "legacy-differs", "Warning nearer-failure", "ylinen (built in)", "Inputs", "476050"]
    parts += ["What governs", "Legacy printout", "Beta= 3.4620"]  # 3.4620 is the published index.
    assert re.search(".*".join(map(re.escape, parts)), record.text)
    assert len(record.plots) == 1 and "Standard normal space" in record.plots[0]


def test_a_user_s_text_stays_text(here):
    deck = write("<b>a&b.dat", study([40]).replace("CASE 1", MARKUP))
    source = write("<i>g.py", "def gx(x):\n    raise ValueError('<u>no</u>')\n")
    fosm_run(deck, write("<q>.dat", "<s>1</s>\n"), "-l", source, *RECORD)
    record = Record()
    assert not record.tags & {"script", "b", "i", "u", "q", "s"}
    assert all(text in record.text for text in (MARKUP, "<b>a&b.dat", "<i>g.py", "<u>no</u>", "<q>.dat", "<s>1</s>"))


def test_failed_cases_and_refused_decks_are_in_the_record(here):
    done = fosm_run(write("d.dat", study([10, 40])), "missing.dat", "-g", DIFFERENCE, *RECORD)
    text = Record().text
    assert "legacy-failed" in text and "STOP CALCULATION" in text
    assert "This input was refused. missing.dat: cannot read it" in text and done.returncode == 2


@pytest.mark.slow
def test_a_system_has_a_section_after_those_of_its_modes(here):
    fosm_run(DECKS / "pair.dat", "--mode", "X1-X2-5", "--mode", "26-X2", *RECORD)
    record = Record()
    assert "The modes are in series" in record.text
    assert ["β by mode" in plot for plot in record.plots] == [False, False, True]


def test_a_study_has_one_plot_and_a_section_for_each_value(here):
    fosm_run(DECKS / "pair.dat", "--set", "X1.std=-1,2,4", "--target", "3", "--solve", "X1", *RECORD)
    record = Record()
    assert len(record.plots) == 1 and "target β = 3" in record.plots[0]
    assert (record.text.count("What was run"), record.text.count("Designed value:")) == (3, 2)
    assert "the standard deviation is negative" in record.text


@pytest.mark.slow
def test_a_run_with_no_case_leaves_the_last_record_alone(here):
    fosm_run(DECKS / "pair.dat", *RECORD)
    first = Path("r.html").read_text()
    assert fosm_run("mistyped.dat", *RECORD).returncode == 2
    assert Path("r.html").read_text() == first
    assert fosm_run(DECKS / "pair.dat", *RECORD).returncode == 0
    assert os.listdir() == ["r.html"]


def test_a_run_that_is_cut_short_keeps_its_cases_and_says_so(here):
    source = "import os, signal\ndef gx(x):\n    if x[0] > 900:\n        os.kill(os.getpid(), signal.SIGINT)\n"
    done = fosm_run("-l", write("g.py", source + "    return x[0] - x[1]\n"), *RECORD, stdin=study([40, 1000]))
    text = Record().text
    assert done.returncode == 128 + signal.SIGINT
    assert "this record is not complete" in text and "CASE 1" in text and "CASE 2" not in text


def test_without_matplotlib_the_record_lacks_only_its_plots(here):
    write("hidden/sitecustomize.py", "import sys\nsys.modules['matplotlib'] = None\n")
    path = os.pathsep.join(filter(None, [str(here / "hidden"), os.environ.get("PYTHONPATH")]))
    done = fosm_run(DECKS / "pair.dat", *RECORD, env=os.environ | {"PYTHONPATH": path})
    assert done.returncode == 0 and "fosm-legacy[plot]" in done.stderr
    assert "There is no plot" in Record().text and "Legacy printout" in Record().text


@pytest.mark.slow
@pytest.mark.browser
def test_a_browser_shows_and_prints_the_record(here):
    deck = write("a_long_name" * 12 + ".dat", study([40, 45]).replace("CASE 1", MARKUP))
    fosm_run(deck, "-g", "X1-X2" + "+0*X1" * 60, "--require", "4.5", *RECORD)
    # The policy that forbids scripts is taken out, so that escaping alone must stop the title's script.
    unguarded = re.sub('<meta http-equiv="Content-Security-Policy".*', "", Path("r.html").read_text())
    write("probe.html", unguarded.replace("</body>", PROBE + "</body>"))
    shown = chromium(here, "probe.html", "--window-size=900,900", "--dump-dom")
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1]))
    assert seen["title"].startswith("Reliability record") and MARKUP in seen["text"]
    assert len(seen["images"]) == 2 and min(seen["images"]) > 500
    assert (seen["links"], seen["overflow"]) == ([True, True], 0)

    chromium(here, "r.html", f"--print-to-pdf={here / 'r.pdf'}")
    pages = len(re.findall(rb"/Type /Page\b", Path("r.pdf").read_bytes()))
    assert 3 <= pages <= 9  # The overview has a page, and each case starts a new one.
