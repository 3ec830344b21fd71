"""A short cut for the Kalman filter when the state is large and the model has no error.

With no Q, a root L of the covariance is forecast by the one product M L, which is cheap if M is
sparse. The analysis is a correction of rank p (Andrews's form), and P itself is never formed:

    F = H L        C Cᵀ = F Fᵀ + R        G = L Fᵀ C⁻ᵀ        L -= G (C + R^½)⁻¹ F
"""

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dgemm
from scipy.linalg.lapack import dpotrf, dtrtri

from dacore._core.arrays import Array, Matrix
from dacore._core.covariances import square_root
from dacore._core.system import System
from dacore._core.whitening import observation_errors
from dacore.sequential._shared.record import Record
from dacore.sequential._shared.update import RELIABLE_PIVOT


def suits(system: System, times: int) -> bool:
    perfect = system.Q is None or not system.Q.value.any()
    return perfect and times >= 16 and len(system.xb) >= max(40, 2 * system.H.size)


def advance(
    system: System, y: Array, start: int, x: Array, P: Array, record: Record
) -> tuple[int, Array, Array]:
    """Carry on from the analysis before row ``start`` while it is safe; return the next row."""
    L, errors = square_root(P), observation_errors(system.R, y)
    constant_M = None if system.M.entries else _thinned(system.M.linear(x, 0)[1])
    for k in range(start, len(y)):
        xf, M = system.M.linear(x, k - 1)
        xf, Lf = xf + system.forcing(k - 1), (M if constant_M is None else constant_M) @ L
        record.forecast(k, xf, variance := np.vecdot(Lf, Lf))
        try:
            R = errors(k)
        except ValueError:  # a perfect observation
            return k, x, L @ L.T
        if R:
            predicted, H = system.H.linear(xf, k)
            d, F = (y[k] - predicted)[R.seen], (H @ Lf)[R.seen]
            S = F @ F.T + R.matrix
            C, failed = dpotrf(S, 1)
            pivots = C.diagonal() ** 2
            if failed or not (pivots > RELIABLE_PIVOT * S.diagonal()).all():
                return k, x, L @ L.T
            inverse, damped = dtrtri(C, 1)[0], dtrtri(C + R.root, 1)[0]
            G, z = Lf @ (F.T @ inverse.T), inverse @ d
            xf, Lf = xf + G @ z, dgemm(-1, (damped @ F).T, G.T, 1, Lf.T, overwrite_c=1).T
            log_density = -0.5 * (z @ z + np.log(2 * np.pi * pivots).sum())
            record.scored_innovation(k, R.seen, d, S.diagonal(), z @ z, log_density)
            variance = np.vecdot(Lf, Lf)
        x, L = xf, Lf
        record.analysis(k, x, variance, L @ L.T if record.keeps_covariance else None)
    return len(y), x, L @ L.T


def _thinned(M: Matrix) -> Matrix:
    """M as a sparse matrix, if that makes its products quicker."""
    return sparse.csr_array(M) if sparse.issparse(M) or np.mean(M != 0) < 0.06 else M
