"""A protected lithium-ion cell."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

RECHARGED = "recharged"
BATTERY = "battery"
USB = "usb"

USB_V = 4.7

# A typical cell's voltage at rest, by the share of its charge that is left. At 0 its protection opens.
_CURVE = (
    (0.0, 3.0),
    (0.02, 3.3),
    (0.05, 3.5),
    (0.1, 3.64),
    (0.2, 3.72),
    (0.4, 3.79),
    (0.6, 3.89),
    (0.8, 4.03),
    (1.0, 4.2),
)
_RECHARGE_BELOW = 0.3
_CHARGER_MA = 500
_MC_PER_MAH = 3600


def charge_at(cell_v: float) -> float:
    return _along(cell_v, 1)


def _along(value: float, given: int) -> float:
    """The curve's other column, where this one has this value."""
    low = _CURVE[0]
    for high in _CURVE[1:]:
        if value <= high[given]:
            share = (value - low[given]) / (high[given] - low[given])
            return low[1 - given] + share * (high[1 - given] - low[1 - given])
        low = high
    return low[1 - given]


class Battery:
    def __init__(self, state: "dict[str, Any]") -> None:
        self.supply: str = state.get("supply", RECHARGED)
        self.capacity_mah: float = state.get("capacity_mah", 3000)
        self.charge: float = state.get("charge", 1.0)
        self._drawn_mc: float = state.get("drawn_mc", 0.0)

    def follow(self, drawn_mc: float, elapsed_s: float) -> None:
        """Take in the meter's total, and the time since it was last given."""
        gained_mc = _CHARGER_MA * elapsed_s if self.supply == USB else self._drawn_mc - drawn_mc
        self._drawn_mc = drawn_mc
        self.charge = min(1.0, max(0.0, self.charge + gained_mc / (self.capacity_mah * _MC_PER_MAH)))
        if self.supply == RECHARGED and self.charge < _RECHARGE_BELOW:
            self.charge = 1.0

    def is_flat(self) -> bool:
        return self.charge <= 0 and self.supply != USB

    def cell_v(self) -> float:
        return _along(self.charge, 0)

    def supply_v(self) -> float:
        return USB_V if self.supply == USB else self.cell_v()

    def state(self) -> "dict[str, Any]":
        return {
            "supply": self.supply,
            "capacity_mah": self.capacity_mah,
            "charge": self.charge,
            "drawn_mc": self._drawn_mc,
        }
