"""LaTeX as MathML, which a browser sets with no script, font or network."""

import html
import re
from xml.etree import ElementTree

_ALIGNED = re.compile(r"\s*\\begin\{aligned\}(.*)\\end\{aligned\}\s*", re.DOTALL)
_TOKEN = re.compile(r"\\begin\b|\\end\b|\\\\|\\.|&", re.DOTALL)


def inline(latex: str) -> str:
    """A formula within a line of text."""
    return _converted(latex, "inline")


def display(latex: str) -> str:
    """Formulas on lines of their own. The rows of an `aligned` block line up at their first &."""
    block = _ALIGNED.fullmatch(latex)
    rows = _split(block[1], "\\\\") if block else [latex]
    cells = [_split(row, "&") for row in rows if row.strip()]
    lines = "".join(
        f"<div><span>{_converted(left, 'block')}</span>"
        f"<span>{_converted(' '.join(right), 'block')}</span></div>"
        for left, *right in cells
    )
    return f'<div class="equations"><div>{lines}</div></div>'


STYLE = """
.equations { overflow-x: auto; margin: 0.6em 0; }
.equations > div { display: table; }
.equations > div > div { display: table-row; }
.equations span { display: table-cell; padding: 0.35em 0.1em; vertical-align: baseline; }
.equations span:first-child { text-align: right; }
.equations math { display: inline math; math-style: normal; }
math { font-size: 1.08em; font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math",
  "DejaVu Math TeX Gyre", math; }
"""
"""The CSS that `display` needs."""


def _split(latex: str, mark: str) -> list[str]:
    """Split at `mark`, but not inside an environment such as `cases`."""
    pieces, start, depth = [], 0, 0
    for token in _TOKEN.finditer(latex):
        depth += {"\\begin": 1, "\\end": -1}.get(token[0], 0)
        if token[0] == mark and depth == 0:
            pieces.append(latex[start : token.start()])
            start = token.end()
    return [*pieces, latex[start:]]


def _converted(latex: str, mode: str) -> str:
    from latex2mathml.converter import convert_to_element

    if not latex.strip():
        return ""
    # latex2mathml's own serialiser unescapes everything, which would let text become markup.
    tree = convert_to_element(latex, display=mode)
    for element in tree.iter():
        element.text = element.text and html.unescape(element.text)
        for name in ("href", "xmlns"):
            element.attrib.pop(name, None)
    return ElementTree.tostring(tree, encoding="unicode")
