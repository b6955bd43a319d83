"""Blank emulated boards, for tests that bring their own few lines of firmware."""

import ast
import contextlib
import textwrap

from barnflow_emulator.unit import Unit
from tests.units import new_unit

IMPORTS = "import bluetooth, errno, esp32, gc, machine, os, sys, time\nfrom machine import Pin, SoftI2C\n"


@contextlib.contextmanager
def blank_board(folder, sensor="scd30", **options):
    """A board at its prompt, with the hardware's modules imported."""
    with Unit(new_unit(folder, sensor=sensor, ideal=True, blank=True), **options) as unit:
        run(unit, "")
        yield unit


def run(unit, source):
    printed, traceback = unit.at_prompt(IMPORTS + textwrap.dedent(source), limit_s=2000)
    assert not traceback
    return printed


def value(unit, expression):
    return ast.literal_eval(run(unit, f"print(repr({expression}))").splitlines()[-1])


def raised(unit, statement):
    """The number of the OSError that a statement raises, the name of another error, or None."""
    source = f"try:\n {statement}\nexcept Exception as e:\n"
    source += " got = e.errno if isinstance(e, OSError) else type(e).__name__"
    run(unit, "got = None\n" + source)
    return value(unit, "got")


def install(unit, source):
    """Make this the board's main.py, and start it."""
    unit.write_files({"/main.py": (IMPORTS + textwrap.dedent(source)).encode()})
    unit.reset()
