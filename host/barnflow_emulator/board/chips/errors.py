"""How far one head's readings are from the truth. The chips and the host's survey share this."""

import math

from .chance import normal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    from numpy.typing import NDArray

    Values = TypeVar("Values", float, NDArray[Any])

SEA_LEVEL_HPA = 1013.25
# A datasheet's limit is taken to hold for 90 % of units.
_LIMIT_DEVIATIONS = 1.645


class Limits:
    """A datasheet's error limits, and its RMS noise at 400 ppm and for each ppm more."""

    def __init__(
        self, ppm_k: float, interval_ppm: float, temp_k: float, rh_pct: float, noise: tuple[float, float]
    ) -> None:
        self.offset_ppm = 30.0
        self.gain = 0.03
        self.ppm_k = ppm_k
        self.interval_ppm = interval_ppm
        self.temp_k = temp_k
        self.rh_pct = rh_pct
        self.noise = noise


LIMITS = {
    # 100 ppm puts about half of the units out of specification at 30 s, as Sensirion found.
    "scd30": Limits(ppm_k=2.5, interval_ppm=100, temp_k=0.4, rh_pct=3.0, noise=(10, 0)),
    "sunrise": Limits(ppm_k=0.5, interval_ppm=0, temp_k=0.2, rh_pct=1.8, noise=(6, 11 / 2600)),
}


def pressure_factor(pressure_hpa: "Values") -> "Values":
    """An NDIR cell counts molecules: 1.6 % of the reading per kPa near sea level."""
    factor: Values = (pressure_hpa / SEA_LEVEL_HPA) ** 1.62
    return factor


def altitude_hpa(altitude_m: float) -> float:
    """The standard atmosphere, as a chip works it out for itself."""
    return SEA_LEVEL_HPA * math.pow(max(0.01, 1 - 2.25577e-5 * altitude_m), 5.25588)


class Errors:
    """One head's own errors, drawn once from its key. An ideal head has none."""

    def __init__(self, sensor: str, key: int, ideal: bool = False) -> None:
        limits = LIMITS[sensor]
        self._scale = 0.0 if ideal else 1.0
        share = self._scale / _LIMIT_DEVIATIONS
        self.offset_ppm = share * limits.offset_ppm * normal(key, 1)
        self.gain = 1 + share * limits.gain * normal(key, 2)
        self.ppm_k = share * limits.ppm_k * normal(key, 3)
        self.temp_k = share * limits.temp_k * normal(key, 4)
        self.rh_pct = share * limits.rh_pct * normal(key, 5)
        self._interval_ppm = share * limits.interval_ppm * normal(key, 6)
        self._noise = limits.noise

    def co2_ppm(self, true_ppm: "Values", temp_c: "Values") -> "Values":
        """The reading without noise, for a head calibrated at 25 C."""
        ppm: Values = self.gain * true_ppm + self.offset_ppm + self.ppm_k * (temp_c - 25)
        return ppm

    def noise_ppm(self, ppm: "Values") -> "Values":
        """RMS noise of one reading at this level."""
        rms_ppm: Values = self._scale * (self._noise[0] + self._noise[1] * (ppm - 400))
        return rms_ppm

    def interval_bias_ppm(self, interval_s: int) -> float:
        """What an SCD30 gains by leaving the 2 s interval that it was calibrated at."""
        return self._interval_ppm * math.log(interval_s / 2) / math.log(15)
