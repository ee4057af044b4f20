"""The hand-set constants of finding dust. The fitted ones are in `weights`. Evidence is in log-odds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DustTuning:
    longest_speck: int = 7  # Pixels of an octave. Anything longer is a streak, and may be traced.
    sure: float = 1.0  # The evidence of the marks that say how dusty a picture is,
    dustiest: float = 35.0  # and how many in a megapixel count. More would let in the picture's own detail.
    worth_tracing: float = -4.0  # The evidence that a streak needs for that,
    most_traced: int = 400  # and how many get so far in each octave.

    # Erasing something long does more harm than leaving it. A mark needs this much more evidence
    caution: float = 2.3
    harmless: float = 14.0  # for each doubling beyond so many pixels,
    most_caution: float = 4.0  # up to this,
    line_caution: float = 3.0  # or to this if it has been traced as a line.
    # A speck that is found at a quarter of the size is much of a small picture. It needs this much more
    bulk: float = 1.5
    small_picture: float = 1000.0  # for each halving of the shorter side from so many pixels,
    most_bulk: float = 2.0  # up to this.
    leniency: float = 0.15  # Every mark needs this much less.
    hysteresis: float = 1.0  # A line that continues a sure one needs this much less,
    sure_share: float = 0.2  # if the sure ones are this share of the whole.

    # The training pictures show too little of these.
    catch_light: float = 5.0  # Lost by a light speck on an iris.
    pattern: float = 6.0  # Lost, times the logarithm, by a mark with more likely neighbours
    crowd: float = 14.0  # than this within about 50 pixels.
    held_end: float = 1.5  # Lost by a line for each end that runs into a thing, as a wire does.
    transport: float = 1.5  # The evidence of a light line along an axis
    transport_share: float = 0.75  # that shows along this share of the frame,
    transport_flank: float = 0.6  # with flanks that vary by under this share of its contrast,
    most_transport: int = 6  # unless there are more than so many.
    figure: float = 20.0  # Lost by straight lines that meet, as on a tennis court,
    shortest_side: float = 32.0  # if they are so many pixels long,
    straight: float = 0.01  # curl by less than this,
    least_corner: float = 0.3  # and meet at an angle with this sine.
    bare_paper: float = 3.0  # Gained by being brighter than a faded print's highlights,
    paper_margin: float = 0.06  # by this share of white.


TUNING = DustTuning()
