"""Keeping users' text as text, wherever it is shown."""

import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def plain(text: str) -> str:
    """Text for a terminal, with each control character made visible instead of obeyed."""
    return "".join("\ufffd" if unicodedata.category(letter) == "Cc" else letter for letter in text)


def csv_text(text: str) -> str:
    """Text for a CSV cell, marked so that a spreadsheet does not run it as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
