"""Runs as /boot.py, before main.py, at every start until the firmware in /update.pack is in place.

Two unpacked firmwares do not fit beside a full log, so the old one goes first. /slot is removed before
anything else and written last: main.py starts no firmware without it. After a cut, this begins again.

A pack is b"BFP1", its files, and the SHA-256 of all that. A file is u16 size of its path, u32 size of its
content, the content's SHA-256, the path and the content.
"""

import hashlib
import os
import struct
import sys

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

PACK = "/update.pack"
PART = "/update.part"
MAGIC = b"BFP1"
ENTRY = "<HI32s"
DIGEST_SIZE = 32
FOLDER = 0x4000

watchdog = machine.WDT(timeout=60_000)


def size_of(path: str) -> int:
    """-1 for what is not there."""
    try:
        return os.stat(path)[6]
    except OSError:
        return -1


def remove(path: str) -> None:
    watchdog.feed()
    if size_of(path) < 0:
        return
    if os.stat(path)[0] & FOLDER:
        for name in os.listdir(path):
            remove(path + "/" + name)
        os.rmdir(path)
    else:
        os.remove(path)


def pieces(file: "BinaryIO", size: int) -> "Iterator[bytes]":
    for at in range(0, size, 1024):
        watchdog.feed()
        yield file.read(min(1024, size - at))


def digest_of(file: "BinaryIO", size: int) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces(file, size):
        digest.update(piece)
    return bytes(digest.digest())


def pack_is_whole() -> bool:
    try:
        with open(PACK, "rb") as pack:
            known = pack.read(len(MAGIC)) == MAGIC
            pack.seek(0)
            return known and digest_of(pack, size_of(PACK) - DIGEST_SIZE) == bytes(pack.read())
    except OSError:
        return False


def make_folders(path: str) -> None:
    folder = path.rpartition("/")[0]
    if folder and size_of(folder) < 0:
        make_folders(folder)
        os.mkdir(folder)


def unpack_next(pack: "BinaryIO") -> None:
    path_size, size, digest = struct.unpack(ENTRY, pack.read(struct.calcsize(ENTRY)))
    path = pack.read(path_size).decode()
    print("installing", path)
    make_folders(path)
    # /main.py and /slot take effect by being there, so they get their names only once they are checked.
    written = path if path.count("/") > 1 else PART
    with open(written, "wb") as file:
        for piece in pieces(pack, size):
            file.write(piece)
    with open(written, "rb") as copy:
        if digest_of(copy, size) != digest:
            raise OSError("the flash did not keep " + path)
    if written != path:
        os.rename(written, path)


def install() -> None:
    if pack_is_whole():
        remove("/slot")
        remove("/fw0")
        end = size_of(PACK) - DIGEST_SIZE
        with open(PACK, "rb") as pack:
            pack.seek(len(MAGIC))
            while pack.tell() < end:
                unpack_next(pack)
    elif size_of(PACK) >= 0:
        print("OSError: the update is damaged, and is dropped")
    remove(PACK)
    remove("/boot.py")


# An exception that left this file would keep main.py from running, and so the unit from sleeping.
try:
    install()
except Exception as error:
    sys.print_exception(error)
if size_of("/main.py") < 0:
    machine.deepsleep(300_000)
