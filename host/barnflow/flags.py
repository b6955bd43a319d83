"""The name of each flag, what it means and what to do about it."""

from typing import NamedTuple

from barnflow_core import flags as unit

# Set on the host only, so they lie above a record's bits.
TIME_ESTIMATED = 1 << unit.RECORD_BITS
FIXED_INLET = TIME_ESTIMATED << 1
SHORT_WINDOW = TIME_ESTIMATED << 2
POINTS_DISAGREE = TIME_ESTIMATED << 3
TIME_RESTORED = TIME_ESTIMATED << 4


class Flag(NamedTuple):
    bit: int
    name: str
    meaning: str
    advice: str


def _of_head(head: str, shift: int) -> list[Flag]:
    return [
        Flag(
            unit.INLET_MISSING << shift,
            f"{head}_missing",
            f"The {head} head gave no CO2 reading. Such samples are left out.",
            "Check its cable and plug.",
        ),
        Flag(
            unit.INLET_INVALID << shift,
            f"{head}_invalid",
            f"The {head} head gave zero, or a value that air cannot have. Such samples are left out.",
            "Check its supply. If the flag stays, recalibrate or replace the sensor.",
        ),
        Flag(
            unit.INLET_STUCK << shift,
            f"{head}_stuck",
            f"The {head} head keeps giving the very same value. Such samples are left out.",
            "The unit resets it. If the flag stays, replace the sensor.",
        ),
        Flag(
            unit.INLET_CONDENSING << shift,
            f"{head}_condensing",
            f"The air at the {head} head is near saturation, and dew in the sensor can shift its CO2.",
            "Treat the figure with care. Shield the head from drips and fog.",
        ),
        Flag(
            unit.INLET_UNRATED << shift,
            f"{head}_unrated",
            f"The {head} head is outside the climate or CO2 range that its accuracy is stated for.",
            "Treat the figure with care, most of all when the CO2 difference is small.",
        ),
    ]


FLAGS = (
    Flag(
        unit.SMALL_DIFFERENCE,
        "small_difference",
        "The CO2 difference is under 200 ppm, so a small sensor error moves the figure a lot.",
        "Match the heads, and rely on daily figures.",
    ),
    Flag(
        unit.NO_DIFFERENCE,
        "no_difference",
        "The CO2 difference is 50 ppm or less, which is too little for a figure.",
        "Either the airflow is very high, or the outlet head hangs in incoming air.",
    ),
    Flag(
        unit.REVERSED_DIFFERENCE,
        "reversed_difference",
        "The inlet has more CO2 than the outlet, so there is no figure.",
        "Check whether the wind blows barn air onto the inlet head, and match the heads.",
    ),
    Flag(
        unit.THIN_WINDOW,
        "thin_window",
        "Much of the window has no usable samples, so the figure stands for only a part of it.",
        "This is normal after a start or a change of settings. Otherwise, see the heads' flags.",
    ),
    Flag(
        unit.NO_ANIMALS,
        "no_animals",
        "The herd says that no animals were in the barn, and without their CO2 there is no figure.",
        "If they were there, correct the counts, dates or hours out.",
    ),
    Flag(
        unit.YOUNG_STOCK,
        "young_stock",
        "Young animals' CO2 is poorly known. For pigs under 45 kg, figures were about 35 % too high.",
        "Do not cut the ventilation on this figure alone.",
    ),
    Flag(
        unit.MANURE_UNKNOWN,
        "manure_unknown",
        "Stored manure or deep litter gives off CO2 that is not counted, so the figure is too low.",
        "Give your own figure for the manure in barn.toml.",
    ),
    *_of_head("inlet", 0),
    *_of_head("outlet", unit.OUTLET_SHIFT),
    Flag(
        unit.HEADS_SWAPPED,
        "heads_swapped",
        "The inlet reads far more CO2 than the outlet. Such samples are left out.",
        "Swap the two plugs, or move the inlet head away from the barn's outgoing air.",
    ),
    Flag(
        unit.UNMATCHED,
        "unmatched",
        "The two heads have not been matched. An offset of 40 ppm is a 10 % error at a difference of 500.",
        "Put them side by side and start a match.",
    ),
    Flag(
        unit.MATCH_OLD,
        "match_old",
        "The heads were matched more than 90 days ago, and may have drifted apart.",
        "Put them side by side and match them again.",
    ),
    Flag(
        unit.CALIBRATING,
        "calibrating",
        "The heads are side by side for a calibration. Such samples are left out.",
        "When it has finished, hang the heads back in their places.",
    ),
    Flag(
        unit.CLOCK_UNSET,
        "clock_unset",
        "The unit lost power and did not know the time, so it made no correction for the time of day.",
        "Sync, or visit with the phone. That sets the clock, and restores the times that can be known.",
    ),
    Flag(
        unit.LOW_BATTERY,
        "low_battery",
        "The battery is nearly empty. The unit will stop before its readings suffer.",
        "Charge or change the battery. The records are safe.",
    ),
    Flag(
        unit.DAY_DOUBTFUL,
        "day_doubtful",
        "The unit's 24 h figure reads low because the airflow swung, or rests on few or doubtful samples.",
        "Take a day's mean from barnflow analyse or report. The shorter figure is not affected.",
    ),
    Flag(
        unit.NOT_CONFIGURED,
        "not_configured",
        "The unit has no usable settings. It logs readings, but gives no figure.",
        "Run barnflow configure.",
    ),
    Flag(
        unit.NO_CLIMATE,
        "no_climate",
        "A head gave no temperature or humidity, so the corrections that need them were left out.",
        "Check that head's cable and its humidity sensor.",
    ),
    Flag(
        unit.EARLIER_DOUBT,
        "earlier_doubt",
        "The unit's figure includes earlier samples with a flag that this sample does not have.",
        "See the records before this one.",
    ),
    Flag(
        unit.HERD_OLD,
        "herd_old",
        "A growing group has had no record for 60 days, or has outgrown its kind, so its mass is a guess.",
        "Add a record with today's count and mass, or a count of 0 if the animals have left.",
    ),
    Flag(
        TIME_ESTIMATED,
        "time_estimated",
        "The time was worked out afterwards, and may be off by more than one sample.",
        "Rely on daily figures here. Two visits a day or more apart teach the unit its clock's drift.",
    ),
    Flag(
        FIXED_INLET,
        "fixed_inlet",
        "The inlet CO2 is an assumed value. Air around a farm is often 50 ppm or more above it at night.",
        "Put a second logger outside.",
    ),
    Flag(
        SHORT_WINDOW,
        "short_window",
        "Windows under 2 h differ from fan measurements, because the barn's air lags behind.",
        "Use a window of 2 h or more.",
    ),
    Flag(
        POINTS_DISAGREE,
        "points_disagree",
        "The measuring points give clearly different CO2, so the air is not well mixed.",
        "Look for a stagnant corner, or a head that hangs in incoming air.",
    ),
    Flag(
        TIME_RESTORED,
        "time_restored",
        "The unit had lost its clock. The time is restored, but its own figure ignored the time of day.",
        "Use barnflow analyse or report, which do correct for the time of day.",
    ),
    Flag(
        unit.LOG_FAILED,
        "log_failed",
        "The unit cannot write to its flash, so new samples are being lost.",
        "Sync. If the flag stays, erase the log with barnflow flash, or replace the board.",
    ),
)
BY_NAME = {flag.name: flag for flag in FLAGS}


def flags_in(bits: int) -> list[Flag]:
    return [flag for flag in FLAGS if bits & flag.bit]


def flag_names(bits: int) -> str:
    """The `flags` cell of a table: names in the order of their bits, with a space between them."""
    return " ".join(flag.name for flag in flags_in(bits))


def flag_bits(names: str) -> int:
    """The reverse of `flag_names`. A name that is not known raises KeyError."""
    return sum({BY_NAME[name].bit for name in names.split()})
