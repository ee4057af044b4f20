"""Cloning's tuning constants.

Colours run from 0 to 1 unless they are said to be in Lab units. A piece's side is the root of its area.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SubjectTuning:
    """Telling the subject from its margin."""

    # A cut-out has this much evidence: the share of its rim on an edge, plus its outline's excess length.
    cut_out_evidence: float = 0.29
    chance_evidence: float = 1.4  # This, over the root of the rim's length in pixels, is needed on top.
    edge_steps: float = 200  # Edges are read in steps of the side divided by this, and of at least a pixel.
    edge_ratio: float = 1.5  # An edge changes so many times as much across the rim as along it,
    faintest_edge: float = 0.02  # and by this distance in RGB more.
    outline_sigma: float = (
        0.04  # Sides. This blur takes little off a lasso, and legs and wisps off a cut-out.
    )
    lasso_length: float = 1.05  # A lasso is at most so many times as long as its blurred outline.
    length_weight: float = 1.5  # Evidence for each unit of length beyond that.

    grab_cut_area: int = 30_000  # Pixels. GrabCut works on a piece that is reduced to this area.
    least_area: int = 200  # Pixels. A smaller piece has no subject.
    background_depths: tuple[float, float] = (0.015, 0.08)  # Sides from the rim: surely margin, and probably.
    colour_sigma: float = 0.06  # Colour histograms are blurred by this much.
    seed_depth: float = 0.35  # Beyond this share of the greatest depth, a pixel is surely subject
    seed_odds: float = 0.55  # if its colour gives it this probability.
    crossing_odds: float = 0.75  # From this probability, even a pixel of the rim may be subject.
    plain_density: float = 0.4  # A colour is that of a plain margin if this share of the rim is like it.
    grab_cut_rounds: int = 2
    ink_depth: float = 0.1  # Sides. What is nowhere deeper is made of lines, like writing.
    paper_density: float = 0.002  # In writing, a colour is paper if this share of the margin is like it.
    least_share: float = 0.07  # Of the piece. What is smaller is a feature, such as an eye, and no subject.
    distinct_odds: float = 0.535  # Colour alone gives a subject this mean probability, against its margin.
    chance_odds: float = 4  # This, over the side in reduced pixels, is needed on top.
    above_texture: float = 1.5  # A clear outline has so many times the margin's median step,
    clear_edge: tuple[float, float] = (0.12, 0.25)  # kept within these distances in RGB.
    outlined_share: float = 0.72  # So much of a subject's outline is clear.
    doubt_sigma: float = 0.05  # Sides. The margin is kept over this blur of the outline that is not clear.

    band: float = 0.008  # Sides. Alpha is estimated this far to each side of an outline,
    least_band: float = 2.0  # and at least so many pixels.
    distinct: float = 0.2  # Where foreground and background are this far apart in RGB, colour has half a say.
    antialias_sigma: float = 0.8  # Pixels.


@dataclass(frozen=True)
class PhotoTuning:
    """Matching a subject to a photo."""

    # The most that black is lifted, then the largest logarithms of exposure, warmth, tint and saturation.
    grade_limits: tuple[float, ...] = (0.12, 0.28, 0.18, 0.05, 0.25)
    flat_spread: float = 0.04  # A subject whose luma deviates less says little of its light, and moves less.
    # A picture is a toned print if its chroma is within so many Lab units (RMS) of a function of lightness.
    # It is in colour from the second figure.
    print_scatter: tuple[float, float] = (1.3, 2.0)
    print_range: float = 35  # Lab units. A print spans this much lightness, unlike a bare wall or sand.
    print_chroma: float = 26  # Lab units. No print is more colourful on average.
    print_blueness: float = 8  # Lab units of negative b. What is bluer is a sky, and no print.

    tile: int = 10  # Pixels. Grain and sharpness are measured in tiles of this side,
    tiles: int = 4000  # and in at most so many.
    noise_percentile: float = 10  # The tile at this percentile of fine detail shows only noise.
    noise_tolerance: float = 1.5  # Noise is left alone while it is within this factor of the scene's.
    most_noise: float = 0.04  # A standard deviation. What is stronger is texture.
    least_excess: float = 0.008  # A subject with less noise than this deviation is never filtered.
    denoising: float = 2.0  # The bilateral filter's range sigma, in deviations of the excess noise.
    denoising_sigma: float = 1.2  # Pixels.
    grain_sigma: float = 0.5  # Pixels. Added grain is white noise under this blur.
    edge_contrast: float = 0.25  # A tile that spans so much brightness shows how wide edges are.
    blur_tolerance: float = 0.9  # Pixels of sigma. A scene may be so much softer than the subject.
    most_blur: float = 1.5  # Pixels of sigma.


@dataclass(frozen=True)
class AnalogyTuning:
    """Restoring the target's texture."""

    base_sigma: float = 16.0  # Pixels.
    phi_steps: float = 20.0  # The automatic phi is so many of the target's median steps between pixels.
    near: int = 32  # Pixels. The target this near the rim says what the texture is like.
    crossfade: int = 8  # Pixels. This near the rim, the detail that lay beneath carries on,
    crossfade_share: float = 0.25  # but only over this share of a small piece's depth.

    working_area: int = 1_500_000  # Pixels. A larger window is matched and redrawn at a reduced scale.
    radius: int = 6  # Pixels: the paper's r.
    coherence: float = 5.0  # The paper's k.
    variety: float = 0.7  # The penalty for each time that a place is already copied.
    # Weights in the search: of local shapes, brightness, the logarithm of the detail's RMS, and the detail.
    feature_weights: tuple[float, float, float, float] = (0.4, 0.15, 0.08, 0.06)
    feature_sigma: float = 6.0  # Pixels. Local shapes and the detail's RMS are taken over this blur.
    mark_sigma: float = 2.0  # Pixels. Over this blur, a mark is an object, and is not copied,
    bold_beneath: float = 1.7  # if beneath the piece it is so many times as strong as the texture,
    bold_around: float = 2.0  # or elsewhere so many times.
    calm_percentile: float = (
        30  # For a subject, the texture is this percentile of the detail's RMS around it.
    )

    # These pairs are for the fine band of borrowed detail and for the coarse one.
    band_sigmas: tuple[float, float] = (1.6, 6.0)  # Pixels.
    yielding: tuple[float, float] = (0.15, 1.5)  # How readily a band gives way to the piece's own features.
    most_gain: tuple[float, float] = (2.0, 1.2)
    chroma_kept: tuple[float, float] = (0.85, 0.6)  # Coarse marks of another hue would read as stains.
    salient: float = 0.05  # A feature of this RMS contrast is spared, however bold the texture.
    own_sigma: float = 3.0  # Pixels. The piece's own features are measured over this blur,
    strength_sigma: float = 12.0  # and the texture over this one, so that single marks keep their strength.


@dataclass(frozen=True)
class PaintingTuning:
    """Matching a subject to a painting."""

    reach: float = 0.25  # Sides. The painting under the piece and this far round it sets mean and spread.
    mean_shares: tuple[float, float] = (0.45, 0.2)  # How far lightness and chroma go to that mean,
    spread_shares: tuple[float, float] = (0.7, 0.8)  # and to that spread.
    least_spread: float = 12.0  # Lab units of lightness. A subject on a blank sky keeps so much contrast.
    most_gain: float = 1.3  # No spread grows by more than this factor.
    mixing_sigma: float = 1.0  # Pixels. The eye mixes the painting's colours over this blur.

    stroke_sigmas: tuple[float, float] = (1.5, 6.0)  # Pixels. Strokes lie between them, and grain is finer.
    stroke_strengths: tuple[float, ...] = (0.0128, 0.016, 0.045)  # At these RMS contrasts of the strokes,
    boldness: tuple[float, ...] = (0, 1, 1.8)  # the piece is redrawn so boldly.
    # Each brush has a radius in pixels and a tolerance in Lab units.
    brushes: tuple[tuple[float, float], ...] = ((4.5, 0.0), (2.6, 5.0), (1.5, 11.0), (0.9, 26.0))
    overrun: int = 2  # Pixels that a dab may reach past the subject.
    dab_side: float = 300  # Pixels. A piece with a shorter side gets finer dabs.


SUBJECT, PHOTO, ANALOGY, PAINTING = SubjectTuning(), PhotoTuning(), AnalogyTuning(), PaintingTuning()
