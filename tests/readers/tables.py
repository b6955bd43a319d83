"""A small clean table, and what it says."""

from datetime import UTC, datetime

ZONE = "Europe/Copenhagen"
HEADER = "time,inlet_co2_ppm,outlet_co2_ppm"
CLEAN = [
    "time,inlet_co2_ppm,outlet_co2_ppm,outlet_temp_c,outlet_rh_pct,reference_m3_h",
    "2024-01-13T23:30:00+01:00,420.5,1250.5,20.0,58.2,16049",
    "2024-01-13T23:45:00+01:00,421.0,980.0,-2.5,60.0,9500",
    "2024-01-14T00:00:00+01:00,419.5,1310.0,21.0,61.5,12000",
]
CLEAN_TEXT = "\n".join(CLEAN) + "\n"


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


CLEAN_ROWS = [
    (utc(2024, 1, 13, 22, 30), 420.5, 1250.5, 20.0, 58.2, 16049.0, 0),
    (utc(2024, 1, 13, 22, 45), 421.0, 980.0, -2.5, 60.0, 9500.0, 0),
    (utc(2024, 1, 13, 23, 0), 419.5, 1310.0, 21.0, 61.5, 12000.0, 0),
]


def rows_of(samples):
    return samples.frame.select(*CLEAN[0].split(","), "flags").rows()


def timed(*times, header="time"):
    """A table with these times, whose outlet CO2 counts up from 1000."""
    names = f'"{header}",inlet_co2_ppm,outlet_co2_ppm'
    return [names, *(f'"{time}",420,{1000 + index}' for index, time in enumerate(times))]


def column(samples, name):
    return samples.frame[name].to_list()


def told(samples):
    return "\n".join(samples.notes)
