"""A MkDocs hook that sets equations as MathML, so that the manual needs no network."""

import html
import re

from tieline.report import mathml

_MARKED = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)
# The theme would keep a table's cell on one line, however long.
_STYLE = f"<style>{mathml.STYLE} .rst-content table.docutils td {{ white-space: normal; }}</style>"


def on_page_content(content, **_):
    def converted(match):
        return (mathml.inline if match[1] == "span" else mathml.display)(html.unescape(match[2]))

    return _MARKED.sub(converted, content)


def on_post_page(page_html, **_):
    return page_html.replace("</head>", f"{_STYLE}</head>", 1)
