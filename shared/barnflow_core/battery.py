"""What the unit asks of its lithium-ion cell, and what the cell has left. Modelled, not measured."""

# A typical cell at rest and at room temperature: volts, and the share of its charge.
CURVE = (
    (3.40, 0.0),
    (3.55, 0.05),
    (3.68, 0.12),
    (3.75, 0.28),
    (3.80, 0.45),
    (3.87, 0.60),
    (3.98, 0.77),
    (4.08, 0.89),
    (4.20, 1.0),
)

RADIO_MA = 60
_RADIO_START_MS = 150


def charge_left(battery_v: float) -> float:
    """From 0 to 1."""
    below_v, below = CURVE[0]
    if battery_v <= below_v:
        return 0.0
    for above_v, above in CURVE[1:]:
        if battery_v < above_v:
            return below + (above - below) * (battery_v - below_v) / (above_v - below_v)
        below_v, below = above_v, above
    return 1.0


class Demand:
    """Of a unit with two heads of one kind. A test holds the currents to the emulator's energy meter."""

    def __init__(self, low_v: float, stop_v: float, standing_ma: float, sample_mc: float) -> None:
        self.low_v = low_v
        self.stop_v = stop_v
        self.standing_ma = standing_ma
        self.sample_mc = sample_mc

    def mean_ma(self, interval_s: int, advertise_ms: int, advertise_every: int) -> float:
        radio_mc = RADIO_MA * (advertise_ms + _RADIO_START_MS) / 1000 / advertise_every
        return self.standing_ma + (self.sample_mc + radio_mc) / interval_s

    def usable(self, battery_v: float) -> float:
        """The share of the cell's charge that is left before the unit stops."""
        return max(0.0, charge_left(battery_v) - charge_left(self.stop_v))


# The sensors run straight from the cell. An SCD30 needs 3.3 V, and 30 m of cable drops 0.28 V at its peak.
DEMANDS = {
    "scd30": Demand(low_v=3.70, stop_v=3.60, standing_ma=11.23, sample_mc=110),
    "sunrise": Demand(low_v=3.55, stop_v=3.40, standing_ma=0.04, sample_mc=85),
}
