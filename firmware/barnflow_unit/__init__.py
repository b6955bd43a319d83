"""The firmware of a barnflow unit."""

import binascii
import os
import struct
import sys
import time

import machine

# Otherwise each import of these searches the flash again for a file that replaces them.
sys.modules.update({"binascii": binascii, "machine": machine, "os": os, "struct": struct, "time": time})

VERSION = "0.1.0"
