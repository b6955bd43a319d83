import pytest

from barnflow_core.advice import advice_for
from barnflow_core.barn import barn_from
from barnflow_core.herd import groups_at

COLD_C, MILD_C, HOT_C = 0, 15, 25


def herd(*groups):
    groups = [{"animal": animal, "count": count, "mass_kg": mass_kg} for animal, count, mass_kg in groups]
    return groups_at(barn_from({"name": "Barn", "timezone": "UTC", "group": groups}), 0)


# MWPS-32 in its own units, cfm a head. Its metric figures are rounded to two digits.
@pytest.mark.parametrize(
    ("mass_kg", "cfm"), [(10, (2, 10, 25)), (20, (3, 15, 35)), (50, (7, 24, 75)), (118, (10, 35, 120))]
)
def test_pigs_get_the_rate_for_their_weight_and_the_weather(mass_kg, cfm):
    rates = [advice_for(herd(("growing_pig", 10, mass_kg)), temp_c) for temp_c in (COLD_C, MILD_C, HOT_C)]
    assert [advice.least for advice in rates] == pytest.approx([1.699 * each for each in cfm], rel=0.025)
    assert all(advice.least == advice.ample for advice in rates)


def test_pigs_of_two_sizes_each_count_by_their_number():
    advice = advice_for(herd(("weaner", 300, 10), ("growing_pig", 100, 50)), MILD_C)
    assert advice.least == pytest.approx((300 * 17 + 100 * 41) / 400)


@pytest.mark.parametrize(
    ("outdoor_c", "span"), [(4.9, (4, 4)), (5, (4, 40)), (19.9, (4, 40)), (20, (40, 40)), (None, (4, 40))]
)
def test_cows_have_a_figure_for_winter_and_summer_only(outdoor_c, span):
    advice = advice_for(herd(("dairy_cow", 100, 650), ("calf", 20, 100)), outdoor_c)
    assert (advice.least, advice.ample) == span


@pytest.mark.parametrize(
    "groups",
    [
        [],
        [("layer", 1000, 2)],
        [("growing_pig", 10, 125)],
        [("growing_pig", 10, 50), ("dry_sow", 10, 200)],
        [("dairy_cow", 2, 650), ("beef", 100, 400)],
    ],
)
def test_a_herd_that_the_advice_does_not_cover_gets_none(groups):
    assert advice_for(herd(*groups), MILD_C) is None
