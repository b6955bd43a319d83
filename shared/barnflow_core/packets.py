"""Cutting a message into Bluetooth packets, and joining them again.

    u8  the message's number, 0-127, with 0x80 added on its last packet
    u8  the packet's index in the message
    ... up to MTU - 5 bytes

A message that is sent again keeps its number, so the second copy fills the holes in the first.
"""

from barnflow_core.advert import DEFAULT_MTU, LARGEST_MTU

_ATT_HEADER_SIZE = 3
_HEADER_SIZE = 2
_LAST = 0x80

LARGEST_PACKET = LARGEST_MTU - _ATT_HEADER_SIZE
LARGEST_MESSAGE = 256 * (DEFAULT_MTU - _ATT_HEADER_SIZE - _HEADER_SIZE)


def split(number: int, message: bytes, mtu: int) -> list[bytes]:
    room = min(max(mtu, DEFAULT_MTU), LARGEST_MTU) - _ATT_HEADER_SIZE - _HEADER_SIZE
    packets = []
    for index, at in enumerate(range(0, len(message), room)):
        last = _LAST if at + room >= len(message) else 0
        packets.append(bytes((number % _LAST | last, index)) + message[at : at + room])
    return packets


class Joiner:
    """Collects the packets of one message at a time, in any order, in bounded memory."""

    def __init__(self) -> None:
        self._start(-1)

    def add(self, packet: bytes) -> bytes | None:
        """The message, if this packet completes it."""
        if len(packet) <= _HEADER_SIZE:
            return None
        number, index = packet[0] % _LAST, packet[1]
        if number != self._number:
            self._start(number)
        if packet[0] & _LAST:
            self._count = index + 1
        self._size += len(packet) - _HEADER_SIZE - len(self._parts.get(index, b""))
        self._parts[index] = packet[_HEADER_SIZE:]
        if self._size > LARGEST_MESSAGE:
            self._start(-1)
        if len(self._parts) != self._count or max(self._parts) >= self._count:
            return None
        message = b"".join(self._parts[at] for at in range(self._count))
        self._start(-1)
        return message

    def _start(self, number: int) -> None:
        self._number = number
        self._parts: dict[int, bytes] = {}
        self._count = -1
        self._size = 0
