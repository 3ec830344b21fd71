"""A short cut for the Kalman filter when the state is large and the model has no error.

With no Q, a root L of the covariance is forecast by the one product M L, which is cheap if M is
sparse. The analysis is a correction of rank p (Andrews's form), and P itself is never formed:

    F = H L        C Cᵀ = F Fᵀ + R        G = L Fᵀ C⁻ᵀ        L -= G (C + R^½)⁻¹ F
"""

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dgemm
from scipy.linalg.lapack import dpotrf, dtrtri

from dacore._core.arrays import Matrix
from dacore.sequential._shared.cycle import Gaussian
from dacore.sequential._shared.digits import RELIABLE
from dacore.sequential._shared.observations import Observations
from dacore.sequential._shared.record import Record

_RELIABLE_ROOT = RELIABLE**2  # a root has twice the digits of a covariance
_FEWEST_ROWS, _SMALLEST_STATE = 16, 40  # below these the plain loop is as quick
_SPARSE = 0.06  # the share of non-zero entries under which a sparse product is quicker


def suits(observations: Observations, times: int) -> bool:
    system = observations.system
    perfect = system.Q is None or not system.Q.value.any()
    large = len(system.xb) >= max(_SMALLEST_STATE, 2 * system.H.size)
    return perfect and large and times >= _FEWEST_ROWS


def advance(
    observations: Observations, start: int, state: Gaussian, record: Record
) -> tuple[Gaussian, int]:
    """Carry on from the analysis before row ``start`` while it is safe; return the next row."""
    system, y, x, L = observations.system, observations.y, state.x, state.root()
    ceiling = np.vecdot(L, L) / _RELIABLE_ROOT
    ceiling[ceiling == 0] = np.inf
    constant_M = None if system.M.varies else _thinned(system.M.linear(x, 0)[1])
    for k in range(start, len(y)):
        xf, M = system.M.linear(x, k - 1)
        xf, Lf = xf + system.forcing(k - 1), (M if constant_M is None else constant_M) @ L
        variance = np.vecdot(Lf, Lf)
        if (variance > ceiling).any():  # the growing errors would soon swamp the others in L
            return Gaussian(x, L=L), k
        record.forecast(k, xf, variance)
        if observations.any_at(k):
            predicted, H = system.H.linear(xf, k)
            F = H @ Lf
            seen, d = observations.innovation(k, predicted, np.vecdot(F, F))
        try:
            R = observations.errors(k)
        except ValueError:  # a perfect observation
            return Gaussian(x, L=L), k
        if R:
            F = F[seen]
            S = F @ F.T + R.matrix
            C, failed = dpotrf(S, lower=True)
            pivots = C.diagonal() ** 2
            terms = (abs(H) @ np.sqrt(variance))[seen] ** 2
            too_precise = R.variances < _RELIABLE_ROOT * terms
            if failed or (too_precise | (pivots < RELIABLE * S.diagonal())).any():
                return Gaussian(x, L=L), k
            inverse, damped = dtrtri(C, lower=True)[0], dtrtri(C + R.root, lower=True)[0]
            G, z = Lf @ (F.T @ inverse.T), inverse @ d
            xf = xf + G @ z
            Lf = dgemm(-1, (damped @ F).T, G.T, beta=1, c=Lf.T, overwrite_c=True).T  # in place
            log_density = -0.5 * (z @ z + np.log(2 * np.pi * pivots).sum())
            record.scored_innovation(k, seen, d, S.diagonal(), z @ z, log_density)
            variance = np.vecdot(Lf, Lf)
        x, L = xf, Lf
        record.analysis(k, x, variance, L @ L.T if record.keeps_covariance else None)
    return Gaussian(x, L=L), len(y)


def _thinned(M: Matrix) -> Matrix:
    """M as a sparse matrix, if that makes its products quicker."""
    return sparse.csr_array(M) if sparse.issparse(M) or np.mean(M != 0) < _SPARSE else M
