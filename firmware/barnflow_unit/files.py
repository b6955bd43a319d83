"""The unit's small files, format 1: a version byte, the content, and the CRC-32 of both."""

import os
import struct
from binascii import crc32

KEY = "/key"
# u32 revision, then the settings' text
SETTINGS = "/settings"
# MATCH_LAYOUT
MATCH = "/match"
# i32 drift_ppm
DRIFT = "/drift"
# u32 serial number of the inlet's sensor, and of the outlet's
SERIALS = "/serials"

# seq, time_s, offset_cppm, gain_ppm
MATCH_LAYOUT = "<IIii"

_VERSION = b"\x01"
_PENDING = "/pending"


def read(path: str) -> bytes | None:
    """The content, or None if the file is missing or damaged."""
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError:
        return None
    whole = data[:1] == _VERSION and data[-4:] == _checksum(data[:-4])
    return data[1:-4] if whole else None


def write(path: str, content: bytes) -> None:
    """A power cut leaves the old file or the new one, because littlefs renames atomically."""
    data = _VERSION + content
    with open(_PENDING, "wb") as file:
        file.write(data + _checksum(data))
    os.rename(_PENDING, path)


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def remove(path: str) -> None:
    if exists(path):
        os.remove(path)


def _checksum(data: bytes) -> bytes:
    return struct.pack("<I", crc32(data))
