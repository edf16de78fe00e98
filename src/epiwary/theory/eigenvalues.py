"""The spectral radius of a matrix without negative entries."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import linalg

from epiwary.theory import scope

_ALWAYS_DENSE, _LARGEST_DENSE = 30, 2000


def spectral_radius(
    matvec: Callable[[np.ndarray], np.ndarray], size: int, tolerance: float
) -> float:
    """The spectral radius of the matrix that `matvec` applies."""
    ones = np.ones(size)
    sums = matvec(ones)
    if np.ptp(sums) <= 1e-14 * sums.max():  # it lies between the least and the largest row sum
        return float(sums.max())
    if size > _ALWAYS_DENSE:
        matrix = linalg.LinearOperator((size, size), matvec, dtype=float)
        try:
            # By real part, since a bipartite network also has the radius with a minus sign.
            found = linalg.eigs(
                matrix, 1, which="LR", v0=ones, tol=tolerance, maxiter=3000,
                return_eigenvectors=False,
            )  # fmt: skip
            return float(found[0].real)
        except linalg.ArpackError:
            if size > _LARGEST_DENSE:
                raise scope.no_theory(
                    "this network, whose largest eigenvalues are too close to tell apart"
                ) from None
    return float(np.linalg.eigvals([matvec(row) for row in np.eye(size)]).real.max())
