"""Lab 2: plain answers, and the everyday slips of a class."""

from bank import Right, Wrong

BANK = {
    "background-covariance": [
        Right("""
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.abs(np.subtract.outer(positions, positions)) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """),
        Wrong("""
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = (np.subtract.outer(positions, positions)) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """),  # no absolute value
        Wrong("""
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.abs(np.subtract.outer(positions, positions)) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u, std_v]), C)
            """),  # stds not squared
        Wrong(
            """
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.abs(np.subtract.outer(positions, positions)) / length
                C = 1 + r + r**2 / 3 * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """,
            "all three terms",
        ),
        Wrong("""
            if length == 0:
                return np.eye(2 * len(positions))
            else:
                r = np.abs(np.subtract.outer(positions, positions)) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """),  # identity returned for length 0
        Wrong(
            """
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.abs(np.subtract.outer(positions, positions)) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_u**2]), C)
            """,
            "takes std_v",
        ),
        Wrong(
            """
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.abs(np.subtract.outer(positions, positions)) / length
                C = (1 + r + r ** (2 / 3)) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """,
            "not 2 / 3",
        ),
    ],
    "observation-covariance": [
        Right("return np.diag(np.r_[noise_u * scales[0], noise_v * scales[1]] ** 2)"),
        Wrong(
            "return np.diag(np.r_[noise_u**2 * scales[0], noise_v**2 * scales[1]])"
        ),  # scales not squared
        Wrong(
            "return np.diag(np.r_[noise_u / scales[0], noise_v / scales[1]] ** 2)", "do not divide"
        ),
    ],
    "gain": [
        Right("return B @ H.T @ np.linalg.inv(H @ B @ H.T + R)"),
        Wrong("return B @ H.T @ np.linalg.inv(H @ B @ H.T)"),  # R forgotten
        Wrong(
            "return B @ H.T @ np.linalg.pinv(H @ B @ H.T) + B @ H.T @ np.linalg.inv(R)",
            "sum of the inverses",
        ),
    ],
    "cycle": [
        Right("""
            x, rows = xb, []
            for k, obs in enumerate(y):
                if k > 0:
                    x = step(x)
                if not np.isnan(obs).any():
                    x = x + K @ (obs - H @ x)
                rows.append(x)
            return np.array(rows)
            """),
        Wrong("""
            x, rows = xb, []
            for k, obs in enumerate(y):
                if True:
                    x = step(x)
                if not np.isnan(obs).any():
                    x = x + K @ (obs - H @ x)
                rows.append(x)
            return np.array(rows)
            """),  # steps before the first analysis
        Wrong("""
            x, rows = xb, []
            for k, obs in enumerate(y):
                if k > 0:
                    x = step(x)
                if (obs != np.nan).all():
                    x = x + K @ (obs - H @ x)
                rows.append(x)
            return np.array(rows)
            """),  # compares with NaN
        Wrong("""
            x, rows = xb, []
            for k, obs in enumerate(y):
                if k > 0:
                    x = step(x)
                if not np.isnan(obs).any():
                    x = x + K @ (obs - H @ x)
                    rows.append(x)
            return np.array(rows)
            """),  # stores only observed times
        Wrong(
            """
            x, rows = xb, []
            for k, obs in enumerate(y):
                if k > 0:
                    x = step(xb)
                if not np.isnan(obs).any():
                    x = x + K @ (obs - H @ x)
                rows.append(x)
            return np.array(rows)
            """,
            "starts from xb",
        ),
        Wrong(
            """
            x, rows = xb, []
            for k, obs in enumerate(y):
                if k > 0:
                    x = step(x)
                if not np.isnan(obs).any():
                    x = x + K @ (obs - H @ xb)
                rows.append(x)
            return np.array(rows)
            """,
            "not with xb",
        ),
        Wrong(
            """
            x, rows = xb, []
            for k, obs in enumerate(y):
                if k > 0:
                    x = step(x)
                elif not np.isnan(obs).any():
                    x = x + K @ (obs - H @ x)
                rows.append(x)
            return np.array(rows)
            """,
            "only y[0]",
        ),
    ],
    "chi-squared": [
        Right("""
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return sum(e @ np.linalg.solve(R, e) for e in d) / len(d)
            """),
        Wrong("""
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return sum(e @ np.linalg.solve(R, e) for e in d) / len(y)
            """),  # divides by all times
        Wrong("""
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return sum(e @ R @ e for e in d) / len(d)
            """),  # R for its inverse
        Wrong(
            """
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return sum(e @ (1 / R) @ e for e in d) / len(d)
            """,
            "not its inverse",
        ),
        Wrong("""
            d = (y - states @ H.T)
            return sum(e @ np.linalg.solve(R, e) for e in d) / len(d)
            """),  # gaps kept
    ],
    "l2-difference": [
        Right("""
            late = times > times[-1] - 1
            dt = times[1] - times[0]
            return np.sqrt(dt * np.sum((states - truth)[late] ** 2))
            """),
        Wrong(
            """
            late = times > times[-1] - 1
            dt = times[1] - times[0]
            return np.sqrt(dt * np.sum((states - truth)[late]) ** 2)
            """,
            "before you sum",
        ),
        Wrong(
            """
            late = times > times[-1] - 1
            dt = times[1] - times[0]
            return np.sqrt(dt * np.mean((states - truth)[late] ** 2))
            """,
            "do not average",
        ),
        Wrong(
            """
            late = times > len(times) - 1
            dt = times[1] - times[0]
            return np.sqrt(dt * np.sum((states - truth)[late] ** 2))
            """,
            "no row was chosen",
        ),
        Wrong(
            """
            late = times > times[-1] - 1
            dt = times[1] - times[0]
            return np.sqrt(dt * np.linalg.norm((states - truth)[late]))
            """,
            "must be squared",
        ),
        Wrong("""
            late = times >= times[-1] - 1
            dt = times[1] - times[0]
            return np.sqrt(dt * np.sum((states - truth)[late] ** 2))
            """),  # includes T - 1
    ],
    "best-length": [
        Wrong(
            (
                'best_length["l2"] = tg.find_best(lambda x: ',
                'best_length["l2"] = tg.find_best(lambda x: -',
            ),
            told="largest score",
        ),
    ],
}
