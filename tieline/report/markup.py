"""The pieces of a self-contained HTML page. Every `str` that is not `Markup` is escaped."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable
from importlib import resources
from typing import TYPE_CHECKING

from tieline.report import mathml, style
from tieline.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Should text ever escape its escaping, the browser still runs and fetches nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Markup(str):
    """Text that is HTML already."""


def joined(pieces: Iterable[str]) -> Markup:
    """Pieces, one after the other."""
    return Markup("".join(p if isinstance(p, Markup) else html.escape(p) for p in pieces))


def tag(name: str, *children: str, **attributes: str) -> Markup:
    """An element. `class_` stands for `class`."""
    listed = "".join(f' {k.rstrip("_")}="{html.escape(v)}"' for k, v in attributes.items())
    closing = "" if name in ("img", "link") else f"{joined(children)}</{name}>"
    return Markup(f"<{name}{listed}>{closing}" + "\n" * (name not in ("a", "td", "th", "b")))


def bullets(lines: Iterable[str], kind: str = "notes") -> Markup:
    """A list, or nothing if it would be empty."""
    items = [tag("li", line) for line in lines]
    return tag("ul", *items, class_=kind) if items else Markup()


def table(content: Table, *, downloads: str = "") -> Markup:
    """A table that scrolls sideways when it must; with links to its CSV and LaTeX, if named."""
    if not content.rows:
        return Markup()
    numeric = content.numeric()

    def line(name: str, cells: Iterable[str]) -> Markup:
        kinds = ({"class_": "number"} if right else {} for right in numeric)
        prose = lambda cell: {"class_": "prose"} if len(cell) > 45 else {}
        return tag("tr", *(tag(name, c, **(kind or prose(c))) for c, kind in zip(cells, kinds)))

    head = tag("thead", line("th", content.header))
    body = tag("tbody", *(line("td", row) for row in content.shown()))
    # Without a byte-order mark, Excel would garble the Greek of the headings.
    forms = [("CSV", "csv", "\ufeff" + content.csv()), ("LaTeX", "tex", content.latex())]
    links = [
        tag("a", name, href=_uri(f"text/{ending}", text.encode()), download=f"{downloads}.{ending}")
        for name, ending, text in forms
        if downloads
    ]
    caption = tag("p", tag("b", content.title), *links, class_="caption")
    return joined([caption, tag("div", tag("table", head, body), class_="table", tabindex="0")])


def figure(ax: Axes, caption: str) -> Markup:
    """A plot, as an image within the page."""
    import matplotlib

    # Words stay words, which is smaller, and lets the browser find a font for any script.
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        source = _uri("image/svg+xml", style.rendered(ax, "svg"))
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def equations(latex: str) -> Markup:
    """Display mathematics."""
    return Markup(mathml.display(latex))


def page(title: str, *body: str) -> str:
    """The whole document."""
    sheet = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    head = [
        Markup('<meta charset="utf-8">\n'),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">\n'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", Markup(sheet + mathml.STYLE)),
    ]
    return "<!DOCTYPE html>\n" + tag("html", tag("head", *head), tag("body", *body), lang="en")


def _uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
