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
    lines = "".join(
        f"<div><span>{_converted(left, 'block')}</span>"
        f"<span>{_converted(' '.join(right), 'block')}</span></div>"
        for left, *right in rows(latex)
    )
    return f'<div class="equations"><div>{lines}</div></div>'


STYLE = """
.equations { overflow-x: auto; margin: 0.6em 0; }
.equations > div { display: table; }
.equations > div > div { display: table-row; }
.equations span { display: table-cell; padding: 0.35em 0.1em; vertical-align: baseline; }
.equations span:first-child { text-align: right; }
.equations math { display: inline math; math-style: normal; }
mi.function { padding: 0 0.15em; }
math { font-size: 1.08em; font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math",
  "DejaVu Math TeX Gyre", math; }
"""
"""The CSS that `display` needs."""


def rows(latex: str) -> list[list[str]]:
    """The cells of each row of an `aligned` block. Other LaTeX is one cell."""
    block = _ALIGNED.fullmatch(latex)
    lines = _split(block[1], "\\\\") if block else [latex]
    return [_split(line, "&") for line in lines if line.strip()]


def _split(latex: str, mark: str) -> list[str]:
    """Split at `mark`, but not inside an environment such as `cases`."""
    pieces, start, depth = [], 0, 0
    for token in _TOKEN.finditer(latex):
        depth += {"\\begin": 1, "\\end": -1}.get(token[0], 0)
        if token[0] == mark and depth == 0:
            pieces.append(latex[start : token.start()])
            start = token.end()
    return [*pieces, latex[start:]]


def tree(latex: str, mode: str = "block") -> ElementTree.Element:
    """The MathML of one formula."""
    from latex2mathml.converter import convert_to_element

    root = convert_to_element(latex if latex.strip() else "{}", display=mode)
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)
        if element.tag == "mi" and element.text in ("ln", "log", "exp"):
            element.set("class", "function")
        for name in ("href", "xmlns"):
            element.attrib.pop(name, None)
    return root


def _converted(latex: str, mode: str) -> str:
    # latex2mathml's own serialiser unescapes everything, which would let text become markup.
    return ElementTree.tostring(tree(latex, mode), encoding="unicode")
