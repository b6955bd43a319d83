"""The ESP32's pads: what each one drives, and which keep their level through sleep and reset."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

IN = 1
OUT = 3
OPEN_DRAIN = 7
PULL_DOWN = 1
PULL_UP = 2

PADS = tuple(range(6)) + tuple(range(12, 24)) + (25, 26, 27) + tuple(range(32, 40))
RTC_PADS = (0, 2, 4, 12, 13, 14, 15, 25, 26, 27) + tuple(range(32, 40))
FIRST_INPUT_ONLY = 34


class Pads:
    def __init__(self, held: "list[tuple[int, int | None]]", changed: "Callable[[int], None]") -> None:
        self.modes: dict[int, int] = {}
        self.outputs: dict[int, int] = {}
        self.pulls: dict[int, int | None] = {}
        self.held = dict(held)
        self.hold_in_deep_sleep = False
        self.changed = changed

    def driven(self, pad: int) -> int | None:
        """The level that the chip puts on a pad, or None while it floats."""
        if pad in self.held:
            return self.held[pad]
        mode, level = self.modes.get(pad), self.outputs.get(pad, 0)
        return level if mode == OUT or (mode == OPEN_DRAIN and not level) else None

    def hold(self, pad: int, on: bool) -> None:
        self.held.pop(pad, None)
        if on:
            self.held[pad] = self.driven(pad)

    def release(self, keep_holds: bool) -> None:
        """The processor stops, and every pad floats unless it is held."""
        touched = sorted(set(self.modes) | set(self.held))
        self.modes, self.outputs, self.pulls = {}, {}, {}
        self.held = {
            pad: level
            for pad, level in self.held.items()
            if keep_holds and (pad in RTC_PADS or self.hold_in_deep_sleep)
        }
        for pad in touched:
            self.changed(pad)
