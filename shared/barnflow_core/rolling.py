"""A rolling window in constant memory: a ring of buckets, small enough to sleep in RTC memory.

Each bucket sums the samples of a 24th of the span, and is cleared when its turn comes again. Nothing
is ever subtracted from a sum, so rounding errors do not build up.
"""

import struct

from barnflow_core import flags
from barnflow_core.balance import Terms
from barnflow_core.maths import NUMBERS
from barnflow_core.window import NO_FIGURE_PPM, Figure, airflow_m3_h, figure_of

# One more than fills the span, since the window's start usually falls within a bucket.
_PARTS = 24
_BUCKETS = _PARTS + 1

_HEAD = "<Ii"  # the span, and the number of the newest bucket
_HEAD_SIZE = 8
_BUCKET = "<BBI5f"  # samples, those with animals, flags; sums of production, both differences, hpu and head
_BUCKET_SIZE = 26
_MOST_SAMPLES = 255
_LEAST_SHARE = 0.9
_NO_BUCKET = -(1 << 29)

SIZE = _HEAD_SIZE + _BUCKETS * _BUCKET_SIZE


class Rolling:
    def __init__(self, span_s: int, data: bytes | None = None) -> None:
        """`data` comes from `to_bytes`. If it was kept for another span, the window starts empty."""
        self.span_s = span_s
        self._width_s = (span_s + _PARTS - 1) // _PARTS
        self._newest = _NO_BUCKET
        if data and len(data) == SIZE and struct.unpack_from(_HEAD, data)[0] == span_s:
            self._data = bytearray(data)
            self._newest = struct.unpack_from(_HEAD, data)[1]
        else:
            self._data = bytearray(SIZE)

    def add(self, time_s: int, terms: Terms, sample_flags: int = 0) -> None:
        """Samples may come in any order. One that is too old for the newest bucket is ignored."""
        number = time_s // self._width_s
        if number <= self._newest - _BUCKETS:
            return
        for reused in range(max(self._newest + 1, number - _PARTS), number + 1):
            self._data[_offset(reused) : _offset(reused) + _BUCKET_SIZE] = bytes(_BUCKET_SIZE)
        self._newest = max(self._newest, number)

        old = struct.unpack_from(_BUCKET, self._data, _offset(number))
        if old[0] < _MOST_SAMPLES:
            struct.pack_into(
                _BUCKET,
                self._data,
                _offset(number),
                old[0] + 1,
                old[1] + terms.occupied,
                old[2] | terms.flags | sample_flags,
                old[3] + terms.production_m3_h,
                old[4] + terms.delta_co2_ppm,
                old[5] + terms.balance_ppm,
                old[6] + terms.hpu,
                old[7] + terms.head,
            )

    def figure(self, time_s: int, interval_s: int) -> Figure:
        """Over the span up to and including `time_s`, with a sample due on each multiple of `interval_s`."""
        samples, sums = self._sums(time_s, interval_s)
        if not samples:
            return Figure(0, flags.THIN_WINDOW)
        sums.occupied /= samples
        sums.production_m3_h /= samples
        sums.delta_co2_ppm /= samples
        sums.balance_ppm /= samples
        sums.hpu /= samples
        sums.head /= samples
        figure = figure_of(sums, max(1, int(samples + 0.5)), self.span_s // interval_s)
        figure.ventilation_m3_h = NUMBERS.known(figure.ventilation_m3_h, None)
        figure.ventilation_m3_h_hpu = NUMBERS.known(figure.ventilation_m3_h_hpu, None)
        figure.ventilation_m3_h_head = NUMBERS.known(figure.ventilation_m3_h_head, None)
        return figure

    def swings(self, figure: Figure) -> bool:
        """Whether the newest figure is well below the mean of its buckets' own.

        A ratio of means gives most weight to the still hours, so it reads low where the airflow swings.
        """
        samples, total_m3_h = 0, 0.0
        for number in range(_BUCKETS):
            count, _, _, production, _, balance_ppm, _, _ = struct.unpack_from(
                _BUCKET, self._data, _offset(number)
            )
            if count:
                samples += count
                total_m3_h += count * airflow_m3_h(production, max(balance_ppm, count * NO_FIGURE_PPM))
        return bool(figure.ventilation_m3_h and figure.ventilation_m3_h < _LEAST_SHARE * total_m3_h / samples)

    def to_bytes(self) -> bytes:
        struct.pack_into(_HEAD, self._data, 0, self.span_s, self._newest)
        return bytes(self._data)

    def _sums(self, time_s: int, interval_s: int) -> tuple[float, Terms]:
        start_s = time_s - self.span_s + 1
        oldest = start_s // self._width_s
        samples = 0.0
        sums = Terms()
        for number in range(
            max(oldest, self._newest - _PARTS), min(time_s // self._width_s, self._newest) + 1
        ):
            bucket = struct.unpack_from(_BUCKET, self._data, _offset(number))
            weight = self._share_from(start_s, interval_s) if number == oldest else 1
            if bucket[0] and weight:
                samples += weight * bucket[0]
                sums.occupied += weight * bucket[1]
                sums.flags |= bucket[2]
                sums.production_m3_h += weight * bucket[3]
                sums.delta_co2_ppm += weight * bucket[4]
                sums.balance_ppm += weight * bucket[5]
                sums.hpu += weight * bucket[6]
                sums.head += weight * bucket[7]
        return samples, sums

    def _share_from(self, start_s: int, interval_s: int) -> float:
        """Of the samples due in the bucket that holds `start_s`, the share at or after that time."""
        before_s = start_s - start_s % self._width_s - 1
        last = (before_s + self._width_s) // interval_s
        due = last - before_s // interval_s
        return (last - (start_s - 1) // interval_s) / due if due else 0


def _offset(number: int) -> int:
    return _HEAD_SIZE + number % _BUCKETS * _BUCKET_SIZE
