"""A model's LaTeX as lines for a terminal, by way of its MathML."""

import re
from xml.etree.ElementTree import Element

from tieline.report import mathml

_SPACED = {"+": " + ", "−": " − ", "=": " = ", "·": "·", ",": ","}
_ATOM = re.compile(r"[\w.°]+(\[[\w,]*\])?(\^\w+)?")


def equations(latex: str) -> list[str]:
    """One line a row, with subscripts in brackets: tau[ij] = a[ij] + b[ij]/T."""
    lines = (" ".join(_text(mathml.tree(c)) for c in cells) for cells in mathml.rows(latex))
    return [_tidied(line) for line in lines]


def _tidied(text: str) -> str:
    text = " ".join(text.split())
    text = re.sub(r"(^|[(=] ?)− ", r"\1−", re.sub(r"([(\[]) ", r"\1", text))
    return re.sub(r"\b(ln|exp|sqrt|root\d) \(", r"\1(", re.sub(r" ([)\],])", r"\1", text))


def _grouped(element: Element) -> str:
    """In brackets, unless it is one symbol or is in them already."""
    text, depth = _tidied(_text(element)), 0
    for character in text[:-1]:
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return text if _ATOM.fullmatch(text) else f"({text})"
    return text


def _text(element: Element) -> str:
    match element.tag, list(element):
        case "mfrac", [above, below]:
            return f"{_grouped(above)}/{_grouped(below)}"
        case "msqrt", [inside]:
            return f"sqrt({_text(inside)})"
        case "mroot", [inside, degree]:
            return f"root{_text(degree)}({_text(inside)})"
        case "msub" | "munder", [base, below]:
            return f"{_text(base)}[{_text(below).replace(' ', '')}]"
        case "msup", [base, above]:
            return f"{_text(base)}^{_grouped(above)}"
        case "msubsup" | "munderover", [base, below, above]:
            return f"{_text(base)}[{_text(below).replace(' ', '')}]^{_grouped(above)}"
        case "mtable", rows:
            return "; ".join(map(_text, rows))
        case _, []:
            return _SPACED.get(element.text or "", element.text or "")
    # Upright letters in a row spell one word; anything else in a row is a product.
    word = all(one.get("mathvariant") == "normal" or one.tag == "mn" for one in element)
    return ("" if word else " ").join(map(_text, element))
