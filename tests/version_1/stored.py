"""What a user of the first release has stored, after half a day with one matched, emulated unit.

The files beside this one are never changed: every later release must open them whole.
"""

import csv
import io
import json
from pathlib import Path

FOLDER = Path(__file__).parent
UNIT = "bf-58051399"

# A later release may add columns and flags.
_KEPT = (
    "seq",
    "log_id",
    "inlet_co2_ppm",
    "outlet_co2_ppm",
    "inlet_temp_c",
    "outlet_temp_c",
    "inlet_rh_pct",
    "outlet_rh_pct",
    "time",
    "battery_v",
    "ventilation_m3_h",
    "match_offset_ppm",
)


def text_of(name):
    return (FOLDER / name).read_text(encoding="utf-8")


def flash():
    """The unit's files without its firmware, by path."""
    return {path: bytes.fromhex(data) for path, data in json.loads(text_of("flash.json")).items()}


def samples_in(export):
    return [[row[column] for column in _KEPT] for row in csv.DictReader(io.StringIO(export))]


SAMPLES = samples_in(text_of("export.csv"))
