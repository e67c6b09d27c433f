"""Sphinx's settings. Neither the build nor the pages need a network."""

import warnings
from html import escape

from docutils import nodes
from latex2mathml.converter import convert

import sofia_fda

project = "sofia_fda"
author = "The sofia_fda developers"
copyright = f"2026, {author}"
release = sofia_fda.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
autodoc_typehints = "none"
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
}

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["style.css"]
toc_object_entries_show_parents = "hide"
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 5}
html_sidebars = {
    page: []
    for page in (
        "installing", "loading", "guide", "rows", "method", "inputs", "accuracy", "speed",
        "studies", "contributing", "inference", "calibration", "responses", "nonlinear",
    )
}  # fmt: skip
html_math_renderer = "mathml"

# skfda's own use of findiff would otherwise print into the tutorials.
warnings.filterwarnings("ignore", "FinDiff is deprecated")


def write_math(translator, node):
    """Write a formula as MathML, which browsers set without a script."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    markup = convert(node.astext(), display=display)
    translator.body.append(markup.replace("<math", f'<math alttext="{escape(node.astext())}"', 1))
    raise nodes.SkipNode


def setup(app):
    """Register the renderer of formulas."""
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
