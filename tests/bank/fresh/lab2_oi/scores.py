"""Lab 2: answers for the two scores."""

from bank import Right, Wrong

BANK = {
    "chi-squared": [
        # nanmean of einsum
        Right("""
            d = y - states @ H.T
            return np.nanmean(np.einsum("ki,ij,kj->k", d, np.linalg.inv(R), d))
            """),
        # A loop that rebinds sum
        Right("""
            sum, count = 0, 0
            for x, row in zip(states, y):
                if np.isfinite(row[0]):
                    d = (row - H @ x).reshape(-1, 1)
                    sum += d.T @ np.linalg.inv(R) @ d
                    count += 1
            return sum / count
            """),
        # nansum makes each gap a zero
        Wrong(
            """
            d = y - states @ H.T
            return np.nansum(d @ np.linalg.inv(R) * d, axis=1).mean()
            """,
            "count only the times that were observed.",
        ),
        # Sums the whole matrix, not its trace
        Wrong(
            """
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return np.sum(d @ np.linalg.inv(R) @ d.T) / len(d)
            """,
            "this pairs residuals of different times. Take",
        ),
        # Whitens with the upper factor
        Wrong(
            """
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return np.sum(np.linalg.solve(np.linalg.cholesky(R).T, d.T) ** 2) / len(d)
            """,
            "the Cholesky factor of R is transposed.",
        ),
        # Drops the gaps from y only
        Wrong(
            """
            y = y[~np.isnan(y[:, 0])]
            return np.mean([(b - H @ x) @ np.linalg.solve(R, b - H @ x) for x, b in zip(states, y)])
            """,
            "drop the same rows from states as",
        ),
        # The covariance removes the mean residual
        Wrong(
            """
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return np.trace(np.linalg.solve(R, np.atleast_2d(np.cov(d.T, ddof=0))))
            """,
            "do not remove the mean residual, as",
        ),
    ],
    "l2-difference": [
        # A norm
        Right("""
            k = np.searchsorted(times, times[-1] - 1, side='right')
            return np.linalg.norm(states[k:] - truth[k:]) * np.diff(times).mean() ** 0.5
            """),
        # The matrix 2-norm
        Wrong(
            """
            late = times > times[-1] - 1
            return np.sqrt(times[1]) * np.linalg.norm((states - truth)[late], 2)
            """,
            "the 2-norm of a matrix is not",
        ),
        # Counts the rows with int(1 / dt)
        Wrong(
            """
            k = int(1 / times[1])
            return np.sqrt(times[1] * np.sum((states - truth)[-k:] ** 2))
            """,
            "a row is missing. Choose the rows",
        ),
        # dt as T over the number of rows
        Wrong(
            """
            late = times > times[-1] - 1
            return np.sqrt(times[-1] / len(times) * np.sum((states - truth)[late] ** 2))
            """,
            "the time step is times[1] - times[0],",
        ),
        # searchsorted from the left
        Wrong(
            """
            k = np.searchsorted(times, times[-1] - 1)
            return np.sqrt(times[1] * np.sum((states - truth)[k:] ** 2))
            """,
            "leave out the row at exactly T",
        ),
        # The displacements only
        Wrong(
            """
            late = times > times[-1] - 1
            return np.sqrt(times[1] * np.sum((states - truth)[late, : states.shape[1] // 2] ** 2))
            """,
            "use every component of the states.",
        ),
    ],
}
