"""Reasons to doubt a reading or a figure, one bit each.

The bits are part of the record format: a new flag takes a new bit, and none is ever renumbered.
"""

# Of a window
SMALL_DIFFERENCE = 1 << 0
NO_DIFFERENCE = 1 << 1
REVERSED_DIFFERENCE = 1 << 2
THIN_WINDOW = 1 << 3

# Of the herd
NO_ANIMALS = 1 << 4
YOUNG_STOCK = 1 << 5
MANURE_UNKNOWN = 1 << 6
HERD_OLD = 1 << 27

# Of one head. The outlet's bits are the inlet's, moved up by OUTLET_SHIFT.
INLET_MISSING = 1 << 7
INLET_INVALID = 1 << 8
INLET_STUCK = 1 << 9
INLET_CONDENSING = 1 << 10
INLET_UNRATED = 1 << 11
OUTLET_SHIFT = 5
OUTLET_MISSING = 1 << 12
OUTLET_INVALID = 1 << 13
OUTLET_STUCK = 1 << 14
OUTLET_CONDENSING = 1 << 15
OUTLET_UNRATED = 1 << 16

# Of the pair
HEADS_SWAPPED = 1 << 17
UNMATCHED = 1 << 18
MATCH_OLD = 1 << 19
CALIBRATING = 1 << 20

# Of the unit
CLOCK_UNSET = 1 << 21
LOW_BATTERY = 1 << 22
DAY_DOUBTFUL = 1 << 23
NOT_CONFIGURED = 1 << 24
NO_CLIMATE = 1 << 25
EARLIER_DOUBT = 1 << 26

# A record has room for this many. The bits from here to 39 are set on the host only.
RECORD_BITS = 28

# In a status only
LOG_FAILED = 1 << 40

# A sample with any of these stays out of the balance.
VOID = (
    INLET_MISSING
    | INLET_INVALID
    | INLET_STUCK
    | OUTLET_MISSING
    | OUTLET_INVALID
    | OUTLET_STUCK
    | HEADS_SWAPPED
    | CALIBRATING
)

# These describe a record's rolling figures, not its sample, so a new window does not inherit them.
OF_FIGURES = (
    SMALL_DIFFERENCE
    | NO_DIFFERENCE
    | REVERSED_DIFFERENCE
    | THIN_WINDOW
    | NO_ANIMALS
    | YOUNG_STOCK
    | MANURE_UNKNOWN
    | HERD_OLD
    | DAY_DOUBTFUL
    | EARLIER_DOUBT
    | NOT_CONFIGURED
)
