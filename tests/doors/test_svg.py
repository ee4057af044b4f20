"""SVG files, as GIMP, Inkscape and people save them."""

import gzip

import numpy as np
import pytest

from exemplar import InputError
from exemplar.files.svg import read_paths

LINE = '<path id="Trazé" d="M 10,20 L 30,40"/>'
ENDS = [[(10, 20), (30, 40)]]


def svg(body=LINE, page=""):
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f"<svg {spaces} {page}>{body}</svg>"


@pytest.fixture
def read(tmp_path):
    def save_and_read(content):
        (tmp_path / "paths.svg").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_paths(tmp_path / "paths.svg")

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
