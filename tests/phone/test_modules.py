"""The page's modules under Node, and the tables that they take from the core."""

import re
import subprocess
from pathlib import Path

import pytest

from barnflow.phone_site.tables import tables_path, tables_text


def test_the_page_s_tables_are_the_core_s():
    mend = "run python -m barnflow.phone_site.tables"
    assert tables_path().read_text(encoding="utf-8") == tables_text(), mend


@pytest.mark.node
@pytest.mark.parametrize("name", ["vectors", "rules"])
def test_javascript_passes(name):
    command = ["node", "--test-reporter=tap", Path(__file__).with_name(f"{name}.test.js")]
    result = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"^# pass [1-9]", result.stdout, re.MULTILINE)
