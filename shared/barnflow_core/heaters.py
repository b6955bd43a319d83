"""Unflued heaters, whose exhaust stays in the barn. The fuel is taken to burn completely."""

from barnflow_core.activity import share_of_day, within
from barnflow_core.animals import CO2_MG_M3
from barnflow_core.barn import midnight_s
from barnflow_core.clocktime import DAY_S, HOUR_S
from barnflow_core.maths import NUMBERS, Maths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from barnflow_core.barn import Barn
    from barnflow_core.maths import Values


class Fuel:
    """A hydrocarbon, by its atoms and its lower heating value."""

    def __init__(self, carbon: int, hydrogen: int, heat_mj_kg: float) -> None:
        molar_mass = 12.011 * carbon + 1.008 * hydrogen
        self.co2_m3_kg = carbon * 44.009 / molar_mass / (CO2_MG_M3 / 1e6)
        self.water_kg_kg = hydrogen / 2 * 18.015 / molar_mass
        self.heat_kwh_kg = heat_mj_kg / 3.6


FUELS = {
    "natural_gas": Fuel(1, 4, 50.0),
    "propane": Fuel(3, 8, 46.3),
    "butane": Fuel(4, 10, 45.7),
    "kerosene": Fuel(12, 24, 43.1),
    "diesel": Fuel(12, 23, 42.8),
}


class Exhaust:
    def __init__(self) -> None:
        self.co2_m3_h: Values = 0
        self.heat_w: Values = 0
        self.water_kg_h: Values = 0


def exhaust_at(
    barn: "Barn", local_s: "Values", clock_known: "Values" = True, maths: Maths = NUMBERS
) -> Exhaust:
    """What all heaters give off together. Without a known clock, their hours are spread over the day."""
    exhaust = Exhaust()
    for heater in barn.heaters:
        fuel = FUELS[heater["fuel"]]
        fuel_kg_h = heater["fuel_kg_h"] if "fuel_kg_h" in heater else heater["power_kw"] / fuel.heat_kwh_kg
        if "on_hours" in heater:
            burning = within(heater["on_hours"], local_s % DAY_S / HOUR_S, maths)
            fuel_kg_h = fuel_kg_h * maths.where(clock_known, burning, share_of_day(heater["on_hours"]))
        if "first_date" in heater:
            fuel_kg_h = maths.where(local_s >= midnight_s(heater["first_date"]), fuel_kg_h, 0)
        if "last_date" in heater:
            fuel_kg_h = maths.where(local_s < midnight_s(heater["last_date"]) + DAY_S, fuel_kg_h, 0)
        exhaust.co2_m3_h = exhaust.co2_m3_h + fuel_kg_h * fuel.co2_m3_kg
        exhaust.heat_w = exhaust.heat_w + fuel_kg_h * fuel.heat_kwh_kg * 1000
        exhaust.water_kg_h = exhaust.water_kg_h + fuel_kg_h * fuel.water_kg_kg
    return exhaust
