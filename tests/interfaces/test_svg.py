"""SVG files, as GIMP, Inkscape and people save them."""

import gzip

import numpy as np
import pytest

import file_builders
from exemplar import InputError
from exemplar.files.svg import read_paths

LINE = '<path id="Trazé" d="M 10,20 L 30,40"/>'
ENDS = [[(10, 20), (30, 40)]]


def svg(body=LINE, page=""):
    return file_builders.svg(body, page)


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, *picture, **settings):
        (tmp_path / "paths.svg").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_paths(tmp_path / "paths.svg", *picture, **settings)

    return save_and_read


@pytest.mark.parametrize(
    ("page", "scale"),
    [
        ("", 1),
        ('width="8.88889in" height="5.55556in" viewBox="0 0 640 400"', 1),
        ('width="54.1867mm" height="16.9333mm" viewBox="0 0 640 400"', 1),
        ('width="100%" height="100%" viewBox="0,0,640,400"', 1),
        ('viewBox="0 0 640 400"', 1),
        ('width="210mm" height="297mm"', 1),
        ('width="210mm" height="297mm" viewBox="0 0 210 297"', 96 / 25.4),
        ('width="640" height="400px" viewBox="0 0 169.33333 105.83333"', 96 / 25.4),
    ],
)
def test_the_page_sets_the_pixels(read, page, scale):
    assert np.allclose(read(svg(page=page)), np.multiply(ENDS, scale), atol=1e-3)


def test_transforms_nest_and_the_view_box_may_be_offset(read):
    body = f'<g transform="translate(100 0)"><g transform="rotate(90) scale(2)">{LINE}</g></g>'
    assert np.allclose(read(svg(body, 'viewBox="5 10 200 200"')), [[(55, 10), (15, 50)]])


def test_subpaths_are_apart_and_closed_ones_end_where_they_start(read):
    closed, open_one = read(svg('<path d="m 0,0 h 10 v 10 z m 20,0 l 5,5 M 9,9"/>'))
    assert closed.tolist() == [[0, 0], [10, 0], [10, 10], [0, 0]] and open_one.tolist() == [[20, 0], [25, 5]]


def test_shapes_and_curves_are_followed_closely(read):
    body = """<circle r="10" transform="scale(40)"/><rect x="1" y="2" width="3" height="4"/>
        <line x2="1in"/><polygon points="0,0 4,0 4,4"/><path d="M 0,0 Q 100,200 200,0"/>"""
    circle, box, line, polygon, arch = read(svg(body))
    assert np.abs(np.hypot(*(circle[1:] + circle[:-1]).T / 2) - 400).max() < 0.1
    assert (box.min(axis=0).tolist(), box.max(axis=0).tolist()) == ([1, 2], [4, 6])
    assert np.allclose(line[-1], (96, 0)) and len(polygon) == 4
    assert np.allclose(arch[:, 1], arch[:, 0] * (200 - arch[:, 0]) / 100)


@pytest.mark.parametrize(
    "wrapper",
    [
        '<g style="display:none">{}</g>',
        '<g display="none"><g style="display:inline">{}</g></g>',
        '<g visibility="hidden">{}</g>',
        '<style>.off {{ display: none }}</style><g class="off">{}</g>',
        '<text>words</text><image xlink:href="missing.png"/>',
        *(f"<{tag}>{{}}</{tag}>" for tag in ("defs", "clipPath", "marker", "mask", "symbol", "pattern")),
    ],
)
def test_what_does_not_show_is_not_read(read, wrapper):
    assert np.allclose(read(svg(wrapper.format('<circle r="5"/>') + LINE)), ENDS)


@pytest.mark.parametrize("holder", ['<defs><g id="a">{}</g></defs>', '<symbol id="a">{}</symbol>'])
def test_clones_are_drawn(read, holder):
    assert np.allclose(read(svg(holder.format(LINE) + '<use xlink:href="#a" x="5"/>')), np.add(ENDS, (5, 0)))


STROKED = '<path d="M 10,20 L 30,40" fill="none" stroke="red"/>'


@pytest.mark.parametrize(
    "unseen",
    [
        '<rect width="330" height="220" style="fill:none"/>',
        '<rect width="100%" height="100%" fill="#FFF"/>',
        '<path d="M0 0h330v220H0z" fill="white"/>',
        '<g fill="none"><circle r="5"/></g>',
        '<g fill="none" stroke="red"><circle r="5" stroke-width="0"/></g>',
        '<circle r="5" fill="transparent" stroke="rgba(9, 9, 9, 0)"/>',
        '<circle r="5" fill="#ff000000" stroke="red" stroke-opacity="0"/>',
        '<circle r="5" fill="currentColor" color="transparent"/>',
        '<circle r="5" fill-opacity="0%"/>',
        '<g opacity="0"><circle r="5" opacity="1"/></g>',
        '<circle r="5" class="a b"/><style>/* late */ .c, svg > .b { fill: none }</style>',
        '<style>#a { fill: none } circle { fill: red }</style><circle id="a" r="5" fill="red"/>',
        '<style><![CDATA[circle { fill: none !important }]]></style><circle r="5" style="fill:red"/>',
        '<defs><circle id="a" r="5"/></defs><use href="#a" fill="none"/>',
        '<circle r="0"/><rect width="0" height="9"/><circle r="5" transform="scale(0)"/>',
        '<svg width="0"><circle r="5"/></svg>',
        '<switch><text>first</text><circle r="5"/></switch>',
        '<other:path xmlns:other="urn:other" d="M 0,0 L 5,5"/>',
    ],
)
def test_invisible_shapes_are_not_painted(read, unseen):
    assert np.allclose(read(svg(unseen + STROKED, 'width="330" height="220"')), ENDS)


@pytest.mark.parametrize(
    "seen",
    [
        '<g visibility="hidden"><circle r="5" visibility="visible"/></g>',
        '<g stroke="red"><circle r="5" fill="none"/></g>',
        '<style>.a { fill: none } .a { stroke: red }</style><circle class="a" r="5"/>',
        '<circle r="5" fill="rgb(9, 9, 0)" opacity="0.1"/>',
        '<circle r="900" fill="white"/>',
        '<rect width="330" height="220" fill="white" stroke="black"/>',
        '<switch><foreignObject requiredExtensions="a"/><g><circle r="5"/></g><circle r="6"/></switch>',
    ],
)
def test_what_shows_is_painted(read, seen):
    assert len(read(svg(seen, 'width="330" height="220"'))) == 1


UNIT = '<path d="M 0,0 L 10,10"/>'
SYMBOL = f'<symbol id="a" viewBox="0 0 10 10">{UNIT}</symbol>'
PLACED = [
    (f'<svg x="5" y="7">{UNIT}</svg>', (5, 7, 15, 17)),
    (f'<svg x="5" width="20" height="20" viewBox="0 0 10 10">{UNIT}</svg>', (5, 0, 25, 20)),
    (f'<svg width="40" height="20" viewBox="0 0 10 10">{UNIT}</svg>', (10, 0, 30, 20)),
    (
        f'<svg width="40" height="20" viewBox="0 0 10 10" preserveAspectRatio="none">{UNIT}</svg>',
        (0, 0, 40, 20),
    ),
    (
        f'<svg width="40" height="20" viewBox="0 0 10 10" preserveAspectRatio="xMaxYMax slice">{UNIT}</svg>',
        (0, -20, 40, 20),
    ),
    (f'<svg x="50%" width="25%" height="50%" viewBox="-10 -10 20 20">{UNIT}</svg>', (125, 25, 150, 50)),
    ('<svg width="50" height="50" viewBox="0 0 5 5"/><line x2="50%" y2="100%"/>', (0, 0, 100, 100)),
    (
        '<svg x="9" width="50" height="40"><svg y="50%"><line x2="100%" y2="10%"/></svg></svg>',
        (9, 20, 59, 24),
    ),
    (f'{SYMBOL}<use href="#a" x="1" y="2" width="30" height="30" transform="scale(2)"/>', (2, 4, 62, 64)),
    (f'{SYMBOL}<use href="#a"/>', (50, 0, 150, 100)),
    (
        f'<defs><svg id="a" width="5" height="20" viewBox="0 0 10 10">{UNIT}</svg></defs>'
        '<use href="#a" width="20"/>',
        (0, 0, 20, 20),
    ),
    ('<line x1="1pc" y1="3pt" x2="2.54cm" y2="12.7mm"/>', (16, 4, 96, 48)),
    ('<g font-size="10"><line font-size="200%" x2="2em" y2="1rem"/></g>', (0, 0, 40, 16)),
    (f'<g transform="rotate(90, 10, 0)">{UNIT}</g>', (10, -10, 0, 0)),
    (f'<g transform="translate(1e1),skewX(45) matrix(1 0 0-1 0 0)">{UNIT}</g>', (10, 0, 10, -10)),
    (
        f'<g transform="scale(9)" style="transform: translate(10%, 1in) rotate(.25turn)">{UNIT}</g>',
        (20, 96, 10, 106),
    ),
    (f'<g transform="scale(-1)" transform-origin="center">{UNIT}</g>', (200, 100, 190, 90)),
    (
        f'<g transform="scale(3)" style="transform-origin:center;transform-box:fill-box">{UNIT}</g>',
        (-10, -10, 20, 20),
    ),
]


@pytest.mark.parametrize(("body", "ends"), PLACED)
def test_nesting_view_boxes_and_units(read, body, ends):
    [line] = read(svg(body, 'width="200" height="100"'), (200, 100))
    assert np.allclose(line.ravel(), ends)


def test_round_corners_and_a_path_that_goes_on_after_closing(read):
    box, closed, rest = read(svg('<rect width="40" height="10" rx="8"/><path d="M1 1 H9 V9 Z L 1 7"/>'))
    assert (
        box[:2].tolist() == [[8, 0], [32, 0]]
        and (box[0] == box[-1]).all()
        and [40, 5] in box.round(6).tolist()
    )
    assert closed[-1].tolist() == [1, 1] and rest.tolist() == [[1, 1], [1, 7]]


GIMP_LINE = '<path id="Path" fill="none" stroke="black" stroke-width="1" d="M 10,20 L 30,40"/>'


@pytest.mark.parametrize(
    ("page", "body", "picture", "scale"),
    [
        ('width="2in" height="1in" viewBox="0 0 600 300"', LINE, (600, 300), 1),
        ('width="2in" height="1in" viewBox="0 0 600 300"', GIMP_LINE, (50, 50), 1),
        ('width="2in" height="1in" viewBox="0 0 600 300"', LINE, (50, 50), 0.32),
        ('width="10cm" height="5cm" viewBox="0 0 100 50"', LINE, (500, 500), 96 / 25.4),
        ('width="600pt" height="300pt" viewBox="0 0 600 300"', LINE, (600, 300), 4 / 3),
        ('width="200" viewBox="0 0 100 50"', LINE, (50, 50), 2),
    ],
)
def test_a_printed_page_has_96_pixels_an_inch_unless_it_counts_the_picture_s(
    read, page, body, picture, scale
):
    assert np.allclose(read(svg(body, page), picture), np.multiply(ENDS, scale))


@pytest.mark.parametrize(
    "page",
    ['width="100" height="50"', 'viewBox="0 0 100 50"', 'width="8cm" height="4cm" viewBox="0 0 100 50"'],
)
def test_fit_scales_the_page_to_the_picture_and_keeps_its_proportions(read, page):
    assert np.allclose(read(svg(page=page), (300, 150), fit=True), np.multiply(ENDS, 3))
    assert np.allclose(read(svg(page=page), (300, 250), fit=True), np.add(np.multiply(ENDS, 3), (0, 50)))


def test_fit_needs_a_page(read):
    with pytest.raises(InputError, match="no page to fit"):
        read(svg(), (300, 150), fit=True)


@pytest.mark.parametrize("declared", ["UTF-8", "UTF-16", "windows-1252", "Shift_JIS", "unheard-of"])
@pytest.mark.parametrize("actual", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_whatever_the_file_declares(read, declared, actual):
    assert np.allclose(read(f'<?xml version="1.0" encoding="{declared}"?>\r\n{svg()}'.encode(actual)), ENDS)


def test_compression_and_plain_entities(read):
    assert np.allclose(read(gzip.compress(svg().encode())), ENDS)
    assert np.allclose(read('<!DOCTYPE svg [<!ENTITY d "M10 20 30 40">]>' + svg('<path d="&d;"/>')), ENDS)


def _laughs():
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    return f'<!DOCTYPE svg [<!ENTITY e0 "ha">{entities}]>' + svg("<desc>&e9;</desc>")


def _clones():
    use = '<use href="#g{}"/>'
    return svg(
        f'<g id="g0">{LINE}</g>' + "".join(f'<g id="g{n + 1}">{use.format(n) * 10}</g>' for n in range(9))
    )


BAD = {
    "empty": ("", "not an SVG"),
    "png": (b"\x89PNG\r\n\x1a\n\0\0", "not an SVG"),
    "html": ("<html/>", "not an SVG"),
    "cut short": (svg()[:-9], "damaged"),
    "cut short svgz": (gzip.compress(svg().encode())[:-20], "damaged"),
    "no path": (svg("<text>words</text>"), "no visible path"),
    "bad data": (svg('<path d="M 1,2 C 3"/>'), "cannot be read"),
    "endless": (svg('<path d="M 1,2 L 1e999,3"/>'), "cannot be read"),
    "deep": (svg("<g>" * 5000 + LINE + "</g>" * 5000), "cannot be read"),
    "nested entities": (_laughs(), "entities"),
    "wide entity": (f'<!DOCTYPE svg [<!ENTITY e "{"a" * 20000}">]>' + svg("&e;" * 20000), "entities"),
    "outside entity": ('<!DOCTYPE svg [<!ENTITY e SYSTEM "other.txt">]>' + svg("&e;"), "entities"),
    "clones of clones": (_clones(), "shapes"),
    "clone of itself": (svg('<g id="a"><use href="#a"/></g>'), "itself"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_files_are_refused_by_name(read, case):
    content, words = BAD[case]
    with pytest.raises(InputError, match=rf"paths\.svg .*{words}"):
        read(content)


def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(read):
    with pytest.raises(InputError, match="64 MB"):
        read(gzip.compress(b" " * (1 << 20)) * 70)


def test_a_missing_file_and_a_folder(tmp_path):
    for path in tmp_path / "missing.svg", tmp_path:
        with pytest.raises(InputError, match="Cannot read"):
            read_paths(path)
