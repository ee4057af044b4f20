"""Image Analogy's tuning constants. Those of its search are in `matching/guided.py`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EffectTuning:
    """How a change is learnt outright. Errors are root mean squares, in shares of white."""

    samples: int = 60_000  # Pixels that a colour map is fitted to.
    block: int = 128  # Pixels on a side. A filter is fitted to blocks of a large example,
    blocks: int = 5  # with so many along each side.
    worthwhile: float = 0.88  # A less simple model must leave no more than this share of the error,
    convincing: float = 0.6  # and a filter less than this share of the colour map's.
    promising: float = 0.92  # Only a filter whose rough fit leaves less than this share is fitted with care.
    larger_kernel: float = 0.99  # A larger kernel must leave no more than this share of the error,
    finer_bins: float = 0.93  # and a curve with finer bins this share of the squared error.
    curve_bins: tuple[int, ...] = (12, 51, 255, 2040)
    curve_end: float = 0.2  # Beyond its samples, a curve goes on at its mean slope over this share of them.
    quick_models: int = 3  # A rough fit tries only so many of the simplest colour maps.
    least_unclipped: float = 0.03  # Clipped samples are left out if more than this share remains.
    ridge: float = 1e-7  # Draws a matrix towards keeping colours, as a share of the scatter's trace,
    ridge_per_misfit: float = 0.002  # and the more firmly the worse it fits.
    alternations: int = 3  # Between fitting a matrix and the curves after it.
    nodes: int = 17  # Of a spline, and along each side of a colour table.
    stiffness: float = 0.02  # The weight of a spline's bending.
    table_prior: float = 0.3  # Samples' worth of weight that holds a table's node where it is.
    table_rounds: int = 4
    filter_samples: int = 24_000  # Pixels that judge a filter,
    kernel_samples: int = 4000  # that a kernel is fitted to,
    fewest_samples: int = 200  # and without which no filter is tried.
    samples_per_weight: int = 4  # A kernel needs so many for each of its weights.
    widest_frame: int = 3  # Pixels at the picture's edge that a filter may have skipped.
    # Exponents on the coherence of each band of detail. Coarse bands carry shapes, so they are muted less.
    muting: tuple[float, ...] = (1, 0.5, 0.25)
    most_gain: float = 4  # On a band of detail.
    negligible: float = 1 / 255  # An error that is not worth copying,
    strays: float = 0.01  # apart from this share of the pixels.
    # A change is tonal if a colour map explains between these shares of what a matrix cannot.
    tonal: tuple[float, float] = (0.4, 0.73)


@dataclass(frozen=True)
class TransferTuning:
    """How the remainder is copied. Weights are factors on a channel of the search."""

    style: float = 0.35  # The weight of the changed picture's lightness,
    hue: float = 0.25  # of hue, which says little about how a place in a photo is treated,
    least_tone: float = 0.4  # and the least weight of broad brightness.
    shape_sigma: float = 4  # Pixels. What is broader than this is brightness, and not shape.
    variety: float = 0.15  # The cost's rise for each even share of copies that a place already has.
    most_gain: float = 4  # On the image's contrast, when it is brought to the example's.
    samples: int = 100_000  # Pixels from which mean and contrast are taken.


EFFECT, TRANSFER = EffectTuning(), TransferTuning()
