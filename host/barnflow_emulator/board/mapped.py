"""Quick reads of the flash, where launch.py has mapped it into memory."""

import os

from .flash import BLOCK_COUNT, BLOCK_SIZE, READ_SHIFT, READ_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

# Text, because it does not compile where MicroPython cannot emit machine code.
_NATIVE = f"""
@micropython.viper
def read(block: int, buffer, offset: int):
    size = int(len(buffer))
    source, target, owed = ptr32(image), ptr32(buffer), ptr32(owed_us)
    owed[0] += {READ_US} + (size >> {READ_SHIFT})
    start = (block * {BLOCK_SIZE} + offset) >> 2
    at = size >> 2
    while at:
        at -= 1
        target[at] = source[start + at]
"""


def mapped_reader(owed_us: "array[int]") -> "Callable[[int, bytearray, int], None] | None":
    """Does what Flash.read does. littlefs reads only whole units of 32 bytes."""
    address = os.getenv("BARNFLOW_FLASH_ADDRESS")
    if not address:
        return None
    image = memoryview(__import__("uctypes").bytearray_at(int(address), BLOCK_SIZE * BLOCK_COUNT))

    def read(block: int, buffer: bytearray, offset: int) -> None:
        start, size = block * BLOCK_SIZE + offset, len(buffer)
        buffer[:] = image[start : start + size]
        owed_us[0] += READ_US + (size >> READ_SHIFT)

    names: dict[str, Any] = {"image": image, "owed_us": owed_us, "len": len, "read": read}
    try:
        exec(_NATIVE, names)
    except SyntaxError:
        pass
    reader: Callable[[int, bytearray, int], None] = names["read"]
    return reader
