"""Files laid out as MicroPython's ports/esp32/makeimg.py lays out an image. They hold no program."""

import hashlib
import struct
from functools import reduce
from operator import xor

# ports/esp32/partitions-4MiBplus.csv: label, type, offset, size
STOCK = (("nvs", 1, 0x9000, 0x6000), ("phy_init", 1, 0xF000, 0x1000), ("factory", 0, 0x10000, 0x1F0000))


def program(content, chip_id=0):
    """ESP-IDF's app image format: two headers, one segment, a checksum at a 16th byte, and a SHA-256."""
    content = content.ljust(1024, b"\0")
    data = struct.pack("<BBBBI", 0xE9, 1, 2, 0x20, 0x40080000)
    data += struct.pack("<B3xH9xB", 0xEE, chip_id, 1)
    data += struct.pack("<II", 0x3FFB0000, len(content)) + content
    data += bytes(15 - len(data) % 16) + bytes([reduce(xor, content, 0xEF)])
    return data + hashlib.sha256(data).digest()


def image(banner=b"3.4.0; MicroPython v1.28.0 on 2026-04-06", partitions=STOCK, chip_id=0):
    table = b"".join(
        struct.pack("<2sBBII16sI", b"\xaa\x50", kind, 0, at, size, label.encode(), 0)
        for label, kind, at, size in partitions
    )
    bootloader = program(b"bootloader", chip_id).ljust(0x8000 - 0x1000, b"\xff")
    return bootloader + table.ljust(0x10000 - 0x8000, b"\xff") + program(banner, chip_id)
