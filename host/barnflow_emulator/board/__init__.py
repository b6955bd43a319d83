"""The ESP32 board, as the firmware meets it. This package runs inside MicroPython."""
