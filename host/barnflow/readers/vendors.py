"""The loggers whose exports are known by sight. Their readings are found by the same words as anyone's."""

import re
from typing import NamedTuple


class Vendor(NamedTuple):
    name: str
    # Patterns for the text above the readings, and for the folded headers that need no remark.
    signature: str
    own_columns: str
    remark: str = ""


VENDORS = (
    Vendor(
        "Aranet4",
        r"(CO₂|Carbon dioxide)\(ppm\)",
        r"(atmospheric )?pressure.*",
    ),
    Vendor(
        "HOBO",
        r"Plot Title:|LGR S/N",
        r"(coupler|host connect|end of file|stopped|started|button|batt|dew ?p).*",
    ),
    Vendor(
        "Campbell TOA5",
        r"\ATOA5\b",
        r"record|batt.*|ptemp.*",
        "These loggers do not change to summer time. If this one is on standard time or UTC, give that with "
        "--file-timezone.",
    ),
)


def vendor_of(text: str) -> Vendor | None:
    return next((vendor for vendor in VENDORS if re.search(vendor.signature, text, re.IGNORECASE)), None)
