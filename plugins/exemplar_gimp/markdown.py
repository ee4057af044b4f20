"""Convert the subset of Markdown that the manual uses into blocks of Pango markup."""

import html
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

_BLOCK = re.compile(
    r"^```.*\n(?P<code>(?s:.*?))\n```$"
    r"|^<!--.*-->$"
    r"|^(?P<heading>#+ .*)$"
    r"|^!\[.*\]\((?P<picture>.*)\)$"
    r"|(?P<table>(?:^\|.*\n?)+)"
    r"|^(?P<item>(?:-|\d+\.) .*(?:\n +\S.*)*)"
    r"|^(?P<paragraph> *\S.*(?:\n(?![-|] |#+ |\d+\. |```|<!--) *\S.*)*)",
    re.MULTILINE,
)
_INLINE = re.compile(r"`(?P<tt>[^`]+)`|\*\*(?P<b>.+?)\*\*|\[(?P<a>[^]]+)\]\((?P<target>[^)]+)\)")


class Block(NamedTuple):
    """`lead` is a heading's hashes, an item's bullet or a picture's file. Only a table has `rows`."""

    kind: Literal["code", "heading", "picture", "table", "item", "paragraph"]
    markup: str = ""
    lead: str = ""
    rows: tuple[tuple[str, ...], ...] = ()


def blocks(page: str) -> Iterator[Block]:
    for found in _BLOCK.finditer(page):
        if code := found["code"]:
            yield Block("code", f"<tt>{html.escape(code)}</tt>")
        elif picture := found["picture"]:
            yield Block("picture", lead=picture)
        elif table := found["table"]:
            header, _, *body = (re.split(r"(?<!\\)\|", line.strip())[1:-1] for line in table.splitlines())
            yield Block("table", rows=tuple(tuple(map(inline, row)) for row in (header, *body)))
        elif line := found["heading"] or found["item"]:
            lead, words = line.split(" ", 1)
            yield Block(
                "heading" if found["heading"] else "item", inline(words), lead.replace("-", "\N{BULLET}")
            )
        elif paragraph := found["paragraph"]:
            yield Block("paragraph", inline(paragraph))


def inline(words: str) -> str:
    def marked(found: re.Match[str]) -> str:
        if found["a"]:
            return f'<a href="{found["target"]}">{_INLINE.sub(marked, found["a"])}</a>'
        return f"<tt>{found['tt']}</tt>" if found["tt"] else f"<b>{_INLINE.sub(marked, found['b'])}</b>"

    return _INLINE.sub(marked, html.escape(" ".join(words.split()).replace("\\|", "|")))


def anchor_of(heading: str) -> str:
    """The link anchor of a heading that is given as Pango markup."""
    plain = html.unescape(re.sub(r"<[^>]*>", "", heading))
    return re.sub(r"[^\w -]", "", plain.lower()).replace(" ", "-")
