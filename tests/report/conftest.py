import pytest

from tests.analysis.barns import PLAIN, write_samples
from tests.report.pages import Page


@pytest.fixture
def report(barnflow, tmp_path):
    """The report on one file of samples. PLAIN at 900 ppm is 40 000 m³/h, or 10 air changes an hour."""

    def make(*options, barn=PLAIN, **columns):
        barn_path, out = tmp_path / "barn.toml", tmp_path / "report.html"
        barn_path.write_text(barn, encoding="utf-8")
        samples = write_samples(tmp_path / "samples.csv", **{"hours": 72} | columns)
        barnflow("report", samples, "--barn", barn_path, "--matched", "--out", out, *options)
        return Page(out)

    return make
