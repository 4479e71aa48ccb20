import os
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=150)
settings.register_profile(
    "fuzz", database=None, deadline=5000, max_examples=40_000, suppress_health_check=list(HealthCheck)
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# The tests run side by side, and BLAS's idle threads would spin on the cores that the others need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A shell ignores Ctrl-C for a job in the background, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


PROGRAMS = {"fortran": "gfortran", "browser": "chromium", "tesseract": "tesseract", "calculix": "ccx"}


def pytest_runtest_setup(item):
    for marker, program in PROGRAMS.items():
        if item.get_closest_marker(marker) and not shutil.which(program):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


@pytest.fixture(scope="session", autouse=True)
def private_build_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """An empty working folder. Every test has one, so that none writes into the checkout."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
