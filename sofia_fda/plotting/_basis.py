"""A kernel's eigenfunctions and spectrum."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._checks import check_count
from ..basis import KernelEigenBasis
from ..kernels import Kernel
from ._canvas import BLUE, AxesLike, line_style, panels


def plot_kernel(
    basis: KernelEigenBasis | Kernel,
    *,
    n_functions: int = 5,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot the first eigenfunctions of a kernel, and its eigenvalues.

    Parameters
    ----------
    basis : KernelEigenBasis or kernel
        The basis, or a kernel to build one from.
    n_functions : int, default=5
        The most eigenfunctions to draw.
    fig, axes : optional
        Where to draw: two axes.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.KernelEigenBasis : A kernel's eigenfunctions, as an skfda basis.
    sofia_fda.kernels.paper_kernel : Kernels by the paper's names.

    Examples
    --------
    >>> from sofia_fda import paper_kernel
    >>> from sofia_fda.plotting import plot_kernel
    >>> len(plot_kernel(paper_kernel("gaussian", 8)).axes[0].lines)
    5
    """
    check_count("n_functions", n_functions)
    if not isinstance(basis, KernelEigenBasis):
        basis = KernelEigenBasis(basis)
    fig, (functions, spectrum) = panels(2, fig, axes, (4.5, 3.2))
    t = np.linspace(*basis.domain_range[0], 400)
    for k, values in enumerate(basis(t)[:n_functions, :, 0]):
        functions.plot(t, values, label=str(k + 1), **line_style(k))
    functions.set(title="Eigenfunctions", xlabel="t", ylabel="Value")
    functions.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    spectrum.semilogy(np.arange(basis.n_basis) + 1, basis.eigenvalues, "o-", color=BLUE, ms=4)
    spectrum.set_title(f"Eigenvalues: {basis.eigenvalues.sum() / basis.trace:.1%} of the trace")
    spectrum.set(xlabel="Function", ylabel="Eigenvalue")
    spectrum.xaxis.set_major_locator(MaxNLocator(integer=True))
    return fig
