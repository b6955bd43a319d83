"""Time as the unit keeps it: whole seconds since 2000-01-01 00:00 UTC, never a float."""

# Add this to a unit's time to get Unix time.
EPOCH_UNIX_S = 946_684_800
HOUR_S = 3600
DAY_S = 86_400


def local_s(time_s: int, zone: list[list[int]]) -> int:
    """Seconds since 2000-01-01 00:00 on the local clock.

    `zone` holds [from_time_s, utc_offset_s] pairs in order; the first also covers all earlier times.
    """
    offset_s = zone[0][1]
    for from_s, later_offset_s in zone:
        if from_s > time_s:
            break
        offset_s = later_offset_s
    return time_s + offset_s
