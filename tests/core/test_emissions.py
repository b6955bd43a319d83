import pytest

from barnflow_core import emissions
from barnflow_core.air import Air


@pytest.mark.parametrize(("gas", "mg_m3"), [("nh3", 0.708), ("ch4", 0.667), ("n2o", 1.830)])
def test_one_ppm_weighs_what_a_molar_volume_of_24_055_litres_gives(gas, mg_m3):
    assert emissions.mg_m3_from_ppm(gas, 1) == pytest.approx(mg_m3, abs=0.0005)


def test_warm_air_carries_less_gas_as_in_lius_eq_1():
    dry = (Air(0, None, 101.325), Air(30, None, 101.325))
    assert emissions.excess_mg_m3(1, 6, "molar", *dry) == pytest.approx(5 * 293.15 / 303.15)
    assert emissions.excess_mg_m3(1, 6, "none", *dry) == 5


def test_emission_by_the_hour_and_by_the_year():
    assert emissions.emission_g_h(20_000, 5) == 100
    assert emissions.emission_kg_head_year(100, 300) == pytest.approx(2.92)
