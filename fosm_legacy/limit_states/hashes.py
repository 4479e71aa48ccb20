"""The hash by which a limit state's file is known, both to the cache of builds and in the record of a run."""

from __future__ import annotations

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
