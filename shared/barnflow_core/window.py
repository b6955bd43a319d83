"""From the means of a window's samples to its figure and flags. Works on numbers and on columns."""

from barnflow_core import flags
from barnflow_core.maths import NUMBERS, UNKNOWN, Maths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from barnflow_core.balance import Terms
    from barnflow_core.maths import Values

NO_FIGURE_PPM = 50  # Liu et al. 2016
SMALL_PPM = 200  # Van Ouwerkerk and Pedersen 1994, as Liu quotes them

# A window is thin with less than this share of its samples, or with animals in less than this of them.
FULL_SHARE = 0.75
OCCUPIED_SHARE = 0.5


class Figure:
    """Where there is no figure, a Rolling gives None and `figure_of` gives NaN."""

    def __init__(self, samples: "Values", figure_flags: "Values") -> None:
        self.samples = samples
        self.flags = figure_flags
        self.delta_co2_ppm: Values = None
        self.ventilation_m3_h: Values = None
        self.ventilation_m3_h_hpu: Values = None
        self.ventilation_m3_h_head: Values = None


def airflow_m3_h(production_m3_h: "Values", difference_ppm: "Values") -> "Values":
    """Pedersen et al. 2008, eq. 5 and 6."""
    return production_m3_h / (difference_ppm * 1e-6)


def figure_of(
    means: "Terms", samples: "Values", expected_samples: "Values", maths: Maths = NUMBERS
) -> Figure:
    """`means` holds each term's mean over at least one sample, and the union of the samples' flags.

    It is a ratio of means, because in a mean of ratios one small difference would swamp the rest.
    """
    delta_ppm = means.delta_co2_ppm
    occupied = means.hpu > 0
    measurable = (delta_ppm > NO_FIGURE_PPM) & (means.balance_ppm > NO_FIGURE_PPM)
    thin = (samples < FULL_SHARE * expected_samples) | (occupied & (means.occupied < OCCUPIED_SHARE))

    too_little = maths.where(delta_ppm < 0, flags.REVERSED_DIFFERENCE, flags.NO_DIFFERENCE)
    small = maths.where(delta_ppm < SMALL_PPM, flags.SMALL_DIFFERENCE, 0)
    # NO_ANIMALS explains a missing figure, so a window that had animals at some time does not inherit it.
    figure = Figure(
        samples,
        ((means.flags | flags.NO_ANIMALS) - maths.where(occupied, flags.NO_ANIMALS, 0))
        | maths.where(measurable, small, too_little)
        | maths.where(thin, flags.THIN_WINDOW, 0),
    )
    given = measurable & occupied
    figure.delta_co2_ppm = delta_ppm
    figure.ventilation_m3_h = airflow_m3_h(
        means.production_m3_h, maths.where(given, means.balance_ppm, UNKNOWN)
    )
    figure.ventilation_m3_h_hpu = figure.ventilation_m3_h / maths.where(given, means.hpu, UNKNOWN)
    figure.ventilation_m3_h_head = figure.ventilation_m3_h / maths.where(given, means.head, UNKNOWN)
    return figure
