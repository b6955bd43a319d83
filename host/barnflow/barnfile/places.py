"""Places in a barn document, and slips of spelling, as a person would name them."""

import difflib
from collections.abc import Iterable

from barnflow_core.refusal import Refusal


def place_text(place: str) -> str:
    """`barn.group.0.count` is "group 1, count"."""
    return ", ".join(_steps(place))


def refusal_text(source: str, refusal: Refusal) -> str:
    """Such as "barn.toml, group 1: count must be ..."."""
    *tables, key = _steps(refusal.place) or ["the barn"]
    return f"{', '.join([source, *tables])}: {key} {refusal.reason}"


def suggestion(word: str, known: Iterable[str]) -> str | None:
    names = list(known)
    begun = [name for name in names if len(word) > 2 and (name.startswith(word) or name.endswith(word))]
    close = begun or difflib.get_close_matches(word, names, n=1, cutoff=0.7)
    return "did you mean " + " or ".join(f'"{name}"' for name in close[:3]) + "?" if close else None


def _steps(place: str) -> list[str]:
    steps: list[str] = []
    for part in place.removeprefix("barn").split("."):
        if part.isdecimal() and steps:
            steps[-1] += f" {int(part) + 1}"
        elif part:
            steps.append(part)
    return steps
