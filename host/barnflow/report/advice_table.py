"""The table that sets the airflow beside the advice, a stretch to a row."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from barnflow.report.facts import Day
from barnflow.report.phrases import Units, listed
from barnflow.report.stretches import Stretch
from barnflow.report.verdicts import OF_OUTCOME
from barnflow_core import advice

_OF_PIGS = ("pigs", advice.PIG_MILD_FROM_C)
_OF_COWS = ("cows", advice.DAIRY_MILD_FROM_C)


class AdviceRow(NamedTuple):
    what: str
    days: int
    low_days: int
    advised: str
    measured: str
    interval: str
    tone: str
    verdict: str


def advice_rows(stretches: Sequence[Stretch], units: Units) -> Iterator[AdviceRow]:
    for stretch in stretches:
        if stretch.least is None or stretch.ample is None:
            continue
        name, rate, verdict = stretch.rate_name, stretch.rate, OF_OUTCOME[stretch.outcome]
        yield AdviceRow(
            _what(stretch.days[0], units),
            len(stretch.days),
            stretch.low_days,
            _advised(stretch.least, stretch.ample, name, units),
            units.number(rate.mean, name) if rate else "no figure",
            f"({units.number(rate.low, name)} to {units.number(rate.high, name)})" if rate else "",
            verdict.tone.value,
            verdict.word,
        )


def weather_note(stretches: Sequence[Stretch], units: Units) -> str:
    given = (stretch.days[0].advice for stretch in stretches)
    limits_c = dict(_OF_PIGS if each.bands_kg else _OF_COWS for each in given if each)
    cold = " or ".join(f"{units.amount(temp_c, '_c', 0)} for {kind}" for kind, temp_c in limits_c.items())
    hot = units.amount(advice.HOT_FROM_C, "_c", 0)
    return f"By its mean temperature outside, a day is cold under {cold}, and hot from {hot}."


def _what(day: Day, units: Units) -> str:
    bands_kg = day.advice.bands_kg if day.advice else ()
    bands = ["–".join(units.number(kg, "_kg", 0) for kg in band) for band in bands_kg]
    animals = f"Pigs, {listed(bands)} {units.symbol('_kg')}" if bands else "Dairy cows"
    return f"{animals}, {(day.advice and day.advice.weather) or 'weather unknown'}"


def _advised(least: float, ample: float, name: str, units: Units) -> str:
    unit = units.symbol(name)
    if least != ample:
        return f"{units.limit(least, name)} (cold) to {units.limit(ample, name)} (hot) {unit}"
    for span in (advice.DAIRY_WINTER_CHANGES_H, advice.DAIRY_SUMMER_CHANGES_H):
        if name == "air_changes_h" and round(least) == span[0]:
            return f"{span[0]} to {span[1]} {unit}"
    return f"{units.limit(least, name)} {unit}"
