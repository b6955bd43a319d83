"""Skips for tests whose tool or data is missing, and the fixtures that every folder uses."""

import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from barnflow.cli import cli
from tests.tools import SHARED, chromium, micropython

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

NEEDS = {
    "chromium": (chromium, "Chromium is not installed"),
    "openscad": (lambda: shutil.which("openscad"), "OpenSCAD is not installed"),
    "node": (lambda: shutil.which("node"), "Node.js is not installed"),
    "graphviz": (lambda: shutil.which("dot"), "Graphviz is not installed"),
    "micropython": (micropython, "there is no MicroPython interpreter for this platform"),
    "shared": ((SHARED / "data").is_dir, "the reference data in ../shared is missing"),
}


def pytest_runtest_setup(item):
    for marker, (found, reason) in NEEDS.items():
        if item.get_closest_marker(marker) and not found():
            if os.environ.get("BARNFLOW_NO_SKIPS"):
                pytest.fail(reason)
            pytest.skip(reason)


@pytest.fixture(scope="session")
def barnflow():
    """Run the command line in this process; the result has `exit_code`, `stdout` and `stderr`."""

    def run(*arguments, ok=True, input=None):
        words = [os.fspath(word) if isinstance(word, Path) else str(word) for word in arguments]
        result = CliRunner().invoke(cli, words, input=input, catch_exceptions=False)
        assert (result.exit_code == 0) == ok, result.output
        return result

    return run
