"""Starts the firmware in the folder that /slot names. Whatever goes wrong, the unit ends up asleep."""

import gc
import sys

import machine

machine.WDT(timeout=20_000)
# Garbage between the modules would cut the free heap into small pieces.
gc.threshold(49_152)
try:
    with open("/slot") as slot:
        sys.path.insert(0, "/" + slot.read().strip())
    from barnflow_unit import wake

    wake.run()
except Exception as error:
    sys.print_exception(error)
machine.deepsleep(300_000)
