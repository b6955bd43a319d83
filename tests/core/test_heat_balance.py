import math

import psychrolib
import pytest

from barnflow_core.air import Air
from barnflow_core.heat_balance import carried_out, given_off, is_unconfirmed, temperature_humidity_index

psychrolib.SetUnitSystem(psychrolib.SI)


@pytest.mark.parametrize(
    ("animal", "total_w", "sensible_w"),
    [
        ("growing_pig", 1120, 694.285),
        ("broiler", 1200, 709.2),
        ("floor_layer", 1200, 744),
        ("dairy_cow", 1040, 697.6),
        ("layer", 1200, 922),
    ],
)
def test_heat_at_10_degrees_splits_into_sensible_heat_and_water(animal, total_w, sensible_w):
    heat = given_off(animal, 2, 10)
    assert (heat.sensible_w, heat.water_kg_h) == pytest.approx(
        (2 * sensible_w, 2 * (total_w - sensible_w) / 680)
    )
    assert is_unconfirmed(animal) == (animal == "dairy_cow")


def test_in_great_heat_all_leaves_as_water():
    assert given_off("growing_pig", 1, 45).sensible_w == 0


def test_what_the_air_carries_out_agrees_with_psychrolib():
    dry, moist = (psychrolib.GetHumRatioFromRelHum(t, rh, 95_000) for t, rh in ((5, 0.8), (21, 0.65)))
    dry_air_kg_h = 10_000 / psychrolib.GetMoistAirVolume(21, moist, 95_000)
    warming_j_kg = psychrolib.GetMoistAirEnthalpy(21, dry) - psychrolib.GetMoistAirEnthalpy(5, dry)
    heat = carried_out(10_000, Air(5, 80, 95), Air(21, 65, 95))
    expected = (dry_air_kg_h * warming_j_kg / 3600, dry_air_kg_h * (moist - dry))
    assert (heat.sensible_w, heat.water_kg_h) == pytest.approx(expected, rel=0.001)  # Buck against ASHRAE


@pytest.mark.parametrize("outlet", [Air(21.5, 56, 101), Air(None, None, 101)])
def test_small_or_unknown_differences_say_nothing(outlet):
    heat = carried_out(10_000, Air(20, 60, 101), outlet)
    assert math.isnan(heat.sensible_w)
    assert math.isnan(heat.water_kg_h)


def test_thi_is_the_temperature_in_fahrenheit_when_the_air_is_saturated():
    assert temperature_humidity_index(30, 100) == pytest.approx(86)
    assert temperature_humidity_index(30, 50) == pytest.approx(78.3)
