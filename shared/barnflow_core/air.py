"""Moist air, and the three ways to allow for it in the balance. Each works on numbers and on columns."""

from barnflow_core.maths import NUMBERS, UNKNOWN, Maths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from barnflow_core.maths import Values

SEA_LEVEL_KPA = 101.325
ZERO_C_K = 273.15
STANDARD_K = 293.15


def standard_pressure_kpa(altitude_m: float) -> float:
    """The standard atmosphere (ASHRAE Fundamentals 2017, ch. 1, eq. 3)."""
    pressure_kpa: float = SEA_LEVEL_KPA * (1 - 2.25577e-5 * altitude_m) ** 5.2559
    return pressure_kpa


def saturation_kpa(temp_c: "Values", maths: Maths = NUMBERS) -> "Values":
    """Buck's equation, over water also below 0 °C, which is how humidity sensors report."""
    return 0.61121 * maths.exp((18.678 - temp_c / 234.5) * temp_c / (257.14 + temp_c))


class Air:
    """The air at one head. What was not measured is None or NaN, and comes out as NaN."""

    def __init__(
        self, temp_c: "Values", rh_pct: "Values", pressure_kpa: float, maths: Maths = NUMBERS
    ) -> None:
        # Beyond these bounds the formulae would give negative heat, or more vapour than air.
        self.temp_c = UNKNOWN if temp_c is None else maths.clip(temp_c, -50, 60)
        self.temp_k = self.temp_c + ZERO_C_K
        self.pressure_kpa = pressure_kpa
        self.vapour_fraction = UNKNOWN
        if temp_c is not None and rh_pct is not None:
            saturated = saturation_kpa(self.temp_c, maths) / pressure_kpa
            self.vapour_fraction = maths.clip(rh_pct, 0, 100) / 100 * saturated


def inlet_factor(setting: str, inlet: Air, outlet: Air, maths: Maths = NUMBERS) -> "Values":
    """What the inlet's ppm is multiplied by before it is taken from the outlet's.

    `molar` follows the dry air, which the vapour gained in the barn dilutes. `guideline` is the ratio
    of dry-air densities (the guideline's eq. 2).
    """
    if setting == "none":
        return 1
    dilution = maths.known((1 - outlet.vapour_fraction) / (1 - inlet.vapour_fraction), 1)
    if setting == "molar":
        return dilution
    return dilution * maths.known(inlet.temp_k / outlet.temp_k, 1)


def expansion(air: Air, maths: Maths = NUMBERS) -> "Values":
    """The volume, in this air, of a gas that fills 1 m³ at 20 °C and sea level."""
    return maths.known(air.temp_k / STANDARD_K, 1) * (SEA_LEVEL_KPA / air.pressure_kpa)
