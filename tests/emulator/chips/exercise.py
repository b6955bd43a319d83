"""Wake a head as a unit would and print what it says. This runs under MicroPython too.

Arguments: a track, its start, the sensor, the number of wakes, and whether to save and restore at each wake.
"""

import json
import sys

from barnflow_emulator.board.air import Air
from barnflow_emulator.board.chips import Head

# Each frame is (address, bytes to write, bytes to read, pause in us).
SET_UP = {
    "scd30": [(0x61, b"\x00\x10\x00\x00\x81", 0, 0), (0x61, b"\x53\x06\x00\x01\xb0", 0, 0)],
    "sunrise": [(0x68, b"", 0, 0), (0x68, b"\x95\x01", 0, 30_000)],
}
WAKE = {
    "scd30": [(0x61, b"\x02\x02", 3, 4000), (0x61, b"\x03\x00", 18, 4000)],
    "sunrise": [
        (0x68, b"", 0, 0),
        (0x68, b"\xc3\x01", 0, 2_400_000),
        (0x44, b"\xfd", 6, 9000),
        (0x68, b"", 0, 0),
        (0x68, b"\x00", 8, 0),
    ],
}


def talk(head, now_us, frames):
    replies = []
    for address, data, count, pause_us in frames:
        now_us += head.write(now_us, address, data)[1] + 1000 + pause_us
        if count:
            reply, stretch_us = head.read(now_us, address, count)
            now_us += stretch_us + 2000
            replies.append(reply.hex())
    return now_us, replies


def exercise(track, start_s, sensor, wakes, restore):
    air = Air(track)
    faults = [["stuck", "outlet", start_s + 1000, start_s + 2000], ["asc-on", "outlet", start_s, None]]
    head = Head(sensor, "outlet", air, 7, False, faults)
    head.power(start_s * 1_000_000, True, 5.0)
    now_us, _ = talk(head, (start_s + 2) * 1_000_000, SET_UP[sensor])
    said = []
    for _ in range(wakes):
        head.power(now_us, sensor == "scd30", 5.0)
        if restore:
            head = Head(sensor, "outlet", air, 7, False, faults, json.loads(json.dumps(head.state())))
        head.power(now_us + 300_000_000, True, 5.0)
        now_us, replies = talk(head, now_us + 300_035_000, WAKE[sensor])
        said.append(replies)
    air.close()
    return [said, round(head.charge_mc(now_us)), head.nv_writes()]


if __name__ == "__main__":
    print(
        json.dumps(exercise(sys.argv[1], int(sys.argv[2]), sys.argv[3], int(sys.argv[4]), sys.argv[5] == "1"))
    )
