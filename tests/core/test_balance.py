import math

import psychrolib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from barnflow_core import flags
from barnflow_core.air import Air, saturation_kpa, standard_pressure_kpa
from barnflow_core.balance import terms
from barnflow_core.reading import Reading
from barnflow_core.window import figure_of
from tests.core.barns import COWS, INLET, OUTLET, PLAIN, TEN_HPU, at, barn

psychrolib.SetUnitSystem(psychrolib.SI)
NOON = at("2026-05-09T12:00")
RHYTHM = {**PLAIN, "activity": True}


def figure(of, inlet=INLET, outlet=OUTLET, local_s=NOON, **keys):
    return figure_of(terms(of, local_s, inlet, outlet, **keys), 1, 1)


def production(of, moment="2026-05-09T12:00", **keys):
    return terms(of, at(moment), INLET, OUTLET, **keys).production_m3_h


def test_c_of_0_200_at_500_ppm_is_400_m3_h_per_hpu():
    assert figure(barn(COWS, method=PLAIN)).ventilation_m3_h_hpu == pytest.approx(400)


@pytest.mark.parametrize(("mass_kg", "delta_mg_m3", "m3_h_head"), [(1.33, 299, 12.97), (1.63, 1440, 3.14)])
def test_rabbits_give_the_airflow_of_estelles_trials(mass_kg, delta_mg_m3, m3_h_head):
    rabbits = barn({"animal": "rabbit", "count": 1560, "mass_kg": mass_kg}, method=PLAIN)
    found = figure(rabbits, outlet=Reading(400 + delta_mg_m3 / 1.830))
    assert found.ventilation_m3_h_head == pytest.approx(m3_h_head, abs=0.005)  # two decimals


@pytest.mark.parametrize(("manure", "manure_mg_h"), [("regular", 489), ("daily", 0)])
def test_rabbits_follow_estelles_eq_2_with_manure_outside_the_rhythm(manure, manure_mg_h):
    rabbits = barn({"animal": "rabbit", "count": 1, "mass_kg": 1}, manure=manure)
    rhythm = 1 - 0.16 * math.cos((12 - 14.87) * 2 * math.pi / 24)
    assert production(rabbits) * 1.83e6 == pytest.approx(2660 * rhythm + manure_mg_h)


@settings(max_examples=40)
@given(st.integers(0, 86_399), st.floats(51, 5000), st.floats(0, 0.9), st.floats(0, 24))
def test_without_corrections_the_balance_is_pedersens_eq_6(second, delta_ppm, a, h_min):
    of = barn({**COWS, "activity_amplitude": a, "activity_min_hour": h_min}, method=RHYTHM)
    activity = 1 - a * math.sin((2 * math.pi / 24) * (second / 3600 + 6 - h_min))
    found = figure(of, outlet=Reading(400 + delta_ppm), local_s=second)
    assert found.ventilation_m3_h_hpu == pytest.approx(0.200 * activity / (delta_ppm * 1e-6))


@settings(max_examples=30)
@given(
    st.fixed_dictionaries({"activity_amplitude": st.floats(0, 0.9), "activity_min_hour": st.floats(0, 24)})
    | st.fixed_dictionaries({"activity_profile": st.lists(st.floats(0.1, 200), min_size=24, max_size=24)})
)
def test_over_a_day_activity_has_a_mean_of_1_which_leaves_eq_5(curve):
    of = barn({**TEN_HPU, **curve}, method=RHYTHM)
    day = [terms(of, second, INLET, OUTLET) for second in range(0, 86_400, 1800)]
    assert sum(sample.activity for sample in day) / 48 == pytest.approx(1)
    assert sum(sample.production_m3_h for sample in day) / 48 == pytest.approx(0.200 * 10)


@settings(max_examples=30)
@given(st.integers(1, 1000), st.floats(1, 8))
def test_airflow_scales_with_the_count_and_against_the_difference(times, wider):
    one = figure(barn(COWS))
    many = figure(barn({**COWS, "count": 100 * times}), outlet=Reading(400 + 500 * wider))
    assert many.ventilation_m3_h == pytest.approx(one.ventilation_m3_h * times / wider)
    assert many.ventilation_m3_h_hpu == pytest.approx(one.ventilation_m3_h_hpu / wider)


def test_a_mixed_herd_is_the_sum_of_its_groups():
    cold = Reading(900, 5, 70)
    parts = [
        figure(barn(*groups), outlet=cold).ventilation_m3_h for groups in ([COWS], [TEN_HPU], [COWS, TEN_HPU])
    ]
    assert parts[2] == pytest.approx(parts[0] + parts[1])


@pytest.mark.parametrize(
    ("animal", "mass_kg", "factor"),
    [
        ("dairy_cow", 600, 1.04),
        ("dry_sow", 200, 1.12),
        ("layer", 2, 1.2),
        ("sheep", 60, 1.04),
        ("rabbit", 1, 1),
    ],
)
def test_animals_give_off_more_at_10_degrees(animal, mass_kg, factor):
    of = barn({"animal": animal, "count": 1, "mass_kg": mass_kg}, method={"air": "none"})
    ratio = figure(of, outlet=Reading(900, 10)).ventilation_m3_h / figure(of).ventilation_m3_h
    assert ratio == pytest.approx(factor)


def test_cows_are_quietest_just_before_three():
    assert terms(barn(COWS), at("2026-05-09T02:54"), INLET, OUTLET).activity == pytest.approx(0.78)


def test_a_profile_gives_two_peaks_and_a_measured_activity_replaces_it():
    of = barn({**TEN_HPU, "activity_profile": [1] * 7 + [7] + [1] * 8 + [7] + [1] * 7})
    hours = [production(of, f"2026-05-09T{hour}") for hour in ("06:59", "07:00", "12:00", "16:59")]
    assert hours == pytest.approx([4 / 3, 28 / 3, 4 / 3, 28 / 3])
    assert production(of, activity=1.25) == pytest.approx(2.5)
    assert production(barn(TEN_HPU, method=PLAIN), activity=1.25) == pytest.approx(2)


@pytest.mark.parametrize(
    ("hour", "inside"), [("04:59", 1), ("05:00", 0), ("07:00", 1), ("23:00", 0), ("01:00", 0)]
)
def test_animals_do_not_count_while_they_are_out(hour, inside):
    of = barn({**TEN_HPU, "out_hours": [[5, 7], [22, 2]]}, method=PLAIN)
    found = terms(of, at(f"2026-05-09T{hour}"), INLET, OUTLET)
    assert (found.production_m3_h, found.hpu, found.head) == pytest.approx(
        (2 * inside, 10 * inside, 50 * inside)
    )
    assert found.flags == (0 if inside else flags.NO_ANIMALS)


def test_without_a_clock_there_is_no_rhythm_and_hours_out_are_spread():
    of = barn({**TEN_HPU, "out_hours": [[5, 7], [22, 2]]})
    assert production(of, "2026-05-09T06:00", clock_known=False) == pytest.approx(2 * 18 / 24)


def test_an_emptied_barn_gives_no_figure_though_its_manure_gives_co2():
    found = figure(barn({**TEN_HPU, "count": 0}, manure_co2_m3_h=1))
    assert math.isnan(found.ventilation_m3_h)
    assert found.flags == flags.NO_ANIMALS


@pytest.mark.parametrize("manure", ["stored", "deep_litter"])
@pytest.mark.parametrize(
    ("own", "m3_h", "flagged"),
    [({}, 2.0, True), ({"manure_co2_m3_h": 0.5}, 2.35, False), ({"manure_co2_pct": 100}, 3.7, False)],
)
def test_an_own_manure_figure_replaces_the_allowance_and_the_flag(manure, own, m3_h, flagged):
    of = barn(TEN_HPU, manure=manure, method=PLAIN, **own)
    assert production(of) == pytest.approx(m3_h)
    assert figure(of).flags == (flags.MANURE_UNKNOWN if flagged else 0)


@pytest.mark.parametrize(
    ("heater", "co2_kg_h"),
    [({"fuel": "propane", "fuel_kg_h": 2}, 2 * 132 / 44.1), ({"fuel": "natural_gas", "power_kw": 100}, 19.8)],
)
def test_a_heater_adds_the_co2_of_its_fuel(heater, co2_kg_h):
    added = production(barn(TEN_HPU, heater=[heater], method=PLAIN)) - 2
    assert added * 1.83 == pytest.approx(co2_kg_h, rel=0.005)  # round molar masses; methane at 198 g/kWh


@pytest.mark.parametrize(
    ("moment", "burning"),
    [("08T23:00", False), ("09T01:00", True), ("09T12:00", False), ("10T23:59", True), ("11T00:00", False)],
)
def test_a_heater_burns_only_in_its_hours_and_dates(moment, burning):
    heater = {"fuel": "diesel", "fuel_kg_h": 1, "on_hours": [[22, 6]]}
    of = barn(
        TEN_HPU, heater=[heater | {"first_date": "2026-05-09", "last_date": "2026-05-10"}], method=PLAIN
    )
    assert (production(of, f"2026-05-{moment}") > 3) == burning


@pytest.mark.parametrize(
    ("delta_ppm", "expected", "has_figure"),
    [
        (-30, flags.REVERSED_DIFFERENCE, False),
        (0, flags.NO_DIFFERENCE, False),
        (50, flags.NO_DIFFERENCE, False),
        (51, flags.SMALL_DIFFERENCE, True),
        (199, flags.SMALL_DIFFERENCE, True),
        (200, 0, True),
    ],
)
def test_a_small_difference_is_flagged_and_a_tiny_one_gives_no_figure(delta_ppm, expected, has_figure):
    found = figure(barn(COWS), outlet=Reading(400 + delta_ppm))
    assert (found.flags, math.isfinite(found.ventilation_m3_h)) == (expected, has_figure)


def airflow_under(air, inlet, outlet, **keys):
    return figure(barn(TEN_HPU, method={**PLAIN, "air": air}, **keys), inlet, outlet).ventilation_m3_h


@pytest.mark.parametrize("temp_c", [0.1, 5, 20, 35, 50])
def test_saturation_pressure_agrees_with_psychrolib(temp_c):
    # Buck's short equation stands in for the long ASHRAE one.
    assert saturation_kpa(temp_c) * 1000 == pytest.approx(psychrolib.GetSatVapPres(temp_c), rel=0.001)


@pytest.mark.parametrize("altitude_m", [-400, 0, 1500, 5000])
def test_pressure_agrees_with_psychrolib(altitude_m):
    assert standard_pressure_kpa(altitude_m) * 1000 == pytest.approx(
        psychrolib.GetStandardAtmPressure(altitude_m)
    )


def test_frost_takes_humidity_over_water():
    assert Air(-10, 100, 100).vapour_fraction == pytest.approx(0.002865, rel=0.001)  # 286.5 Pa; ice has 259.9


def test_molar_air_recovers_the_airflow_of_a_barn_built_from_moles():
    pressure = psychrolib.GetStandardAtmPressure(1200)
    wet_in, wet_out = (psychrolib.GetVapPresFromRelHum(*air) / pressure for air in ((2, 0.9), (27, 0.7)))
    dry_mol_h = 5000 * pressure * (1 - wet_out) / (8.314462 * 300.15)
    co2_mol_h = 2 * 101_325 / (8.314462 * 293.15)
    outlet_ppm = (420 / (1 - wet_in) + 1e6 * co2_mol_h / dry_mol_h) * (1 - wet_out)
    found = airflow_under("molar", Reading(420, 2, 90), Reading(outlet_ppm, 27, 70), altitude_m=1200)
    assert found == pytest.approx(5000, rel=1e-4)  # the two saturation equations differ


def test_guideline_air_uses_the_ratio_of_dry_air_densities():
    volume_in, volume_out = (
        psychrolib.GetMoistAirVolume(t, psychrolib.GetHumRatioFromRelHum(t, rh, 101_325), 101_325)
        for t, rh in ((2, 0.9), (22, 0.7))
    )
    found = airflow_under("guideline", Reading(400, 2, 90), Reading(900, 22, 70))
    assert found == pytest.approx(2e6 / (900 - 400 * volume_in / volume_out), rel=1e-4)  # as above


@pytest.mark.parametrize("air", ["molar", "guideline"])
@pytest.mark.parametrize(
    "climates", [((20, 60), (20, 60)), ((None, None), (None, 70)), ((None, 80), (20, 50))]
)
def test_an_air_term_with_equal_or_missing_input_is_1(air, climates):
    assert airflow_under(air, Reading(400, *climates[0]), Reading(900, *climates[1])) == pytest.approx(4000)
