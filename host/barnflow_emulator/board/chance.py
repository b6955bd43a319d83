"""Seeded chance that is the same under every interpreter, and leaves the firmware's `random` alone."""

import math
from hashlib import sha256


class Chance:
    def __init__(self, seed: str) -> None:
        self._state = seed.encode()

    def data(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            self._state = sha256(self._state).digest()
            data += sha256(self._state + b"out").digest()
        return data[:size]

    def below(self, limit: int) -> int:
        return int.from_bytes(self.data(6), "big") % limit

    def wait(self, mean: int) -> int:
        """The wait for something that is as likely at any moment. It is at least 1."""
        return 1 + int(-mean * math.log((1 + self.below(1_000_000)) / 1_000_000))
