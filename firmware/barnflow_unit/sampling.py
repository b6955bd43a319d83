"""When to sample, and the way from two readings to a committed record."""

from barnflow_core import battery, flags, record
from barnflow_core.clocktime import HOUR_S
from barnflow_core.match import match_flags
from barnflow_core.reading import Reading
from barnflow_core.record import Record, Sample
from barnflow_unit import power, windows
from barnflow_unit.sensors import name_of
from barnflow_unit.sensors.heads import Heads, wait_s
from barnflow_unit.unit import Unit

# A sample begun within this of its planned time carries that time.
_PUNCTUAL_S = 5
# More than two heads within their datasheet can differ in the same air.
_SWAPPED_PPM = 150


def demand(unit: Unit) -> battery.Demand:
    """That of the more demanding head. Without an SCD30, the unit asks no more than with Sunrises."""
    return battery.DEMANDS["scd30" if "scd30" in [name_of(head) for head in unit.state.heads] else "sunrise"]


def check_battery(unit: Unit) -> None:
    """Stop before the sensors brown out, and start again only once the cell has been charged."""
    state = unit.state
    volts = unit.battery_v = power.battery_v()
    limit_v = demand(unit).low_v if state.stopped else demand(unit).stop_v
    stop = volts is not None and volts < limit_v and not power.on_usb()
    if stop and not state.stopped:
        Heads(unit).switch_off()
        unit.fault("battery", "stopped", round((volts or 0) * 1000))
    if stop != state.stopped:
        state.stopped = stop
        state.due_s = 0


def is_due(unit: Unit) -> bool:
    return not unit.state.stopped and unit.clock.now_s() >= unit.state.due_s - 1


def sample_if_due(unit: Unit) -> None:
    state = unit.state
    if not is_due(unit):
        return
    now_s, due_s = unit.clock.now_s(), state.due_s
    time_s = due_s if now_s - due_s <= _PUNCTUAL_S else now_s
    # Planned before the work, so that a step that fails is not tried again at once.
    plan(unit, time_s if due_s else now_s)
    heads = Heads(unit)
    if not due_s:
        heads.prepare()
    else:
        inlet, outlet, sample_flags = heads.read()
        sample_flags |= _calibration_flags(unit, inlet, outlet, sample_flags)
        if due_s % unit.options.interval_s == 0:
            _commit(unit, time_s, inlet, outlet, sample_flags)
    plan(unit, max(time_s, unit.clock.now_s() + wait_s(state)))


def plan(unit: Unit, after_s: int) -> None:
    """Samples fall on whole multiples of their step, so those of several units line up."""
    step_s = unit.options.interval_s
    if unit.state.matching:
        from barnflow_unit import calibration

        step_s = calibration.step_s(unit)
    unit.state.due_s = (after_s // step_s + 1) * step_s


def sleep_ms(unit: Unit) -> int:
    state = unit.state
    if not state.stopped and not state.due_s:
        plan(unit, unit.clock.now_s() + wait_s(state))
    return unit.clock.sleep_ms_until(unit.clock.now_s() + HOUR_S if state.stopped else state.due_s)


def unit_flags(unit: Unit, time_s: int) -> int:
    """The flags that do not depend on what the heads read."""
    result = unit.clock_flags() | match_flags(unit.match, time_s)
    if unit.battery_v is not None and unit.battery_v < demand(unit).low_v:
        result |= flags.LOW_BATTERY
    return result if unit.settings else result | flags.NOT_CONFIGURED


def _calibration_flags(unit: Unit, inlet: Reading, outlet: Reading, sample_flags: int) -> int:
    if not unit.state.matching:
        return 0
    from barnflow_unit import calibration

    together = calibration.follow(unit, inlet, outlet, bool(sample_flags & flags.VOID))
    return flags.CALIBRATING if together else 0


def _commit(unit: Unit, time_s: int, inlet: Reading, outlet: Reading, sample_flags: int) -> None:
    state = unit.state
    sample_flags |= unit_flags(unit, time_s)
    if not sample_flags & flags.VOID and _swapped(inlet, windows.matched(unit, outlet)):
        sample_flags |= flags.HEADS_SWAPPED
    sample = Sample(inlet, outlet, unit.battery_v)
    made = Record(0, record.SAMPLE, time_s, sample_flags, b"")
    # The raw readings are logged even if the sum fails.
    unit.attempt("firmware", lambda unit: _add_figures(unit, made, sample))
    made.body = record.pack_sample(sample)
    try:
        made.seq = unit.log.append(time_s, made.flags, [(record.SAMPLE, made.body)])
    except OSError:
        state.log_failed = True
    else:
        if state.log_failed:
            state.log_failed = False
            unit.fault("log", "error")
    state.sample_seq, state.sample = made.seq, record.pack(made)


def _add_figures(unit: Unit, made: Record, sample: Sample) -> None:
    if unit.settings is None:
        return
    rolling = windows.Windows(unit, unit.settings)
    rolling.add(made.time_s, sample.inlet, sample.outlet, made.flags)
    rolling.keep()
    if not made.flags & flags.VOID:
        window, day = rolling.figures(made.time_s)
        made.flags |= windows.figure_flags(window, day, made.flags)
        sample.ventilation_m3_h_hpu = window.ventilation_m3_h_hpu
        sample.ventilation_m3_h = window.ventilation_m3_h
        sample.ventilation_24h_m3_h = day.ventilation_m3_h


def _swapped(inlet: Reading, outlet: Reading) -> bool:
    return (inlet.co2_ppm or 0) - (outlet.co2_ppm or 0) > _SWAPPED_PPM
