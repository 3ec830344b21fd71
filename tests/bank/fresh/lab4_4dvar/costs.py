"""Lab 4: the verdict, the costs and the experiments."""

from bank import Right, Wrong

VERDICT = """
x, I = np.array([1.0, 1.5]), np.eye(2)
true = np.column_stack(
    [(suspects["A"](x + 1e-5 * e) - suspects["A"](x - 1e-5 * e)) / 2e-5 for e in I]
)
T = {k: np.column_stack([s.tangent(x, e) for e in I]) for k, s in suspects.items()}
A = {k: np.array([s.adjoint(x, e) for e in I]) for k, s in suspects.items()}
fail_dot_product = [k for k in T if abs(T[k] - A[k]).max() > 1e-12]
fail_taylor = tuple(k for k in T if abs(T[k] - true).max() > 1e-8)
faulty_adjoints = [k for k in T if abs(A[k] - true).max() > 1e-8]
"""

COST_3DVAR = """
def cost_3dvar(x, xb, B, y, observe, observe_adjoint, R):
    r = observe(x) - y
    b, w = np.linalg.solve(B, x - xb), np.linalg.solve(R, r)
    return ((x - xb) @ b + r @ w) / 2, b + observe_adjoint(x, w)
"""

MISFIT_GRADIENT = """
def misfit_and_gradient(x0, y, model, adjoint, H, R):
    xs = [x0]
    for _ in y[1:]:
        xs.append(model(xs[-1]))
    J, a = 0.0, np.zeros(len(x0))
    for k in reversed(range(len(y))):
        a = adjoint(xs[k], a)
        if not np.isnan(y[k]).any():
            r = H @ xs[k] - y[k]
            w = np.linalg.solve(R, r)
            J, a = J + r @ w / 2, a + H.T @ w
    return J, a
"""

CONTROL_COST = """
def control_cost(v, xb, L, misfit):
    Jo, g = misfit(xb + L @ v)
    return v @ v / 2 + Jo, v + L.T @ g
"""

KALMAN_MATCH = """
kf = errors(brief, da.kalman_filter(brief.problem, brief.y).mean)
var = errors(brief, da.var4d(brief.problem, brief.y, tolerance=1e-3).mean)
first_error, last_error = (
    {"Kalman": kf[0], "4D-Var": var[0]},
    {"Kalman": kf[-1], "4D-Var": var[-1]},
)
rows, error_ratio = mine.step + 1, var[mine.step] / kf[mine.step]
"""

BANK = {
    "verdict": [
        # assembles the matrices
        Right(VERDICT),
        # any failure condemns the adjoint
        Wrong(
            VERDICT.replace(
                "[k for k in T if abs(A[k] - true).max() > 1e-8]",
                "sorted({*fail_dot_product, *fail_taylor})",
            ),
            told="a suspect can fail both tests and have the right adjoint",
        ),
        # tests at rest
        Wrong(
            VERDICT.replace("1.0, 1.5", "0.0, 0.0"),
            told="test at x = (1, 1.5): at rest, some faulty terms vanish",
        ),
        # the dot-product test is taken as the verdict
        Wrong(
            VERDICT.replace("[k for k in T if abs(A[k] - true).max() > 1e-8]", "fail_dot_product"),
            told="tangent, which may be wrong",
        ),
    ],
    "cost-3dvar": [
        # whitened with Cholesky
        Right("""
            from scipy.linalg import cholesky, solve_triangular as tri
            def cost_3dvar(x, xb, B, y, observe, observe_adjoint, R):
                L, M = cholesky(B, lower=True), cholesky(R, lower=True)
                b, r = tri(L, x - xb, lower=True), tri(M, y - observe(x), lower=True)
                return [(b @ b + r @ r) / 2, tri(L.T, b) - observe_adjoint(x, tri(M.T, r))]
            """),
        # adjoint at the background
        Wrong(
            COST_3DVAR.replace("observe_adjoint(x, ", "observe_adjoint(xb, "),
            "linearise the observation operator about x, not about xb",
        ),
        # jitter on B
        Wrong(
            COST_3DVAR.replace("solve(B, x", "solve(B + 1e-12 * np.eye(len(B)), x"),
            "with variances of 1e-12 and less",
        ),
        # residual in place, which an identity operator shares with x
        Wrong(
            COST_3DVAR.replace("x) - y", "x)\n    r -= y"), "with an observe that returns a view"
        ),
        # innovation's sign
        Wrong(
            COST_3DVAR.replace("observe(x) - y", "y - observe(x)"),
            "the observation term of the gradient has the wrong sign",
        ),
    ],
    "misfit-gradient": [
        # recursion
        Right("""
            def misfit_and_gradient(x0, y, model, adjoint, H, R):
                r = np.nan_to_num(H @ x0 - y[0])
                w = np.linalg.inv(R) @ r
                if len(y) == 1:
                    return r @ w / 2, w @ H
                J, a = misfit_and_gradient(model(x0), y[1:], model, adjoint, H, R)
                return J + r @ w / 2, w @ H + adjoint(x0, a)
            """),
        # one spare adjoint call on zero
        Right(MISFIT_GRADIENT),
        # gaps become readings of zero
        Wrong(
            MISFIT_GRADIENT.replace(" = [x0]", ", y = [x0], np.nan_to_num(y)"),
            "a gap is not a reading of zero",
        ),
        # skips a row of zeros
        Wrong(
            MISFIT_GRADIENT.replace("not np.isnan", "np.nan_to_num"), "a row of zeros is not a gap"
        ),
        # state one step early
        Wrong(MISFIT_GRADIENT.replace("xs[k],", "xs[max(k - 1, 0)],"), "own state, not about x0"),
        # cost overwritten
        Wrong(
            MISFIT_GRADIENT.replace(" J + r", " r"),
            "that is the term of time 0 alone: add up all the terms",
        ),
        # skips the adjoint when a is nearly zero
        Wrong(
            MISFIT_GRADIENT.replace("= adjoint(", "= a if np.allclose(a, 0) else adjoint("),
            "a small a is not zero: take every adjoint step",
        ),
        # drops the gaps' rows
        Wrong(
            MISFIT_GRADIENT.replace(" = [x0", ", y = [x0], y[~np.isnan(y).any(axis=1)"),
            "the model must keep running through a gap",
        ),
    ],
    "sweeps": [
        # builds all seven
        Right("""
            y0 = np.array([[0.3], [np.nan], [2.0], [1.0]])
            step, adj = (lambda x: x**2 + 0.2), (lambda x, a: 2 * x * a)
            def version(bug):
                xs, a, K = [0.9], 0.0, len(y0) - 1
                for _ in y0:
                    xs.append(step(xs[-1]))
                for k in range(K, -1, -1):
                    gap = np.isnan(y0[k, 0])
                    r = 0 if gap or (bug, k) in [("first", 0), ("last", K)] else xs[k] - y0[k, 0]
                    m = (
                        1
                        if k == K or (gap and bug == "waits")
                        else adj(xs[{"late": k + 1, "frozen": 0}.get(bug, k)], 1)
                    )
                    a = m * (a + r) if bug == "order" else m * a + r
                return a
            kinds = ["none", "first", "last", "late", "frozen", "order", "waits"]
            bugs = {
                k: min(
                    kinds,
                    key=lambda b: abs(
                        version(b) - f(np.array([0.9]), y0, step, adj, np.eye(1), np.eye(1))[1][0]
                    ),
                )
                for k, f in mine.sweeps.items()
            }
            """),
        # linear model and no gap
        Wrong(
            """
            y0 = np.array([[0.3], [0.5], [2.0], [1.0]])
            step, adj = (lambda x: 2 * x), (lambda x, a: 2 * a)
            def version(bug):
                xs, a, K = [0.9], 0.0, len(y0) - 1
                for _ in y0:
                    xs.append(step(xs[-1]))
                for k in range(K, -1, -1):
                    gap = np.isnan(y0[k, 0])
                    r = 0 if gap or (bug, k) in [("first", 0), ("last", K)] else xs[k] - y0[k, 0]
                    m = (
                        1
                        if k == K or (gap and bug == "waits")
                        else adj(xs[{"late": k + 1, "frozen": 0}.get(bug, k)], 1)
                    )
                    a = m * (a + r) if bug == "order" else m * a + r
                return a
            kinds = ["none", "first", "last", "late", "frozen", "order", "waits"]
            bugs = {
                k: min(
                    kinds,
                    key=lambda b: abs(
                        version(b) - f(np.array([0.9]), y0, step, adj, np.eye(1), np.eye(1))[1][0]
                    ),
                )
                for k, f in mine.sweeps.items()
            }
            """,
            told="a residual at each end",
        ),
    ],
    "control-cost": [
        # einsum, two calls
        Right("""
            def control_cost(v, xb, L, misfit):
                x0 = xb + L.dot(v)
                return 0.5 * sum(v**2) + misfit(x0)[0], v + np.einsum("ij,i", L, misfit(x0)[1])
            """),
        # inverts L
        Wrong(
            CONTROL_COST.replace("+ L.T @", "+ np.linalg.pinv(L) @"),
            "a gradient goes back through a transpose, not an inverse",
        ),
        # norm not squared
        Wrong(
            CONTROL_COST.replace(" v @ v ", " np.linalg.norm(v) "),
            "the background term holds the square of the norm",
        ),
        # halves the misfit again
        Wrong(
            CONTROL_COST.replace("v @ v / 2 + Jo", "(v @ v + Jo) / 2"),
            "Jo already has its factor of one half",
        ),
    ],
    "kalman-match": [
        # pandas
        Right("""
            kf = errors(brief, da.kalman_filter(brief.problem, brief.y).mean)
            var = errors(brief, da.var4d(brief.problem, brief.y, tolerance=1e-3).mean)
            first_error, last_error = (
                {"Kalman": kf[0], "4D-Var": var[0]},
                {"Kalman": kf[-1], "4D-Var": var[-1]},
            )
            rows, error_ratio = mine.step + 1, var[mine.step] / kf[mine.step]
            import pandas as pd
            first_error = pd.Series(first_error).round(4)
            """),
        # one row short
        Wrong(KALMAN_MATCH.replace("step + 1,", "step,"), ". Time starts at 0"),
        # ratio inverted
        Wrong(
            KALMAN_MATCH.replace("var[mine.step] / kf", "kf[mine.step] / var"),
            "not the other way round",
        ),
        # ratio at index rows
        Wrong(
            KALMAN_MATCH.replace("] / kf[mine.step", " + 1] / kf[mine.step + 1"),
            told="that is one step late: step k is row k",
        ),
        # default tolerance swapped for a loose one
        Wrong(KALMAN_MATCH.replace("=1e-3)", "=30)"), "stop early? Give it tolerance=1e-3"),
    ],
}
