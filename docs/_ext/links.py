"""Links to other projects' names, with no network.

intersphinx would download each project's inventory. We write our own from the names below, and
turn each of them into a link wherever it stands as code.
"""

import zlib
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.transforms import SphinxTransform

ROOT = "https://"
SKFDA = "https://fda.readthedocs.io/en/stable/modules/"
SKLEARN = "https://scikit-learn.org/stable/modules/generated/"
#: The folder of each name's page, which is named after it.
PAGES = {
    f"{SKFDA}autosummary/": """
        skfda.representation.FData skfda.representation.grid.FDataGrid
        skfda.representation.irregular.FDataIrregular skfda.representation.basis.FDataBasis
        skfda.representation.basis.Basis skfda.representation.basis.BSplineBasis
        skfda.representation.basis.TensorBasis
    """,
    f"{SKFDA}ml/autosummary/": "skfda.ml.regression.LinearRegression",
    f"{SKFDA}misc/autosummary/": "skfda.misc.regularization.L2Regularization",
    f"{SKFDA}preprocessing/autosummary/": "skfda.preprocessing.smoothing.BasisSmoother",
    SKLEARN: """
        sklearn.compose.ColumnTransformer sklearn.cross_decomposition.PLSRegression
        sklearn.exceptions.ConvergenceWarning sklearn.gaussian_process.kernels.Matern
        sklearn.gaussian_process.kernels.RBF sklearn.linear_model.LogisticRegression
        sklearn.linear_model.RidgeCV sklearn.model_selection.GridSearchCV
        sklearn.model_selection.GroupKFold sklearn.model_selection.KFold
        sklearn.model_selection.TimeSeriesSplit sklearn.model_selection.cross_val_predict
        sklearn.model_selection.cross_val_score sklearn.pipeline.Pipeline
        sklearn.pipeline.make_pipeline sklearn.preprocessing.FunctionTransformer
        sklearn.preprocessing.StandardScaler sklearn.linear_model.LinearRegression
        sklearn.metrics.d2_tweedie_score sklearn.metrics.root_mean_squared_error
        sklearn.datasets.load_digits
    """,
    "https://pandas.pydata.org/docs/reference/api/": """
        pandas.Categorical pandas.DataFrame pandas.MultiIndex pandas.Series
    """,
    "https://numpy.org/doc/stable/reference/generated/": "numpy.ndarray",
    "https://matplotlib.org/stable/api/_as_gen/": "matplotlib.figure.Figure",
}
URLS = {name: f"{folder}{name}.html" for folder, names in PAGES.items() for name in names.split()}
#: The full names, by their last part. Of two that share it, the first has it.
NAMES = {name.rpartition(".")[2]: name for name in reversed(URLS)}


def write_inventory(app, config):
    """Give intersphinx the names, as an inventory whose addresses are relative to ``ROOT``."""
    entries = (
        f"{name} py:{'function' if name.islower() else 'class'} 1 {url[len(ROOT) :]} -\n"
        for name, url in URLS.items()
    )
    header = "# Sphinx inventory version 2\n# Project: \n# Version: \n# Compressed with zlib.\n"
    path = Path(app.doctreedir, "links.inv")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header.encode() + zlib.compress("".join(entries).encode()))
    config.intersphinx_mapping = {"others": (ROOT, str(path))}


class LinkNames(SphinxTransform):
    """Turns a literal such as ``FDataGrid`` into a link."""

    default_priority = 800

    def apply(self):
        """Wrap each literal that is one of the names, and not yet a link."""
        for node in list(self.document.findall(nodes.literal)):
            linked = isinstance(node.parent, pending_xref | nodes.reference)
            if node.astext() in NAMES and not linked:
                url = URLS[NAMES[node.astext()]]
                node.replace_self(nodes.reference("", "", node.deepcopy(), refuri=url))


def setup(app):
    """Register both."""
    app.connect("config-inited", write_inventory)
    app.add_transform(LinkNames)
