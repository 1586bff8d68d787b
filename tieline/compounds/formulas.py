"""Chemical formulas, such as C2H6O and (CH3)2CO."""

import re
from collections import Counter

_TOKEN = re.compile(r"([A-Z][a-z]?|\)|\()(\d{0,3})")


def atoms(formula: str) -> Counter[str]:
    """The count of each symbol; empty if the text is no formula."""
    tokens = _TOKEN.findall(formula)
    if "".join(symbol + count for symbol, count in tokens) != formula:
        return Counter()
    levels: list[Counter[str]] = [Counter()]
    for symbol, count in tokens:
        if symbol == "(":
            levels.append(Counter())
        elif symbol == ")" and len(levels) == 1:
            return Counter()
        else:
            inner = levels.pop() if symbol == ")" else {symbol: 1}
            levels[-1].update({one: n * int(count or 1) for one, n in inner.items()})
    return levels[0] if len(levels) == 1 else Counter()


def hill(counts: Counter[str]) -> str:
    """In Hill's order, as the tables write it."""
    first = ("C", "H") if counts["C"] else ()
    order = sorted(+counts, key=lambda symbol: (symbol not in first, symbol))
    return "".join(f"{symbol}{counts[symbol] if counts[symbol] > 1 else ''}" for symbol in order)
