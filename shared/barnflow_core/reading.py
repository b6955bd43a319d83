"""What one head measures."""


class Reading:
    """The air at one head. A quantity that the head did not give is None."""

    def __init__(
        self, co2_ppm: float | None = None, temp_c: float | None = None, rh_pct: float | None = None
    ) -> None:
        self.co2_ppm = co2_ppm
        self.temp_c = temp_c
        self.rh_pct = rh_pct
