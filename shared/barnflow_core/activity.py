"""What follows the local clock: the animals' activity, and spans of hours. `hour` runs from 0 to under 24."""

import math

from barnflow_core.maths import NUMBERS, Maths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from barnflow_core.barn import Group
    from barnflow_core.maths import Values


def relative_activity(
    hour: "Values", amplitude: float, quietest_hour: float, maths: Maths = NUMBERS
) -> "Values":
    """Activity against a daily mean of 1 (Pedersen et al. 2008, eq. 7)."""
    return 1 - amplitude * maths.sin(2 * math.pi / 24 * (hour + 6 - quietest_hour))


def group_activity(group: "Group", hour: "Values", maths: Maths = NUMBERS) -> "Values":
    """The group's profile, scaled to a mean of 1, or else its sine."""
    if group.profile:
        return maths.pick(group.profile, hour) * (24 / sum(group.profile))
    return relative_activity(hour, group.amplitude, group.quietest_hour, maths)


def within(spans: "Sequence[Sequence[float]]", hour: "Values", maths: Maths = NUMBERS) -> "Values":
    """1 in any of these [from, to] spans of hours, else 0. A span may pass midnight; none overlap."""
    share = 0
    for start, end in spans:
        inside = (hour >= start) & (hour < end) if start < end else (hour >= start) | (hour < end)
        share = share + maths.where(inside, 1, 0)
    return share


def share_of_day(spans: "Sequence[Sequence[float]]") -> float:
    return min(1, sum(end - start if start < end else 24 + end - start for start, end in spans) / 24)
