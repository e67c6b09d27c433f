"""Formulas as MathML, which browsers set without a script or a network."""

from html import escape

from docutils import nodes
from latex2mathml.converter import convert


def write_math(translator, node):
    """Write one formula."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    markup = convert(node.astext(), display=display)
    translator.body.append(markup.replace("<math", f'<math alttext="{escape(node.astext())}"', 1))
    raise nodes.SkipNode


def setup(app):
    """Register the renderer."""
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
