"""The same file, as other editors and systems save it."""

from dataclasses import replace

import pytest
from helpers import DECKS

from fosm_legacy import InputError, read_fosm, read_relanal

SAVES = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "dos": lambda text: text.replace("\n", "\r\n").encode("cp437") + b"\x1a\0\0junk",
    "mac": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "trailing blanks": lambda text: (text.replace("\n", "   \n") + "\n\n").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "windows no-break spaces": lambda text: text.replace(" ", "\xa0").encode("cp1252"),
    "unicode minus": lambda text: text.replace("-", "−").encode(),
}


@pytest.mark.parametrize("save", SAVES.values(), ids=SAVES)
def test_fosm_deck(save, tmp_path):
    text = (DECKS / "table5-6.dat").read_text().replace("TABLE", "Träger é")
    (tmp_path / "a deck.dat").write_bytes(save(text))
    found, clean = read_fosm(tmp_path / "a deck.dat"), read_fosm(DECKS / "table5-6.dat")
    assert [replace(case, title="") for case in found] == [replace(case, title="") for case in clean]


@pytest.mark.parametrize("save", SAVES.values(), ids=SAVES)
def test_relanal_file(save, tmp_path):
    text = (DECKS / "sample.dat").read_text().replace("'AN'", "'CO' café\n'RM' 1,2,-.5")
    (tmp_path / "a.dat").write_bytes(save(text))
    assert replace(read_relanal(tmp_path / "a.dat"), data=()) == replace(
        read_relanal(DECKS / "sample.dat"), correlation=[[1, -0.5], [-0.5, 1]]
    )


@pytest.mark.parametrize("read", [read_fosm, read_relanal])
def test_a_binary_file_is_refused(read, tmp_path):
    (tmp_path / "a.dat").write_bytes(b"\x7fELF\x02\x01\x01\0\0\0\0" * 99)
    with pytest.raises(InputError, match="binary file"):
        read(tmp_path / "a.dat")
