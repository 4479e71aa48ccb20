"""Temporary folders that last as long as the process."""

import atexit


def scratch_folder() -> str:
    import shutil
    import tempfile

    folder = tempfile.mkdtemp(prefix="fosm-legacy-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
