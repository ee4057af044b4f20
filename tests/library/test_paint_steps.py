"""Paint Like at its defaults and as published: each step leaves a trace that only it can leave."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.catalogue.filters.painterly import PAINT
from exemplar.filters import paint as painting_module
from exemplar.imaging.structure_tensor import structure_tensor
from exemplar.methods.painterly.built_in import generated_painting
from pictures import as_type, disc, grain, photo

ROWS, COLUMNS = np.indices((240, 320))
BLUE, ORANGE, GREY = np.array([(70, 110, 190), (215, 135, 70), (128, 128, 128)])
OIL = generated_painting()[::2, ::2]


def picture(values):
    return np.clip(values, 0, 255).astype(np.uint8)


def flat(colour, shape=(128, 160)):
    return picture(np.broadcast_to(colour, (*shape, 3)))


def waves(period, height, along=ROWS):
    return height * np.sin(2 * np.pi * along / period)[..., None]


def band(image, finest, broadest):
    grey = image.mean(axis=2, dtype=np.float32)
    return (cv2.GaussianBlur(grey, (0, 0), finest) if finest else grey) - cv2.GaussianBlur(
        grey, (0, 0), broadest
    )


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def share_at_period(image, period):
    """Of the fine detail's energy, in any direction."""
    power = abs(np.fft.fft2(band(image, 0, 4))) ** 2
    frequency = np.hypot(np.fft.fftfreq(image.shape[0])[:, None], np.fft.fftfreq(image.shape[1]))
    return power[abs(frequency * period - 1) < 0.15].sum() / power.sum()


def test_each_colour_gets_the_brushwork_that_it_has_in_the_painting():
    painting = picture(np.where(COLUMNS[..., None] < 160, BLUE + waves(5, 14), ORANGE + waves(11, 22)))
    image = np.hstack([flat(ORANGE), flat(BLUE)])
    result = exemplar.paint(image, painting)
    zoom = min((4.4 * image[..., 0].size / ROWS.size) ** 0.5, 1.6)
    for part, own, other in (result[:, :128], 11, 5), (result[:, -128:], 5, 11):
        assert share_at_period(part, own * zoom) > 5 * share_at_period(part, other * zoom)


def test_pieces_are_chosen_to_carry_on_each_other_s_strokes():
    def broken_ends(**options):
        result = exemplar.paint(flat(GREY), picture(GREY + waves(6, 25)), direction_weight=0, **options)
        return np.mean(np.diff(band(result, 0, 4), axis=1) ** 2)

    assert broken_ends() < broken_ends(overlap_weight=0) / 2


def test_strokes_run_round_a_form():
    image = picture(GREY + waves(40, 8, np.hypot(ROWS - 80, COLUMNS - 80)))[:160, :160]
    across = structure_tensor(
        cv2.merge([band(exemplar.paint(image, picture(GREY + waves(5, 25))), 0, 2)] * 3)
    )[..., 0]
    assert across[60:100, :40].mean() > 0 > across[:40, 60:100].mean()


def test_rows_of_windows_are_only_suggested_and_a_lone_one_is_kept():
    busy = (ROWS % 7 < 3) & (COLUMNS % 6 < 3) & (COLUMNS < 160)
    image = picture(np.where((busy | disc(ROWS.shape, (120, 250), 3))[..., None], 90, (150, 160, 175)))
    result = exemplar.paint(image, OIL)
    made, own = band(result, 0, 3)[:, 20:140], band(image, 0, 3)[:, 20:140]
    assert np.sum(made * own) < 0.3 * np.sum(own**2)
    assert made.std() > 0.4 * band(OIL, 0, 3).std()
    assert result[119:122, 249:252].mean() < result[110:130, 240:260].mean() - 35


def test_a_face_keeps_its_features():
    face = photo("astronaut.png")[30:210, 130:320]
    features = np.s_[60:130, 60:130]
    assert correlation(band(exemplar.paint(face, OIL), 0, 2)[features], band(face, 0, 2)[features]) > 0.7


@pytest.mark.parametrize("period", [3.2, 5])
def test_an_enlarged_surface_has_the_painting_s_own_marks_at_their_own_size(period):
    result = exemplar.paint(flat(GREY, (400, 400)), picture(GREY + waves(period, 12)), brush_scale=300)
    assert share_at_period(result, period) > 3 * share_at_period(result, 8.2 - period)


def test_an_enlarged_surface_has_crisp_edges_and_the_painting_s_finest_octave():
    image = cv2.resize(photo("chelsea.png"), None, fx=1.5, fy=1.5)
    result = exemplar.paint(image, brush_scale=350)
    assert band(result, 0, 1).std() > 0.5 * band(generated_painting(), 0, 1).std()
    # With no marks to borrow, all that is sharp is the edges of the dabs.
    disc_of_paint = picture(np.where(disc((300, 300), (150, 150), 100)[..., None], ORANGE + 40, BLUE - 60))
    steps = abs(np.diff(exemplar.paint(disc_of_paint, flat(GREY), brush_scale=400, palette=0)[..., 0] * 1.0))
    assert np.median(steps[100:200].max(axis=1)) > 50


def test_the_surface_does_not_show_its_tiles(monkeypatch):
    image = photo("chelsea.png")[:200, :260]
    whole = exemplar.paint(image, OIL, brush_scale=300)
    monkeypatch.setattr(painting_module, "_TILE", 70)
    assert np.mean(abs(exemplar.paint(image, OIL, brush_scale=300) - whole.astype(int)) > 8) < 0.01


def test_as_published_the_pieces_are_unaltered_and_the_subject_is_recognised():
    image = photo("astronaut.png")[::2, ::2]
    painting = generated_painting()[:540, 130:664]  # 4.4 times the area, so it is used at its own size.
    result = exemplar.paint(image, painting, published=True)
    assert correlation(band(result, 3, 40), band(image, 3, 40)) > 0.9
    offered = np.zeros((256,) * 3, bool)
    offered[tuple(painting.reshape(-1, 3).T)] = True
    nudged = result.reshape(-1, 1, 3) + np.indices((3, 3, 3)).reshape(3, -1).T - 1
    assert offered[tuple(nudged.clip(0, 255).transpose(2, 0, 1))].any(axis=1).mean() > 0.7


def test_a_second_pin_removes_a_stray_building():
    """Figure 13. On average the house is as blue as the photo's lower part, and the water not quite."""
    house = np.where(((ROWS % 8 < 3) & (COLUMNS % 8 < 3))[..., None], 0, BLUE * 64 / 55)
    scene = np.where(COLUMNS[..., None] < 130, BLUE + 8, np.where(COLUMNS[..., None] < 190, ORANGE, house))
    painting = picture(scene + as_type(grain(ROWS.shape, 1), np.uint8) / 16 - 8)
    image = np.vstack([flat(ORANGE, (50, 132)), flat(BLUE, (82, 132))])
    pins = [(66, 20, 175, 120), (66, 100, 60, 120)]
    one, two = (
        np.mean(exemplar.paint(image, painting, pins=some, published=True)[70:].mean(axis=2) < 50)
        for some in (pins[:1], pins)
    )
    assert one > 0.02 and two < 0.001


def test_the_built_in_paintings_have_unlike_brushwork():
    [choice] = [option for option in PAINT.options if option.name == "built_in"]
    spectra = []
    for name in choice.choices:
        result = exemplar.paint(flat(BLUE, (200, 200)), built_in=name)
        spectra.append(np.log([band(result, sigma, 2 * sigma or 1).std() for sigma in (0, 1, 2, 4)]))
    gaps = abs(np.array(spectra)[:, None] - spectra).max(axis=2)
    assert gaps[np.triu_indices(len(spectra), 1)].min() > 0.15
