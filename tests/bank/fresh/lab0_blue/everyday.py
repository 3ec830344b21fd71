"""Lab 0: plain answers, and the everyday slips of a class."""

from bank import Right, Wrong

BANK = {
    "innovation": [
        Right("return [o - b for b, o in zip(xb, y)]"),
        Wrong("return [abs(o - b) for b, o in zip(xb, y)]"),  # absolute value
    ],
    "scalar-blue": [
        Right("""
            K = B * H / (H**2 * B + R)
            print(K)
            return xb + K * (y - H * xb), (1 - K * H) * B
            """),
        Wrong("""
            K = B * H / H**2 * B + R
            print(K)
            return xb + K * (y - H * xb), (1 - K * H) * B
            """),  # no brackets round the denominator
        Wrong(
            """
            K = B * H / (H * B + R)
            print(K)
            return xb + K * (y - H * xb), (1 - K * H) * B
            """,
            "must be squared",
        ),
        Wrong("""
            K = B * H / (H**2 * B + R)
            print(K)
            return xb + K * (y - xb), (1 - K * H) * B
            """),  # H left out of the innovation
        Wrong(
            """
            K = B * H / (H * 2 * B + R)
            print(K)
            return xb + K * (y - H * xb), (1 - K * H) * B
            """,
            "doubled",
        ),
        Wrong(
            """
            K = B * H / (H**2 * B + R)
            print(K)
            return xb + K * (y - H * xb), 1 - K * H * B
            """,
            "needs brackets",
        ),
    ],
    "change-units": [
        Right("return [a * mean + b, (a * np.sqrt(variance)) ** 2]"),
        Wrong(
            "return [a * mean + b, (a * np.sqrt(variance)) ** 2 + b]"
        ),  # offset added to the variance
        Wrong("return [a * (mean + b), (a * np.sqrt(variance)) ** 2]"),  # offset before the factor
    ],
    "fahrenheit": [
        Right("""
            plain_fit = (16 + 1.8 * 36.9) / (1 + 1.8**2)
            def f(b, sb, y, so):
                k = sb**2 / (sb**2 + so**2)
                return b + k * (y - b), np.sqrt((1 - k) * sb**2)
            in_celsius = f(16, 1.5, 20.5, 1)
            in_fahrenheit = f(60.8, 2.7, 68.9, 1.8)
            """),
        Wrong("""
            plain_fit = (16 + 1.8 * 36.9) / (1 + 1.8**2)
            def f(b, sb, y, so):
                k = sb**2 / (sb**2 + so**2)
                return b + k * (y - b), np.sqrt((1 - k) * sb**2)
            in_celsius = f(16, 1.5, 20.5, 1)
            in_fahrenheit = f(60.8, 1.5, 68.9, 1.8)
            """),  # forecast's error not converted
        Wrong("""
            plain_fit = (16 + 1.8 * 36.9) / (1 + 1.8**2)
            def f(b, sb, y, so):
                k = sb**2 / (sb**2 + so**2)
                return b + k * (y - b), (1 - k) * sb**2
            in_celsius = f(16, 1.5, 20.5, 1)
            in_fahrenheit = f(60.8, 2.7, 68.9, 1.8)
            """),  # variance for std
        Wrong("""
            plain_fit = (16 + 36.9) / 2.8
            def f(b, sb, y, so):
                k = sb**2 / (sb**2 + so**2)
                return b + k * (y - b), np.sqrt((1 - k) * sb**2)
            in_celsius = f(16, 1.5, 20.5, 1)
            in_fahrenheit = f(60.8, 2.7, 68.9, 1.8)
            """),  # chain rule forgotten
    ],
    "best-gain": [
        Right("""
            S = H @ B @ H.T + R
            return np.linalg.solve(S, H @ B).T
            """),
        Right("""
            S = H @ B @ H.T + R
            from scipy.linalg import cho_factor, cho_solve
            return cho_solve(cho_factor(S), H @ B).T
            """),
        Wrong("""
            S = H @ B @ H.T + R
            return np.linalg.solve(S, H @ B)
            """),  # last transpose forgotten
        Wrong("""
            S = H @ B @ H.T + R
            return B @ H.T @ S**-1
            """),  # entrywise inverse
        Wrong(
            """
            S = H @ B @ H.T
            return B @ H.T @ (np.linalg.pinv(S) + R)
            """,
            "inside the bracket",
        ),
        Wrong("""
            S = H @ B @ H.T + R
            return B @ H.T @ S
            """),  # inverse forgotten
    ],
    "analyse": [
        Right("return xb + K.dot(y - H.dot(xb))"),
        Wrong("return K.dot(y - H.dot(xb))"),  # increment only
        Wrong("return xb + K @ y - H @ xb", "brackets"),
    ],
    "backwards": [
        Right("""
            k = 0.8
            v = k * 0.36 / (1 - k)
            east_std = round(v**0.5, 2)
            correlation = 0.45 / k / 1.5
            """),
        Wrong("""
            k = 0.8
            v = k * 0.36 / (1 - k)
            east_std = round(v**0.5, 2)
            correlation = 0.45 / k
            """),  # ratio of errors forgotten
        Wrong("""
            k = 0.8
            v = k * 0.6 / (1 - k)
            east_std = round(v**0.5, 2)
            correlation = 0.45 / k / 1.5
            """),  # thermometer's std as its variance
    ],
    "error-covariance": [
        Right("""
            A = np.identity(len(B)) - K @ H
            return A @ B @ A.T + K @ R @ K.T
            """),
        Wrong("""
            A = np.identity(len(B)) - K @ H
            return A @ B @ A + K @ R @ K.T
            """),  # transpose forgotten
        Wrong("""
            A = 1 - K @ H
            return A @ B @ A.T + K @ R @ K.T
            """),  # 1 for the identity
        Wrong(
            """
            A = np.identity(len(B)) - K @ H
            return A @ B @ A.T - K @ R @ K.T
            """,
            "do not subtract",
        ),
        Wrong(
            """
            A = np.identity(len(B)) - K @ H
            return A * B * A.T + K @ R @ K.T
            """,
            "entry by entry",
        ),
    ],
    "simulate-errors": [
        Wrong("""
            rows = []
            for _ in range(count):
                xb = rng.multivariate_normal(xt, B)
                y = rng.multivariate_normal(H @ xb, R)
                rows.append(method(xb, y) - xt)
            return np.array(rows)
            """),  # observes the background
        Wrong("""
            rows = []
            for _ in range(count):
                xb = rng.multivariate_normal(xt, B)
                y = rng.multivariate_normal(H @ xt, R)
                rows.append(method(xb, y) - xb)
            return np.array(rows)
            """),  # error against the background
        Wrong(
            """
            rows = []
            for _ in range(count):
                xb = rng.multivariate_normal(xt, B)
                y = rng.multivariate_normal(H @ xt, R)
                rows.append(method(xb, y) - xt)
                return np.array(rows)
            """,
            "Return only after",
        ),
        Wrong("""
            rows = []
            for _ in range(count):
                xb = np.random.multivariate_normal(xt, B)
                y = np.random.multivariate_normal(H @ xt, R)
                rows.append(method(xb, y) - xt)
            return np.array(rows)
            """),  # global generator
        Wrong("""
            rows = []
            for _ in range(count):
                xb = xt + B @ rng.normal(size=len(xt))
                y = rng.multivariate_normal(H @ xt, R)
                rows.append(method(xb, y) - xt)
            return np.array(rows)
            """),  # B for its square root
    ],
}
