"""The pipes to the host. It sends JSON with a length in front, and gets one line back for each.

The firmware prints to the same output, so our lines start with a mark that text does not hold.
"""

import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MARK = "\x1e"
LENGTH_DIGITS = 8


def next_size() -> int:
    """The size of the next message, or 0 when the host has gone."""
    try:
        return int(sys.stdin.buffer.read(LENGTH_DIGITS).decode())
    except (OSError, ValueError):
        return 0


def receive(size: int) -> bytes:
    return sys.stdin.buffer.read(size)


def send(message: "Any") -> None:
    try:
        sys.stdout.write(MARK + json.dumps(message) + "\n")
        sys.stdout.flush()
    except OSError:
        # The host has gone, which the next `next_size` finds out.
        pass
