"""What `barnflow flash` types at the prompt to look at a board. It needs no firmware, and is never stored.

It has to run on old versions of MicroPython too, if only to say that they are too old.
"""

import hashlib
import json
import os
import sys
from binascii import hexlify

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

FOLDER = 0x4000


def answer(values: "Iterable[Any]") -> None:
    """A marked line for each, since the heap may have no room for them all in one piece."""
    for value in values:
        print("\n=" + json.dumps(value))


def has_module(name: str) -> bool:
    try:
        __import__(name)
    except ImportError:
        return False
    return True


def is_fat() -> bool:
    try:
        return "VfsFat" in repr(__import__("vfs").mount())
    except (ImportError, TypeError):
        return False


def facts() -> "dict[str, Any]":
    about: Any = sys.implementation
    return {
        "version": list(about.version)[:3],
        "mpy_version": getattr(about, "_mpy", 0) & 0xFF,
        "machine": getattr(about, "_machine", sys.platform),
        "lacks": [name for name in ("esp32", "bluetooth") if not has_module(name)],
        "is_fat": is_fat(),
        "size": os.statvfs("/")[0] * os.statvfs("/")[2],
    }


def sizes(folder: str) -> "Iterator[tuple[str, int]]":
    """Each name and size, with -1 for a folder. A folder that is not there is empty."""
    if folder == "/" or folder[1:] in os.listdir("/"):
        entries: Any = os.ilistdir(folder)
        for entry in entries:
            yield entry[0], -1 if entry[1] == FOLDER else entry[3]


def fingerprint(path: str) -> str:
    digest = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while True:
                piece = file.read(1024)
                if not piece:
                    return hexlify(digest.digest()).decode()
                digest.update(piece)
    except OSError:
        return "unreadable"


def fingerprints(paths: "list[str]") -> "Iterator[tuple[str, int, str]]":
    """The path, size and SHA-256 of each file at or below these paths."""
    while paths:
        path = paths.pop()
        try:
            stat = os.stat(path)
        except OSError:
            continue
        if stat[0] & FOLDER:
            paths += [path + "/" + name for name in os.listdir(path)]
        else:
            yield path, stat[6], fingerprint(path)


def service(name: str, arguments: "list[Any]", watchdog_ms: int) -> "Any":
    """Call a function of barnflow_unit.service in the firmware that is installed."""
    with open("/slot") as slot:
        folder = "/" + slot.read().strip()
    if folder not in sys.path:
        sys.path.insert(0, folder)
    from barnflow_unit import service as functions

    # That import has put the watchdog back to the length of a wake's step.
    machine.WDT(timeout=watchdog_ms).feed()
    return getattr(functions, name)(*arguments)
