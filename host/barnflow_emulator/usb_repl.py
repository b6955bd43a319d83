"""The board's serial console: MicroPython's friendly prompt, raw prompt and raw paste, byte by byte.

The Unix port's own raw prompt ends at a soft reset, so the protocol is spoken here. The code that is typed
runs on the board, under its watchdog.
"""

from barnflow_emulator.board.hardware import AWAKE
from barnflow_emulator.board.meter import BOOT_US
from barnflow_emulator.unit import Unit

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _ENTER = 1, 2, 3, 4, 13
_PROMPT = b">>> "
_BANNER = b'MicroPython on an emulated ESP32\r\nType "help()" for more information.\r\n' + _PROMPT
_RAW_GREETING = b"raw REPL; CTRL-B to exit\r\n>"
_ROM_GREETING = b"\r\nrst:0x1,boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
_PASTE_REQUEST = b"\x05A"
_PASTE_WINDOW = 128
_INTERRUPT_S = 0.005


class Repl:
    def __init__(self, unit: Unit) -> None:
        self.has_micropython = True
        self._unit = unit
        self._output = bytearray()
        self._line = bytearray()
        self._take = self._take_friendly
        self._boots = unit.report().boots
        self._at_prompt = False
        self._deaf_until_us = 0
        # All that the board's own code has printed
        self.printed, unit.board.console = unit.board.console, ""

    def receive(self, data: bytes) -> None:
        """A board that is asleep hears nothing, and one that runs a program hears only Ctrl-C."""
        for byte in data if self.has_micropython else b"":
            board = self._unit.board
            if self._at_prompt:
                self._take(byte)
            elif byte == _CTRL_C and board.mode == AWAKE and board.now_us >= self._deaf_until_us:
                self._unit.interrupt()
                self._unit.run(_INTERRUPT_S)
                self.follow()

    def take_output(self) -> bytes:
        output, self._output = bytes(self._output), bytearray()
        return output

    def follow(self) -> None:
        """Notice what the board has done since time last moved."""
        board, report = self._unit.board, self._unit.report()
        printed, board.console = board.console, ""
        if report.boots != self._boots:
            self._boots, self._at_prompt = report.boots, False
            self._deaf_until_us = board.now_us + BOOT_US
            self._enter_friendly()
            self._output += _ROM_GREETING
        if not self.has_micropython:
            return
        self._print(printed)
        at_prompt = report.at_repl and report.mode == AWAKE
        if at_prompt and not self._at_prompt:
            self._output += _RAW_GREETING if self._take == self._take_raw else _BANNER
        self._at_prompt = at_prompt

    def _print(self, text: str) -> None:
        self.printed += text
        self._output += text.replace("\r\n", "\n").replace("\n", "\r\n").encode()

    def _enter_friendly(self) -> None:
        self._take = self._take_friendly
        self._line.clear()

    def _enter_raw(self) -> None:
        self._take = self._take_raw
        self._line.clear()

    def _take_friendly(self, byte: int) -> None:
        if byte == _CTRL_A:
            self._enter_raw()
            self._output += b"\r\n" + _RAW_GREETING
        elif byte in (_CTRL_B, _CTRL_C):
            self._line.clear()
            self._output += b"\r\n" + (_BANNER if byte == _CTRL_B else _PROMPT)
        elif byte == _CTRL_D:
            self._soft_reset()
        elif byte == _ENTER:
            self._output += b"\r\n"
            self._run_line(b"", _PROMPT)
        else:
            self._line.append(byte)
            self._output.append(byte)

    def _take_raw(self, byte: int) -> None:
        if byte == _CTRL_A and self._line == _PASTE_REQUEST:
            self._line.clear()
            self._take = self._take_pasted
            self._output += b"R\x01" + _PASTE_WINDOW.to_bytes(2, "little") + b"\x01"
        elif byte == _CTRL_A:
            self._line.clear()
            self._output += _RAW_GREETING
        elif byte == _CTRL_B:
            self._enter_friendly()
            self._output += b"\r\n" + _BANNER
        elif byte == _CTRL_C:
            self._line.clear()
        elif byte == _CTRL_D and self._line:
            self._output += b"OK"
            self._run_line(b"\x04", b">")
        elif byte == _CTRL_D:
            self._output += b"OK\r\n"
            self._soft_reset()
        else:
            self._line.append(byte)

    def _take_pasted(self, byte: int) -> None:
        if byte == _CTRL_C:
            self._enter_raw()
            self._output += b"\x04\x04KeyboardInterrupt: \r\n\x04>"
        elif byte == _CTRL_D:
            self._take = self._take_raw
            self._output += b"\x04"
            self._run_line(b"\x04", b">")
        else:
            self._line.append(byte)
            if len(self._line) % _PASTE_WINDOW == 0:
                self._output += b"\x01"

    def _run_line(self, end_of_text: bytes, prompt: bytes) -> None:
        source = self._line.decode(errors="replace")
        self._line.clear()
        _, traceback = self._unit.at_prompt(source)
        self.follow()
        # A board that has been reset, or has gone to sleep, never finishes its answer.
        if self._at_prompt:
            self._output += end_of_text
            self._print(traceback)
            self._output += end_of_text + prompt

    def _soft_reset(self) -> None:
        """It keeps the kind of prompt, and at the raw one it runs boot.py but not main.py."""
        raw = self._take == self._take_raw
        self._output += b"MPY: soft reboot\r\n"
        self._unit.reset(soft=True, skip_main=raw)
        self._boots, self._at_prompt = self._boots + 1, False
        if raw:
            self._unit.run_until_asleep()
        self.follow()
