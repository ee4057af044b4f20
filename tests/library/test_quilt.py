import itertools
from functools import partial

import numpy as np
import pytest

import exemplar
from exemplar.compositing import textures
from exemplar.matching.correlation import Correlator
from exemplar.methods.quilting.autocorrelation import TextureScale
from exemplar.methods.quilting.boundary_cut import cut, cut_costs
from exemplar.methods.quilting.material import Material
from exemplar.methods.quilting.patch_grid import PatchGrid
from exemplar.methods.quilting.patch_search import PatchSearch
from exemplar.methods.quilting.placement import QuiltCanvas
from exemplar.methods.quilting.preparation import PreparedSample
from pictures import as_type, disc, grain, photo, stripes

PAPER = {"patch_size": 70, "overlap": 1 / 6, "tolerance": 0.2, "refine": False}


def sample_of(image):
    return Material.of([image]).sample()


def cheapest_path(error):
    rows, columns = error.shape
    paths = (p for p in itertools.product(range(columns), repeat=rows) if np.abs(np.diff(p)).max() <= 1)
    return np.array(min(paths, key=lambda path: error[range(rows), path].sum()))


def test_the_error_map_agrees_with_direct_sums():
    image, template, weights = grain((21, 26)), grain((6, 8), seed=1), grain((6, 8), 1, 2)[..., 0]
    errors = Correlator(image).errors(template, weights)
    for y, x in np.ndindex(16, 19):
        direct = (weights[..., None] * (image[y : y + 6, x : x + 8] - template) ** 2).sum()
        assert errors[y, x] == pytest.approx(direct, abs=1e-3)


@pytest.mark.parametrize(("left", "top"), [(True, False), (False, True), (True, True)])
def test_cuts_agree_with_trying_every_path(left, top):
    rows, columns = np.indices((7, 7))
    laid = (left & (columns < 3)) | (top & (rows < 3))
    error = np.random.default_rng(0).random((7, 7), np.float32) * laid
    expected = np.ones((7, 7), bool)
    if left:
        expected &= columns >= cheapest_path(error[:, :3])[:, None]
    if top:
        expected &= rows >= cheapest_path(error[:3].T)
    assert np.array_equal(cut(error[None], laid[None], 3)[0][0], expected | ~laid)
    assert cut_costs(error[None], laid[None], 3) == pytest.approx(cut(error[None], laid[None], 3)[1])


def test_the_papers_choice_is_among_all_positions_within_the_tolerance():
    source = PreparedSample(Material.of([grain((30, 30))]), (40, 40), 8, refine=False)
    search, rng = PatchSearch(source, PatchGrid.flat((40, 40), 8, 0.25)), np.random.default_rng(0)
    [errors] = search.errors(grain((8, 8), seed=5)[None] - 0.5, np.indices((1, 8, 8))[2] < 2)
    picks = {tuple(search.any_within(errors, 0.6, rng)[0]) for _ in range(400)}
    assert errors.shape == (23, 23) and np.isfinite(errors).all()
    assert picks == set(map(tuple, np.argwhere(errors <= 1.6 * errors.min()))) and len(picks) > 1


@pytest.mark.parametrize("shape", [(40, 40), (41, 97), (25, 33), (9, 64), (1, 30)])
@pytest.mark.parametrize(
    "kind",
    [
        PatchGrid.flat,
        PatchGrid.fitted,
        partial(PatchGrid.fitted, wraps=(False, True)),
        partial(PatchGrid.fitted, wraps=(True, False)),
    ],
)
def test_waves_cover_the_canvas_and_never_overlap_themselves(kind, shape):
    grid = kind(shape, 16, 0.4)
    places = np.arange(np.prod(grid.canvas)).reshape(grid.canvas)
    wavefronts = [
        np.array([places[grid.window(*cell)] for cell in wave])
        for wave in grid.wavefronts(np.ones(grid.cells, bool))
    ]
    assert all(len(np.unique(wave)) == wave.size for wave in wavefronts)
    assert len(np.unique(np.concatenate(wavefronts))) == np.prod(grid.canvas)


def test_the_papers_settings_copy_pixels_unchanged():
    sample = as_type(grain((120, 120)), np.uint16)
    texture = exemplar.quilt(sample, (420, 420), **PAPER)
    assert texture.shape == (420, 420, 3)
    assert np.isin(texture @ (1, 2**16, 2**32), sample @ (1, 2**16, 2**32)).all()


@pytest.mark.parametrize("side", [90, 620], ids=["searched whole", "searched reduced"])
def test_a_regular_pattern_goes_on_exactly(side):
    sample = np.tile(as_type(grain((13, 17)), np.uint8), (50, 40, 1))[:side, :side]
    texture = exemplar.quilt(sample, (300, 330))
    assert np.array_equal(texture[13:, 17:], texture[:-13, :-17])


def test_the_patch_size_follows_the_period_and_the_features():
    fine, coarse = (TextureScale(sample_of(stripes((600, 600), period))) for period in (20, 110))
    assert (fine.periods[1], coarse.periods[1]) == pytest.approx((20, 110), abs=1)
    assert TextureScale(sample_of(grain((200, 200)))).periods == (None, None)
    blobs = grain((75, 75)).repeat(8, 0).repeat(8, 1)
    assert TextureScale(sample_of(grain((600, 600)))).patch_size(600) < TextureScale(
        sample_of(blobs)
    ).patch_size(600)


def test_a_large_result_uses_the_whole_sample_and_does_not_repeat():
    source = PreparedSample(Material.of([photo("gravel.png")[:128, :128]]), (640, 640))
    grid = PatchGrid.flat((640, 640), source.patch_size, 0.3)
    work = QuiltCanvas(source, grid)
    work.place(np.ones((len(grid.rows), len(grid.columns)), bool), 0.1, 6, np.random.default_rng(0), float)
    rows, columns = np.divmod(work.origins, 128)
    assert np.bincount((rows // 64 * 2 + columns // 64).ravel()).min() > 0.17 * rows.size
    texture = source.sample.pixels.take(work.origins) - source.sample.pixels.mean()
    likeness = np.fft.irfft2(abs(np.fft.rfft2(texture)) ** 2)
    assert likeness[20:-20].max() < 0.15 * likeness[0, 0]


def shortlisted(fits, earlier):
    """What the patch at cell (0, 4) may be, when only the positions in `fits` fit, as well as given there."""
    source = PreparedSample(Material.of([grain((120, 120))]), (200, 200), 20)
    search = PatchSearch(source, PatchGrid.flat((200, 200), 20, 0.25))
    for cell, position in earlier.items():
        search.record(np.array([cell]), np.array([position]))
    errors = np.full((1, 101, 101), 100, np.float32)
    for position, error in fits.items():
        errors[0][position] = error
    offers, good = search.shortlist(errors, np.array([(0, 4)]), 0.1, 6, np.random.default_rng(0))
    return set(map(tuple, offers[good]))


@pytest.mark.parametrize("error", [0, 10])
def test_a_patch_avoids_what_its_neighbour_shows_and_what_is_much_used(error):
    fits = {(20, 20): error, (70, 70): error}
    assert shortlisted(fits, {}) == set(fits)
    assert shortlisted(fits, {(0, 3): (20, 23)}) == {(70, 70)}
    assert shortlisted(fits, {(9, column): (20, 20) for column in range(4)}) == {(70, 70)}


def test_carrying_straight_on_is_no_better_than_the_best_jump():
    assert shortlisted({(20, 35): 0, (70, 70): 10}, {(0, 3): (20, 20)}) == {(20, 35), (70, 70)}


def test_equal_fits_contend_from_all_over_the_sample():
    rows = [
        row for row, _ in shortlisted(dict.fromkeys(itertools.product(range(0, 101, 5), repeat=2), 0), {})
    ]
    assert np.ptp(rows) > 40


def test_trying_several_patches_gives_cleaner_cuts():
    def cut_error(tries):
        source = PreparedSample(Material.of([photo("gravel.png")[:128, :128]]), (400, 400))
        grid = PatchGrid.flat((400, 400), source.patch_size, 0.3)
        work = QuiltCanvas(source, grid)
        work.place(np.ones(grid.cells, bool), 0.1, tries, np.random.default_rng(0), float)
        return np.mean(work.cut_errors)

    assert cut_error(6) < 0.9 * cut_error(1)


def test_a_thin_line_counts_for_as_much_beside_it_as_on_it():
    wall = np.full((80, 80), 150, np.uint8)
    wall[40] = 60
    edges = sample_of(wall).structure(40)[:, 40, -1]
    assert edges[[38, 42]].min() > edges[10] + np.ptp(edges) / 2


@pytest.mark.parametrize("tileable", [False, True])
def test_joining_in_tiles_agrees_with_joining_at_once(tileable, monkeypatch):
    sample = photo("coffee.png")[200:296, 30:126]
    whole = exemplar.quilt(sample, (400, 430), patch_size=36, tileable=tileable)
    monkeypatch.setattr(textures, "_TILE", 100)
    monkeypatch.setattr(textures, "_TILE_MARGINS", 1)
    tiled = exemplar.quilt(sample, (400, 430), patch_size=36, tileable=tileable)
    assert abs(tiled.astype(int) - whole).max() == 1


def test_only_what_is_selected_and_visible_is_copied():
    sample = np.dstack([stripes((100, 100)), np.full((100, 100), 255, np.uint8)])
    inside = disc((100, 100), (50, 50), 45)
    sample[~inside, :3], sample[20:30, 45:55] = (255, 0, 255), (0, 255, 0, 0)
    texture = exemplar.quilt(sample, (90, 150), source_mask=inside)
    assert set(map(tuple, texture.reshape(-1, 4))) == {(40, 60, 80, 255), (220, 200, 160, 255)}


def test_a_translucent_sample_gives_a_translucent_texture():
    sample = np.dstack([stripes((60, 60)), np.full((60, 60), 90, np.uint8)])
    assert (exemplar.quilt(sample, (80, 80))[..., 3] == 90).all()


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (3, 2), (37, 201)])
@pytest.mark.parametrize("tileable", [False, True])
def test_any_size(shape, tileable):
    texture = exemplar.quilt(grain((40, 40)), shape, tileable=tileable)
    assert texture.shape == (*shape, 3) and texture.min() > 0


def test_a_canvas_is_filled_through_a_soft_mask_once():
    canvas, mask = np.zeros((30, 40), np.uint16), np.tile(np.repeat([0, 0.25, 1, 0], 10), (30, 1))
    filled = exemplar.quilt(np.ones((20, 20, 3)), (1, 1), canvas=canvas, canvas_mask=mask)
    assert np.array_equal(filled, as_type(mask, np.uint16))


@pytest.mark.parametrize(
    ("sample", "shape", "more", "words"),
    [
        (np.zeros((20, 20, 4), np.uint8), (9, 9), {}, "transparent"),
        (grain((3, 30)), (9, 9), {}, "larger area"),
        (grain((20, 20)), (20000, 20000), {}, "250 megapixels"),
        (grain((20, 20)), (9, 9), {"canvas_mask": np.ones((9, 9))}, "no canvas"),
    ],
)
def test_refusals(sample, shape, more, words):
    with pytest.raises(exemplar.InputError, match=words):
        exemplar.quilt(sample, shape, **more)


def test_tiny_patches_make_a_large_result_from_a_swatch():
    sample, reports = photo("gravel.png")[:96, :96], []
    texture = exemplar.quilt(sample, (700, 700), patch_size=4, tileable=True, progress=reports.append)
    assert texture.shape == (700, 700) and texture.mean() == pytest.approx(sample.mean(), rel=0.15)
    assert len(reports) < 250  # One for each wave of patches; 4-pixel patches all over would take 700.


def test_pixel_art_keeps_its_own_colours():
    tones = np.uint8([30, 70, 110, 160, 220])
    art = tones[np.digitize(photo("gravel.png")[:256:4, :256:4], [80, 110, 140, 165])]
    corners = [(4, 2), (60, 8), (58, 60), (2, 56)]
    for made in (
        exemplar.quilt(art, (64, 64)),
        exemplar.make_tile(art),
        exemplar.make_tile(art, width=50, even_light=2, corners=corners),
    ):
        assert np.array_equal(np.unique(made), tones)
