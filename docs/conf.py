"""Sphinx's settings. Neither the build nor the pages need a network."""

import os
import sys
import warnings
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS

import sofia_fda

sys.path.insert(0, str(Path(__file__).parent / "_ext"))
import links

os.environ["TQDM_DISABLE"] = "1"  # A progress bar would print each of its steps into a tutorial.

project = "sofia_fda"
author = "The sofia_fda developers"
copyright = f"2026, {author}"
release = sofia_fda.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "matplotlib.sphinxext.plot_directive",
    "numpydoc",
    "sphinx_design",
    "sphinx_gallery.gen_gallery",
    "links",
    "mathml",
    "results",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]

autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
# numpydoc's own aliases point into glossaries that we have no inventory of.
numpydoc_xref_aliases = {name: name for name in DEFAULT_LINKS} | links.NAMES
numpydoc_xref_aliases |= {
    "Band": "sofia_fda.estimators.Band",
    "ErrorModel": "sofia_fda.estimators.ErrorModel",
    "KernelEigenBasis": "sofia_fda.KernelEigenBasis",
    "StagePath": "sofia_fda.tuning.StagePath",
}

plot_include_source = True
plot_html_show_source_link = plot_html_show_formats = False
plot_formats = [("png", 100)]
sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "gallery",
    "backreferences_dir": "gallery/used",
    "doc_module": ("sofia_fda",),
    "within_subsection_order": "FileNameSortKey",
    "thumbnail_size": (500, 350),
    "remove_config_comments": True,
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
}

ESTIMATORS = ["Regressor", "Classifier", "CountRegressor", "Survival", "MultiRegressor"]
LONG_PAGES = ["method", "contributing", *(f"api/sofia_fda.SOFIA{x}" for x in ESTIMATORS)]
html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["style.css"]
toc_object_entries_show_parents = "hide"
html_show_sourcelink = False
html_theme_options = {
    "header_links_before_dropdown": 7,
    "navbar_align": "left",
    # Beside both sidebars, code would have no room. So only long pages list their sections.
    "secondary_sidebar_items": {
        "**": [],
        **{page: ["page-toc"] for page in LONG_PAGES},
    },
}
html_sidebars = {page: [] for page in ("index", "installing", "method", "contributing")}
html_math_renderer = "mathml"

# skfda's own use of findiff would otherwise print into the tutorials.
warnings.filterwarnings("ignore", "FinDiff is deprecated")
