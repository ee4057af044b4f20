"""Inputs that break other tools, in every filter that they can reach."""

import tracemalloc

import numpy as np
import pytest

import exemplar
from exemplar.filters.outpainting import heal_transparency
from pictures import as_type, disc, grain, stripes

EXAMPLE = as_type(grain((48, 48)), np.uint8)
WITH_A_MASK = {
    "heal": exemplar.heal,
    "repair": exemplar.repair,
    "heal-transparency": heal_transparency,
    "clone": lambda image, mask: exemplar.clone(image[::-1], image, mask),
    "smooth": lambda image, mask: exemplar.smooth(image, mask=mask),
    "analogy": lambda image, mask: exemplar.analogy(EXAMPLE, 255 - EXAMPLE, image, mask=mask),
    "paint": lambda image, mask: exemplar.paint(image, EXAMPLE, mask=mask),
}
filling = pytest.mark.parametrize("fill", [exemplar.heal, exemplar.repair])


def bytes_a_pixel(name, *corners):
    """Peak memory for small selections in a large image. Its RGBA takes 4, and as floats would take 16."""
    image = np.tile(np.dstack([EXAMPLE, np.full((48, 48), 255, np.uint8)]), (60, 60, 1))
    mask = np.zeros(image.shape[:2], bool)
    for corner in corners:
        mask[corner : corner + 20, corner : corner + 20] = True
        image[corner + 8 : corner + 12, corner + 8 : corner + 12, 3] = 0
    tracemalloc.start()
    try:
        WITH_A_MASK[name](image, mask)
        return tracemalloc.get_traced_memory()[1] / mask.size
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", WITH_A_MASK)
def test_a_small_selection_in_a_large_image_takes_little_memory(name):
    assert bytes_a_pixel(name, 900) < 16


@pytest.mark.parametrize("name", ["heal", "repair", "heal-transparency", "clone"])
def test_far_apart_blobs_do_not_cost_their_bounding_box(name):
    assert bytes_a_pixel(name, 50, 2800) < 16


@filling
@pytest.mark.parametrize("centre", [(0, 48), (79, 48), (40, 0), (40, 95), (0, 0), (79, 95)], ids=str)
def test_a_hole_on_the_edge_is_filled_from_the_known_side(fill, centre):
    clean, hole = stripes((80, 96)), disc((80, 96), centre, 10)
    filled = fill(np.where(hole[..., None], np.uint8((255, 0, 255)), clean), hole)
    assert np.abs(filled[hole].astype(int) - clean[hole]).mean() < 3


@filling
def test_a_clear_hole_takes_the_alpha_of_its_translucent_surroundings(fill):
    hole = disc((48, 48), (24, 24), 8)
    filled = fill(np.dstack([EXAMPLE, np.where(hole, 0, 128).astype(np.uint8)]), hole)
    assert np.abs(filled[..., 3].astype(int) - 128).max() <= 1
    assert abs(filled[hole, :3].mean() - EXAMPLE.mean()) < 15


@filling
def test_a_mask_of_everything_is_refused(fill):
    with pytest.raises(exemplar.InputError, match="selects everything"):
        fill(EXAMPLE, np.ones((48, 48), bool))


@pytest.mark.parametrize("method", ["quilting", "cooccurrence"])
def test_a_translucent_sample_gives_a_translucent_tile(method):
    tile = exemplar.make_tile(np.dstack([EXAMPLE, np.full((48, 48), 128, np.uint8)]), method=method)
    assert np.abs(tile[..., 3].astype(int) - 128).max() <= 1
