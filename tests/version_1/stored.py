"""What a user of the first release has stored, after half a day with one matched, emulated unit.

The files beside this one are never changed: every later release must open them whole.
"""

import csv
import io
import json
from pathlib import Path

FOLDER = Path(__file__).parent
UNIT = "bf-58051399"


def text_of(name):
    return (FOLDER / name).read_text(encoding="utf-8")


def flash():
    """The unit's files without its firmware, by path."""
    return {path: bytes.fromhex(data) for path, data in json.loads(text_of("flash.json")).items()}


def samples_in(export):
    """A later release may add columns and flags, and the board that takes the files has another name."""
    columns = text_of("export.csv").partition("\n")[0].split(",")
    kept = [column for column in columns if column not in ("flags", "unit")]
    return [[row[column] for column in kept] for row in csv.DictReader(io.StringIO(export))]


SAMPLES = samples_in(text_of("export.csv"))
