"""The tuning constants of the search for repeats.

Pixels are those of the reduced view in which warps are found, and a level is one of 255 steps of its tones.
A mismatch is a sum of squared differences over the energy of both sides: 0 if they are equal, 1 if unrelated.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchTuning:
    shallowest: float = 10  # Pixels of depth. Patches span a shallower hole by themselves.
    gate_depth: int = 48  # Pixels. A deeper hole is reduced before its rim is looked at.
    gate_rim: int = 16  # Pixels: the width of that rim,
    gate_window: int = 7  # and of the window of its structure tensor.
    gate_noise: float = 1.5  # Levels for each pixel. A weaker gradient tells no direction.
    gate_power: int = 6  # An edge counts by its coherence to this power, times the root of its gradient.
    # By the hole's area in full-size pixels, the mean of that over the rim which starts a search.
    gate_areas: tuple[int, ...] = (1000, 5000, 15_000, 60_000)
    gate_strengths: tuple[float, ...] = (2.2, 0.66, 0.66, 0.27)
    working_depth: float = 42  # Pixels. A deeper hole is reduced,
    growth: float = 0.25  # and keeps this power of its excess.
    smallest_view: int = 32  # Pixels on a side.
    most_zoom: int = 4  # Warps are confirmed at up to so many times the scale at which they are found.
    effort_area: int = 14_000  # Full-size pixels of a hole that gets an effort of 1.
    passes: float = 2.5  # For each unit of effort. Each pass builds on the surest part of the last.
    shallowest_rest: float = 4  # Pixels of depth that are worth another pass.
    shading_radius: int = 7  # Pixels. What two box blurs of this radius keep is shading, and the rest detail.
    tensor_window: int = 11  # Pixels.
    faint: float = 1  # Squared levels. A structure tensor with less energy tells no direction.
    quiet: float = 3  # Levels. Weaker detail is not amplified.
    whole_shift: float = 0.2  # Pixels. A warp this close to a shift by whole pixels is not resampled.


@dataclass(frozen=True)
class ProposalTuning:
    anchor_spacing: float = 0.55  # Depths of the hole between the patches of the rim that are matched,
    anchors: tuple[int, int] = (8, 48)  # and the limits of their number.
    shifted: int = 4  # Matches that are kept for each anchor as it is,
    posed: int = 2  # and in each other pose.
    rim_width: float = 1.1  # Depths of the hole.
    rim_points: int = 8000  # Pixels of the rim that the fits draw from.
    hole_points: int = 400  # Pixels of the hole,
    probes: int = 16  # of which so many near an anchor measure how much of the hole a warp can fill.
    coverage: float = 0.3  # A warp is worth its fit, times that share to this power,
    match_coverage: float = 0.1  # and a first match times that share to this power.
    fairness: float = 0.6  # The share of its anchor's best worth that is deducted when a warp is ranked.
    least_worth: float = 0.05  # For a warp to be offered.


@dataclass(frozen=True)
class LabellingTuning:
    """The Markov random field's. Costs are in units of mismatch."""

    smallest_cell: int = 5  # Pixels on a side.
    most_cells: int = 1000
    rim_width: float = 0.35  # Depths of the hole within which every cell of the rim is compared,
    far_rim_width: float = 1  # and within which one in four is.
    near: float = 2  # Cells. A cell of the hole hears from the rim within this distance,
    far: float = 10  # and within this one
    far_share: float = 0.2  # for this share of its unary cost.
    levelling: float = 0.45  # A cell of the rim counts by its energy to the power of 1 minus this.
    colour: float = 0.14  # The share of a difference in shading or colour that counts.
    flat: float = 1.2  # The mismatch of flat with flat, which is no sign that the picture repeats.
    distortion: float = 0.1  # The cost of each unit of the logarithm of a warp's stretch.
    bent: float = 0.03  # The cost of not being a plain shift, which has fewer ways to fit by chance.
    mirrored: float = 0.08  # The cost of a mirror image, which shows by its symmetry and reverses lettering.
    layout: float = 0.2  # The cost of each unit of the log of a copy's squared distance from the layout,
    layout_tolerance: float = 22  # in deviations of the layout plus so many levels.
    shortlist: int = 20  # So many warps are kept,
    judges: int = 400  # by the costs of at most so many cells.
    fine_blur: float = 1.2  # Pixels. Warps that were found at a coarser scale are not exact to the pixel.
    # By the rim's coherence, the cost of leaving a cell to the patches, which are poor at lines.
    coherences: tuple[float, ...] = (0.35, 0.65)
    patch_costs: tuple[float, ...] = (0.62, 0.86)
    early_limits: tuple[float, ...] = (0.35, 0.5)  # An early pass takes the cells that cost less than this,
    early_shares: tuple[float, float] = (0.2, 0.9)  # if they make a share of the hole between these.
    fewest_cells: int = 4  # A warp is dropped if it wins fewer cells,
    contending: float = 0.05  # or comes within this of the best in fewer.
    most_labels: int = 20  # For each unit of effort.
    forbidden: float = 9  # The cost of a source that may not be copied.
    detail: float = 0.6  # The pairwise cost of each unit by which details disagree,
    worst_detail: float = 1.1  # up to this,
    lines: float = 1.3  # and of each unit by which lines disagree, with no limit.
    steadying: float = 0.1  # This share of the usual energy is added to that of a single cell.
    switch: float = 0.1  # The cost of any change of warp,
    leaving: float = 0.2  # of a border with the patches,
    leaving_lines: float = 0.65  # and of each unit of lines that such a border cuts.
    patches_at_rim: float = 0.52  # What the patches are taken to cost against the rim's grain,
    patches_at_lines: float = 1.56  # and against each unit of its lines.


@dataclass(frozen=True)
class FlowTuning:
    near: float = 5  # Cells. A seam's pull fades beyond this distance.
    overlap: int = 2  # Cells beyond a copy that it is compared with.
    blurs: tuple[float, ...] = (
        1.6,
        1.6,
        0.8,
    )  # Pixels, for each step. A blur draws edges from further apart.
    fine_blurs: tuple[float, ...] = (1.2, 0.8)  # The same for the steps at the confirming scale.
    damping: float = 0.05  # As a share of the trace of the normal equations.
    unlike: float = 0.6  # Cells with this mismatch pull half as hard.


SEARCH, PROPOSALS, LABELLING, FLOW = SearchTuning(), ProposalTuning(), LabellingTuning(), FlowTuning()
