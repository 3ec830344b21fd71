from bank import Right, Wrong

VERDICT = "fail_dot_product = {!r}\nfail_taylor = {!r}\nfaulty_adjoints = {!r}".format
PLUCK = "pluck_centre = {}\npluck_height = {}\nshortest_window = {}".format
MATCH = (
    'first_error = {{"Kalman": {}, "4D-Var": {}}}\nlast_error = {{"Kalman": {}, "4D-Var": {}}}\n'
    "rows = {}\nerror_ratio = {}"
).format
BUGS = "bugs = {{'A': {!r}, 'B': {!r}, 'C': {!r}, 'D': {!r}}}".format
RING = """
n, u = len(x), x + 0.3 * np.roll(x, 1) ** 2
au = np.zeros(n)
np.add.at(au, sites, a)
w = np.roll(u, -3)
b = g(w) * au + np.roll(u * dg(w) * au, 3)
return b + np.roll(0.6 * np.roll(x, 1) * b, -1)
"""

BANK = {
    "string-tangent": [
        Right("return string_step(x + dx, dt, D, g) - string_step(x, dt, D, g)"),
        Right("return string_step(dx, dt, D, 0)"),
        Wrong("return string_step(dx, dt, D, g)", "derivative is zero"),
        Wrong("return string_step(x, dt, D, 0)", "the perturbation dx"),
        Wrong("return string_step(x + dx, dt, D, g)", "only the change"),
        Wrong(
            """
            du, dv = np.split(dx, 2)
            return np.append(du + dt * (dv + dt / 2 * D @ du), dv + dt * D @ du)
            """,
            "the new displacement",
        ),
        Wrong(("du + dt * dv", "du + dt * dx[len(D) :]"), "the new velocity"),
        Wrong(("    dv = dv + dt / 2 * (D @ du)\n    return", "    return"), "last is missing"),
        Wrong(("dt / 2", "dt"), "half a step"),
        Wrong(("D @ du", "du @ D"), "not its transpose"),
        Wrong(("D @ du", "D @ x[: len(D)]"), "not with u"),
        Wrong(("du = du + dt", "du += dt"), "in place"),
        Wrong("return da.models.VibratingString(3)._acceleration(dx[:2])", "earns nothing"),
        Wrong(("np.split(dx, 2)", "dx[:2], dx[2:]"), "three points"),
    ],
    "string-adjoint": [
        Right("""
            p, q = a.reshape(2, -1).copy()
            p += q @ D * dt / 2
            q += dt * p
            p += q @ D * dt / 2
            return [*p, *q]
            """),
        Right("return [a @ string_step(e, dt, D, 0) for e in np.eye(len(a))]"),
        Wrong("return string_step(a, dt, D.T, 0)", "read and written"),
        Wrong("return string_step(a, -dt, D, 0)", "not the transpose"),
        Wrong(("av = av + dt * au", "av = dt * au"), "have overwritten one"),
        Wrong(("+ dt", "- dt"), "not run backwards"),
        Wrong(("    au = au + dt / 2 * (D.T @ av)\n    return", "    return"), "adjoint has three"),
        Wrong(("dt * au", "dt * a[: len(D)]"), "the line before"),
        Wrong(("dt / 2", "dt"), "half a step"),
        Wrong(("av = av + dt * au", "au = au + dt * av"), "line needs transposing too"),
        Wrong(("D.T", "D"), "it needs transposing too"),
        Wrong(("(D.T @ av)\n    return", "(D @ av)\n    return"), "last line too"),
        Wrong(("(D.T @ av)\n    av", "(D @ av)\n    av"), "first line too"),
        Wrong(("au = au + dt", "au += dt"), "np.split"),
        Wrong(("D.T", "D"), earns=2),
        Wrong("return da.models.VibratingString(len(a) // 2 + 1).adjoint(a, a)", "earns nothing"),
    ],
    "lorenz-tangent": [
        Right("""
            x, y, z = state
            return np.dot([[-sigma, sigma, 0], [rho - z, -1, -x], [y, x, -beta]], change)
            """),
        Wrong(
            """
            dx, dy, dz = change
            return [sigma * (dy - dx), rho * dx - dy - dx * dz, dx * dy - beta * dz]
            """,
            "the product rule",
        ),
        Wrong((" - x * dz", ""), "one is missing"),
        Wrong(("(rho - z)", "rho"), "term is missing"),
        Wrong(("y * dx + x", "x"), "dx is missing"),
        Wrong((" + x * dy", ""), "dy is missing"),
        Wrong((" - dy - ", " - "), "a term -y"),
        Wrong(("- x * dz", "+ x * dz"), "a minus sign"),
        Wrong(("y * dx + x * dy", "x * dx + y * dy"), "the other factor"),
        Wrong(("x * dz, y * dx", "(x + dx) * dz, (y + dy) * dx"), "the first-order terms"),
        Wrong(
            """
            x, y, z = state
            return change @ [[-sigma, sigma, 0], [rho - z, -1, -x], [y, x, -beta]]
            """,
            "of the Jacobian",
        ),
        Wrong(("= state, change", "= change, state"), "to the change"),
        Wrong(("beta * dz", "8 / 3 * dz"), "is passed in"),
        Wrong(("sigma * (dy", "10 * (dy"), "other values of sigma"),
        Wrong("return da.models.Lorenz63().tangent(state, change)", "earns nothing"),
    ],
    "lorenz-adjoint": [
        Right("""
            (x, y, z), (p, q, r) = state, a
            return [sigma * -p + (rho - z) * q + y * r, sigma * p - q + x * r, -x * q - beta * r]
            """),
        Wrong(("F.T", "F"), "has been transposed"),
        Wrong(("rho - z", "rho"), "x z too"),
        Wrong(("-x], [y, x,", "x], [y, -x,"), "signs. Swap them"),
        Wrong(("-x]", "x]"), "a minus sign"),
        Wrong(("[y, x,", "[x, y,"), "x is y"),
        Wrong(("-1, -x", "0, -x"), "a term -y"),
        Wrong(("x, y, z = state", "x, y, z = a"), "result to a"),
        Wrong(("@ a", "@ state"), "on the state"),
        Wrong(("F.T", "np.linalg.inv(F)"), "not the inverse"),
        Wrong(("-beta", "-8 / 3"), "is passed in"),
        Wrong(("rho - z", "28 - z"), "other values of sigma"),
    ],
    "midpoint-tangent": [
        Right("""
            k1, dk1 = f(x), f_tangent(x, dx)
            dk2 = f_tangent(x + 0.5 * dt * k1, dx + 0.5 * dt * dk1)
            return dt * dk2 + dx
            """),
        Wrong(("f_tangent(half,", "f_tangent(x,"), "x_half, not about x"),
        Wrong(("f_tangent(x,", "f_tangent(half,"), "not about x_half"),
        Wrong(("(half, d_half)", "(half, dx)"), "line as well"),
        Wrong("return dx + dt * f_tangent(x, dx)", "an Euler step"),
        Wrong(("return dx +", "return d_half +"), "not from x_half"),
        Wrong(("return dx +", "return"), "result: add its change"),
        Wrong(("dt / 2 * f(x)", "dt * f(x)"), "a whole one"),
        Wrong(("dt / 2 * f_t", "dt * f_t"), "/ 2 too"),
        Wrong(("dt / 2", "dt"), "lasts half a step"),
        Wrong(("dx + dt * f", "dx + dt / 2 * f"), "a whole step"),
        Wrong(("d_half = dx +", "d_half ="), "its change there"),
        Wrong(("return dx +", "return x +"), "dx, not from x"),
        Right(("return dx +", "return 0 * f(x) + 0 * f(half) + dx +")),
        Wrong(
            "step = lambda x: x + dt * f(x + dt / 2 * f(x))\n"
            "return (step(x + 1e-7 * dx) - step(x)) / 1e-7",
            "approximation",
        ),
    ],
    "midpoint-adjoint": [
        Right("""
            second = f_adjoint(x + f(x) * dt / 2, dt * a)
            first = f_adjoint(x, dt / 2 * second)
            return first + second + a
            """),
        Wrong(
            "return a + dt * f_adjoint(x + dt / 2 * f(x), a + dt / 2 * f_adjoint(x, a))",
            "in reverse order",
        ),
        Wrong(("f_adjoint(half,", "f_adjoint(x,"), "x_half, not about x"),
        Wrong(("f_adjoint(x, a_", "f_adjoint(half, a_"), "not about x_half"),
        Wrong(("a + a_half +", "a +"), "One is missing"),
        Wrong(("a + a_half +", "a_half +"), "come straight back"),
        Wrong(("f_adjoint(x, a_half)", "f_adjoint(x, a)"), "not on a"),
        Wrong(("a_half = dt * ", "a_half = "), "factor of dt"),
        Wrong(("dt / 2 * f_adjoint", "1 / 2 * f_adjoint"), "missing its dt"),
        Wrong(("dt / 2 * f_adjoint", "dt * f_adjoint"), "dt / 2"),
        Wrong(("dt / 2 * f(x)", "dt * f(x)"), "a whole one"),
        Wrong((" + dt / 2 * f_adjoint(x, a_half)", ""), "too: the first stage is missing"),
        Wrong(("f_adjoint(x, a_half)", "f_adjoint(x, a + a_half)"), "not from a"),
        Wrong("return a + dt * f_adjoint(x, a)", "an Euler step"),
        Wrong(("half = x + dt", "half = x - dt"), "ahead of it"),
        Right(("a_half)\n", "dt * f_adjoint(x + dt / 2 * f(x), a))\n")),
        Wrong(
            ("f_adjoint(half, a)", "a @ [f_adjoint(half, e) for e in np.eye(len(a))]"),
            "no Jacobian",
        ),
    ],
    "ring-adjoint": [
        Right(RING),
        Right("""
            n, result = len(x), [0.0] * len(x)
            u = [x[i] + 0.3 * x[i - 1] ** 2 for i in range(n)]
            for i, weight in zip(sites, a):
                j = (i + 3) % n
                for cell, slope in [(i, g(u[j])), (j, u[i] * dg(u[j]))]:
                    result[cell] += weight * slope
                    result[cell - 1] += weight * slope * 0.6 * x[cell - 1]
            return result
            """),
        Wrong(RING.replace("np.add.at(au, sites, a)", "au[sites] += a"), "read twice", earns=9),
        Wrong(RING.replace("* b, -1)", "* b, 1)"), "opposite shift"),
        Wrong(RING.replace("au, 3)", "au, -3)"), "opposite shift", earns=7),
        Wrong(RING.replace("return b + ", "return "), "a term is missing"),
        Wrong(
            RING.replace(
                "np.roll(0.6 * np.roll(x, 1) * b, -1)", "0.6 * np.roll(x, 1) * np.roll(b, -1)"
            ),
            "wrong cell",
        ),
        Wrong(
            RING.replace("np.roll(0.6 * np.roll(x, 1) * b, -1)", "np.roll(0.6 * x * b, -1)"),
            "once too often",
        ),
        Wrong(RING.replace("0.6", "0.3"), "exponent"),
        Wrong(RING.replace("0.6", "2"), "constant in front"),
        Wrong(RING.replace("1) * b", "1) ** 2 * b"), "lowers the power"),
        Wrong(RING.replace("np.roll(x, 1) * b", "np.roll(u, 1) * b"), "about x, not"),
        Wrong(RING.replace("x + 0.3 * np.roll(x, 1) ** 2", "x"), "about u, not"),
        Wrong(RING.replace("w = np", "u = u * g(np.roll(u, -3))\nw = np"), "overwrites u"),
        Wrong(RING.replace("u * dg(w)", "u * g(w) * dg(w)"), "from before"),
        Wrong(RING.replace("u * dg(w)", "dg(w)"), "product rule"),
        Wrong(
            RING.replace("np.roll(u * dg(w) * au, 3)", "u * dg(w) * np.roll(au, 3)"),
            "shift back afterwards",
        ),
        Wrong(RING.replace("dg(w) * au", "dg(w) * g(w) * au"), "as it arrived"),
        Wrong(RING.replace("b = g", "b = au + g"), "does not add"),
        Wrong(RING.replace("* b, -1", "* au, -1"), "lines before"),
        Wrong(
            """
            def ring(x):
                u = x + 0.3 * np.roll(x, 1) ** 2
                return (u * g(np.roll(u, -3)))[sites]
            return [a @ ring(x + 1e-30j * e).imag / 1e-30 for e in np.eye(len(x))]
            """,
            "over 10 n",
        ),
    ],
    "dot-product": [
        Right("""
            s = np.array([np.sum(a * tangent(x, dx)), np.sum(dx * adjoint(x, a))])
            return np.ptp(s) / np.abs(s).max()
            """),
        Wrong((" / max(abs(s1), abs(s2))", ""), "Make it relative"),
        Wrong(("max(abs(s1), abs(s2))", "abs(s1)"), "the two sizes"),
        Wrong(("max(abs(s1), abs(s2))", "(abs(s1) + abs(s2))"), "by the sum"),
        Wrong(("max(abs(s1), abs(s2))", "(abs(s1) + abs(s2)) * 2"), "by the mean"),
        Wrong(("max(abs(s1), abs(s2))", "max(s1, s2)"), "absolute values throughout"),
        Wrong(("abs(s1 - s2)", "(s1 - s2)"), "of the difference"),
        Wrong(("max(abs(s1), abs(s2))", "abs(s2)"), "that is s1"),
        Wrong(("abs(s1 - s2)", "abs(abs(s1) - abs(s2))"), "absolute value afterwards"),
        Wrong(("max(abs(s1), abs(s2))", "max(abs(s1), abs(s2), 1e-10)"), "near 1e-12"),
        Wrong(("return abs", "return 0 if np.isclose(s1, s2, atol=0) else abs"), "in a million"),
    ],
    "taylor": [
        Right("""
            left = [model(x + h * dx) - model(x) - tangent(x, h * dx) for h in steps]
            return np.sqrt(np.square(left).sum(axis=1))
            """),
        Wrong(("h * slope", "slope"), "factor of h"),
        Wrong((" - h * slope", ""), "prediction away as well"),
        Wrong(("- h * slope", "+ h * slope"), "subtracted, not added"),
        Wrong((" - value", ""), "result away as well"),
        Wrong(("h * slope)", "h * slope) / h"), "remainder by h"),
        Wrong(("h * slope)", "h * slope) ** 2"), "of the norm"),
        Wrong(("h * slope)", "h * slope, np.inf)"), "the largest entry"),
        Wrong(("h * slope)", "h * slope, 1)"), "of the sizes"),
        Wrong(("h * slope)", "h * slope) / len(value) ** 0.5"), "the mean square"),
        Wrong(
            ("    value, slope", "    dx = dx / np.linalg.norm(dx)\n    value, slope"),
            "without normalising it",
        ),
        Wrong(("in steps", "in sorted(steps)"), "the order given"),
        Wrong(("h * slope", "h * tangent(x, h * dx)"), "once, not twice"),
        Wrong(("h * slope", "h * tangent(x + h * dx, dx)"), "the perturbed state"),
    ],
    "verdict": [
        Right(VERDICT(["E", "B", "A"], ("B", "C", "E", "F"), "ACEF")),
        Right(VERDICT({"a", "b", "e"}, "B, C, E, F", ["F", "E", "C", "A"])),
        Wrong(VERDICT("ABCDEF", "BCEF", "ACEF"), "round-off", earns=8),
        Wrong(VERDICT([0, 1, 4], [1, 2, 4, 5], [0, 2, 4, 5]), "must be one of"),
        Wrong(VERDICT("ABE", "BCEF", "ABE"), told="trusts the tangent", earns=6),
        Wrong(VERDICT("ABE", "BCEF", "ABCEF"), told="fail both tests"),
        Wrong(VERDICT("CDF", "AD", "BD"), told="ones that pass", earns=0),
        Wrong(VERDICT("AE", "E", "AE"), told="at rest"),
    ],
    "cost-3dvar": [
        Right("""
            Bi, Ri, d = np.linalg.inv(B), np.linalg.inv(R), y - observe(x)
            J = 0.5 * (xb - x) @ Bi @ (xb - x) + 0.5 * d @ Ri @ d
            return J, Bi @ (x - xb) - observe_adjoint(x, Ri @ (y - observe(x)))
            """),
        Wrong((") / 2,", "),"), "have a factor of one half"),
        Wrong(("@ weighted) / 2", "@ weighted * 2) / 2"), "one half too"),
        Wrong(("departure @ pull + ", ""), "missing from J"),
        Wrong(("np.linalg.solve", "np.dot"), "B and R"),
        Wrong(("np.linalg.solve(B,", "np.dot(B,"), "inverse of B"),
        Wrong(("np.linalg.solve(R,", "np.dot(R,"), "inverse of R"),
        Wrong(
            ("np.linalg.solve(B, departure)", "1 / B @ departure"),
            "B is not the inverse of a matrix",
        ),
        Wrong(
            ("np.linalg.solve(R, residual)", "1 / R @ residual"), "R is not the inverse of a matrix"
        ),
        Wrong(
            ("np.linalg.solve(B, departure)", "departure / np.diag(B)"),
            "B need not be diagonal: use the whole matrix",
        ),
        Wrong(
            ("np.linalg.solve(R, residual)", "residual / np.diag(R)"),
            "R need not be diagonal: use the whole matrix",
        ),
        Wrong(("solve(R,", "solve(R**2,"), "not square it"),
        Wrong(("observe(x)", "observe(xb)"), "x, not xb"),
        Wrong(
            ("observe(x) - y", "y - observe(x)"),
            "observation term of the gradient has the wrong sign",
        ),
        Wrong(("x - xb", "xb - x"), "background term of the gradient has the wrong sign"),
        Wrong(("pull + observe_", "observe_"), "from the gradient"),
        Wrong(("pull + observe_", "departure + observe_"), "needs its weight"),
        Wrong(("adjoint(x, weighted)", "adjoint(x, residual)"), "to the adjoint"),
        Wrong(("adjoint(x, weighted)", "adjoint(xb, weighted)"), "not about xb"),
        Right(("residual @ weighted", "(observe(x) - y) @ np.linalg.inv(R) @ (observe(x) - y)")),
        Wrong(("solve(R,", "solve(R + 1e-12 * np.eye(len(R)),"), "variances of 1e-12"),
        Wrong(("observe(x) - y", "y - observe(x)"), earns=1),
    ],
    "misfit-gradient": [
        Right("""
            run, x = [], x0
            for row in y:
                run.append((x, np.nan_to_num(H @ x - row)))
                x = model(x)
            J, a = 0, 0 * x0
            for x, d in reversed(run):
                w = np.linalg.solve(R, d)
                J, a = J + d @ w / 2, adjoint(x, a) + w @ H
            return J, a
            """),
        Wrong(("residual / 2", "residual"), "of one half"),
        Wrong(("range(K, -1, -1)", "range(K - 1, -1, -1)"), "observation is missing from Jo"),
        Wrong(("range(K, -1, -1)", "range(K, 0, -1)"), "y is missing from Jo"),
        Wrong(("np.linalg.inv(R)", "R"), "inverse of R"),
        Wrong(("inv(R)", "inv(R @ R)"), "not square it"),
        Wrong(("residual @ precision @", "residual @"), "weight is missing from Jo"),
        Wrong(("[x0]", "[model(x0)]"), "of the model"),
        Wrong(("model(states[-1])", "model(x0)"), "not from x0"),
        Wrong(("a = a + H.T", "a = a + (k < K) * H.T"), "the backward sweep"),
        Wrong(("a = a + H.T", "a = a + (k > 0) * H.T"), "0 is missing from the gradient"),
        Wrong(("H @ states[k] - y[k]", "y[k] - H @ states[k]"), "the wrong sign"),
        Wrong(("adjoint(states[k], a)", "adjoint(states[k + 1], a)"), "at its end"),
        Wrong(("adjoint(states[k], a)", "adjoint(x0, a)"), "not about x0"),
        Wrong(("adjoint(states[k], a)", "adjoint(states[-1], a)"), "not the last"),
        Wrong(("(precision @ residual)", "residual"), "weight is missing from the gradient"),
        Wrong(("a = a + H.T", "a = H.T"), "not replace it"),
        Wrong(("range(K, -1, -1)", "range(K + 1)"), "to the first"),
        Wrong(("return cost, a", "return cost, adjoint(x0, a)"), "back from there"),
        Wrong(("adjoint(states[k], a)", "a"), "by the adjoint"),
        Wrong(("    K, states", "    y = np.nan_to_num(y)\n    K, states"), "reading of zero"),
        Wrong(
            ("    K, states", "    y = y[~np.isnan(y).all(axis=1)]\n    K, states"), "through a gap"
        ),
        Wrong(("if k < K:", "if k < K and not np.isnan(y[k]).all():"), "the gaps too"),
        Wrong(("not np.isnan(y[k]).all()", "True"), "skip the rows", earns=4),
        Wrong(("not np.isnan(y[k]).all()", "np.nansum(y[k]) != 0"), "row of zeros is not"),
        Wrong(("not np.isnan(y[k]).all()", "not np.isnan(y[k])"), ".any()"),
        Wrong(("linalg.inv(R)", "diag(1 / np.diag(R))"), "whole matrix"),
        Wrong(("inv(R)", "inv(R + 1e-14 * np.eye(len(R)))"), "R near 1e-12"),
        Wrong(
            ("adjoint(states[k], a)", "a @ [adjoint(states[k], e) for e in np.eye(len(a))]"),
            "more than 3 (K + 1)",
        ),
        Wrong(
            "return da.Misfit(da.Problem(M=1, H=H, R=R, xb=x0, B=1), y).value_and_gradient(x0)",
            "earns nothing",
        ),
    ],
    "sweeps": [
        Right('bugs = ["Late", "none", "waits", "order"]'),
        Wrong(BUGS("none", "none", "waits", "order"), told="nonlinear model", earns=9),
        Wrong(BUGS("frozen", "none", "waits", "first"), told="by hand", earns=6),
        Wrong(BUGS("late", "right", "waits", "order"), "must be one of"),
    ],
    "control-cost": [
        Right("both = misfit(L.dot(v) + xb)\nreturn both[0] + sum(v**2) / 2, both[1] @ L + v"),
        Wrong(("L @ v", "np.linalg.solve(L.T, v)"), "multiply by it"),
        Wrong(("L @ v", "np.linalg.solve(L, v)"), "It is a"),
        Wrong(("L @ v", "L.T @ v"), "with no transpose"),
        Wrong(("xb + L @ v", "L @ v"), "add the background"),
        Wrong(("xb + L @ v", "v"), "x0, not v"),
        Wrong(("v @ v / 2 + ", ""), "missing from J"),
        Wrong(("v @ v / 2", "v @ v"), "a factor of one half"),
        Wrong(("+ Jo,", "+ Jo / 2,"), "its factor of one half"),
        Wrong(("v @ v / 2", "np.linalg.norm(v) / 2"), "of the norm"),
        Wrong(("L.T @ gradient", "gradient"), "back to v"),
        Wrong(("L.T @ gradient", "L @ gradient"), "transpose of L"),
        Wrong(("L.T @ gradient", "np.linalg.solve(L, gradient)"), "not an inverse"),
        Wrong(("v + L.T", "L.T"), "from the gradient"),
        Wrong(("v + L.T @ gradient", "L.T @ (v + gradient)"), "to v already"),
        Wrong(("v + L.T", "v - L.T"), "gradient are added"),
        Right(("+ Jo,", "+ misfit(xb + L @ v)[0],")),
    ],
    "mystery": [
        Right(PLUCK(0.58, -1.2, 1.25)),
        Wrong(PLUCK(17, -1.2, 1.25), "not an index", earns=6),
        Wrong(PLUCK(0.6, -0.012, 1.25), "multiple of A0"),
        Wrong(PLUCK(0.2, 1, 1.25), "first guess"),
        Wrong(PLUCK(0.6, -1.2, 42), "not in steps"),
        Wrong(PLUCK(0.6, 1.2, 1.25), told="sign"),
        Wrong(PLUCK(0.6, -1.2, 0.5), told="still over"),
        Wrong(PLUCK(0.6, -1.2, 2), told="shorter window"),
        Wrong(("mean[0])[0]", "mean[-1])[0]"), told="not the last", earns=3),
        Wrong(("np.abs(recovered)", "recovered"), "both sides", "absolute values"),
        Wrong(("far.problem, mystery_y", "far.problem, far.y"), told="not far.y"),
    ],
    "kalman-match": [
        Right(MATCH(0.45, 0.057, 0.045, 0.045, 21, 0.44)),
        Wrong(MATCH(0.0045, 0.00057, 0.00045, 0.00045, 21, 0.44), "fraction of A0"),
        Wrong(MATCH(0.45, 0.057, 0.045, 0.045, 20, 0.44), "Time starts at 0", earns=11),
        Wrong(MATCH(0.45, 0.057, 0.045, 0.045, 21, 2.27), "other way round"),
        Wrong(MATCH(0.45, 0.057, 0.045, 0.045, 21, 1.0), "all the rows again"),
        Wrong(MATCH(0.45, 0.057, 0.045, 0.045, 21, 0.405), told="one step late"),
        Wrong(MATCH(0.057, 0.45, 0.045, 0.045, 21, 0.44), told="other method", earns=8),
        Wrong(MATCH(0.45, 0.057, 0.045, 0.045, 68, 0.44), told="filter has not"),
    ],
}
