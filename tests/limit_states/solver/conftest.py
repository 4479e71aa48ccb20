import tempfile

import pytest


@pytest.fixture(autouse=True)
def run_folders(here, monkeypatch):
    """Each test works in an empty folder. The folders of its runs are made in this one."""
    folder = here / "tmp"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder
