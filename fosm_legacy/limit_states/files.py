"""What limit states need of the file system: the hash of a source, and a folder for scratch work."""

from __future__ import annotations

import atexit
import os


def digest(path: str) -> str | None:
    """Returns a file's SHA-256. It is None for a file that cannot be read, and for a pipe, which is read only once."""
    if not os.path.isfile(path):
        return None
    import hashlib  # it takes a twentieth of a short run to load, and an expression has no file

    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def scratch_folder() -> str:
    import shutil
    import tempfile

    folder = tempfile.mkdtemp(prefix="fosm-legacy-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
