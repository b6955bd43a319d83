"""Starts the packaged MicroPython, which is a module of CPython, with the flash image mapped into memory.

littlefs reads thousands of small pieces in a wake, and a system call for each would take most of the
emulator's time. Arguments: the folder of `micropython_run`, the image, and then MicroPython's own.
"""

import ctypes
import importlib
import mmap
import os
import sys


def main() -> None:
    _, packages, image, *arguments = sys.argv
    with open(image, "r+b") as file:  # noqa: PTH123 - pathlib is slow to import
        mapped = mmap.mmap(file.fileno(), 0)
    os.environ["BARNFLOW_FLASH_ADDRESS"] = str(ctypes.addressof(ctypes.c_char.from_buffer(mapped)))
    sys.path.append(packages)
    sys.exit(importlib.import_module("micropython_run").run_main(["micropython", *arguments]))


if __name__ == "__main__":
    main()
