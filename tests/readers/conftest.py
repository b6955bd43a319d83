import pytest

from barnflow.readers import FileOptions, read_samples
from tests.readers.tables import ZONE


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or a list of lines to a file."""

    def write(content, name="barn.csv"):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(save):
    """Read the content as a FILE with both heads."""

    def run(content, zone=ZONE, **options):
        return read_samples(FileOptions(files=(save(content),), **options), zone)

    return run


@pytest.fixture
def read_logger(save):
    """Read the content as --outlet, with a fixed inlet."""

    def run(content, zone=ZONE, **options):
        return read_samples(FileOptions(outlets=(save(content),), inlet_ppm=420, **options), zone)

    return run
