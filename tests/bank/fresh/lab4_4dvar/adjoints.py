"""Lab 4: tangents, adjoints and their two tests."""

from bank import Right, Wrong

STRING_TANGENT = """
def string_tangent(x, dx, dt, D, g):
    return string_step(dx, dt, D, 0 * g)
"""

STRING_ADJOINT = """
def string_adjoint(a, dt, D):
    au, av = np.split(a.copy(), 2)
    au += dt / 2 * D.T @ av
    av += dt * au
    au += dt / 2 * D.T @ av
    return np.concatenate([au, av])
"""

LORENZ_TANGENT = """
def lorenz_tangent(state, change, sigma, rho, beta):
    x, y, z = state
    return np.array([[-sigma, sigma, 0], [rho - z, -1, -x], [y, x, -beta]]) @ change
"""

MIDPOINT_TANGENT = """
def midpoint_tangent(x, dx, dt, f, f_tangent):
    half = x + dt / 2 * f(x)
    dhalf = dx + dt / 2 * f_tangent(x, dx)
    return dx + dt * f_tangent(half, dhalf)
"""

MIDPOINT_ADJOINT = """
def midpoint_adjoint(x, a, dt, f, f_adjoint):
    half = x + dt / 2 * f(x)
    b = dt * f_adjoint(half, a)
    return a + b + dt / 2 * f_adjoint(x, b)
"""

RING_ADJOINT = """
def ring_adjoint(x, a, sites, g, dg):
    u = x + 0.3 * np.roll(x, 1) ** 2
    w = np.bincount(sites, a, len(x))
    s = np.roll(u, -3)
    b = w * g(s) + np.roll(w * u * dg(s), 3)
    return b + 0.6 * x * np.roll(b, -1)
"""

DOT_PRODUCT = """
def dot_product_gap(tangent, adjoint, x, dx, a):
    s1, s2 = tangent(x, dx) @ a, dx @ adjoint(x, a)
    return abs(s1 - s2) / np.maximum(abs(s1), abs(s2))
"""

TAYLOR = """
def taylor_remainders(model, tangent, x, dx, steps):
    base, slope = model(x), tangent(x, dx)
    return np.array(
        [
            np.linalg.norm(model(x + h * dx) - base - h * tangent(x + h * dx, dx))
            for h in steps
        ]
    )
"""

BANK = {
    "string-tangent": [
        # the step without its load
        Right(STRING_TANGENT),
        # last line reads the old displacement
        Wrong(
            """
            def string_tangent(x, dx, dt, D, g):
                du, dv = np.split(dx, 2)
                half = dv + dt / 2 * D @ du
                new = du + dt * half
                return np.concatenate([new, half + dt / 2 * D @ du])
            """,
            "the last line must use the new displacement",
        ),
        # du @ D
        Wrong(
            """
            def string_tangent(x, dx, dt, D, g):
                du, dv = np.split(dx, 2)
                half = dv + dt / 2 * du @ D
                new = du + dt * half
                return np.concatenate([new, half + dt / 2 * new @ D])
            """,
            "the tangent uses D itself, not its transpose",
        ),
        # difference of two steps
        Right(
            STRING_TANGENT.replace("dx, dt, D, 0 *", "x + dx, dt, D, g) - string_step(x, dt, D,")
        ),
    ],
    "string-adjoint": [
        # sparse blocks
        Right("""
            import scipy.sparse as sp
            def string_adjoint(a, dt, D):
                I = sp.eye(len(D))
                kick, drift = (
                    sp.bmat([[I, None], [sp.csr_matrix(dt / 2 * D), I]]),
                    sp.bmat([[I, dt * I], [None, I]]),
                )
                return (kick @ drift @ kick).T @ a
            """),
        # a[:] is no copy
        Wrong(STRING_ADJOINT.replace(".copy()", "[:]"), "in place"),
        # steps backwards in time
        Wrong(
            STRING_ADJOINT.replace(
                "+= dt / 2 * D.T @ av\n    av += dt * au\n    au +",
                "-= dt / 2 * D.T @ av\n    av -= dt * au\n    au -",
            ),
            "a transpose changes no sign: time does not run backwards",
        ),
        # one transpose is lost
        Wrong(
            STRING_ADJOINT.replace(
                " dt / 2 * D.T @ av\n    return", " dt / 2 * D @ av\n    return"
            ),
            "D must be transposed in the last line too",
        ),
    ],
    "lorenz-tangent": [
        # returns a list
        Right("""
            def lorenz_tangent(state, change, sigma, rho, beta):
                (x, y, z), (dx, dy, dz) = state, change
                print(x, y, z)
                return [
                    sigma * (dy - dx),
                    rho * dx - dy - dx * z - x * dz,
                    dx * y + x * dy - beta * dz,
                ]
            """),
        # x and y swapped in the last row
        Wrong(
            LORENZ_TANGENT.replace("[y, x,", "[x, y,"),
            "in a product, each change multiplies the other factor",
        ),
        # beta typed in
        Wrong(LORENZ_TANGENT.replace("-beta]", "-8 / 3]"), "use the beta that is passed in"),
    ],
    "lorenz-adjoint": [
        # row vector times the Jacobian
        Right("""
            from numpy import *
            def lorenz_adjoint(state, a, sigma, rho, beta):
                x, y, z = state
                return dot(a, array([[-sigma, sigma, 0], [rho - z, -1, -x], [y, x, -beta]]))
            """),
        # fills an integer matrix
        Wrong(
            """
            def lorenz_adjoint(state, a, sigma, rho, beta):
                x, y, z = state
                F = np.array([[0, 0, 0], [0, -1, 0], [0, 0, 0]])
                F[0, :2], F[1, 0], F[1, 2], F[2] = (-sigma, sigma), rho - z, -x, (y, x, -beta)
                return F.T @ a
            """,
            "that are put into it",
        ),
        # the signs of x are not transposed
        Wrong(
            """
            def lorenz_adjoint(state, a, sigma, rho, beta):
                x, y, z = state
                return np.array([[-sigma, rho - z, y], [sigma, -1, -x], [0, x, -beta]]) @ a
            """,
            "the two entries that hold x have opposite signs. Swap them",
        ),
    ],
    "midpoint-tangent": [
        # assembles Jacobians
        Right("""
            def midpoint_tangent(x, dx, dt, f, f_tangent):
                I = np.eye(len(x))
                F = lambda s: np.column_stack([f_tangent(s, e) for e in I])
                return (I + dt * F(x + dt * f(x) / 2) @ (I + dt / 2 * F(x))) @ dx
            """),
        # overwrites x before the first tangent
        Wrong(
            MIDPOINT_TANGENT.replace("f_tangent(x, ", "f_tangent(half, "),
            "the first stage is linearised about x, not about x_half",
        ),
        # adds to dhalf
        Wrong(
            MIDPOINT_TANGENT.replace("return dx +", "return dhalf +"),
            "the second line starts from x, not from x_half",
        ),
        # linearises about a whole Euler step
        Wrong(
            MIDPOINT_TANGENT.replace("+ dt / 2 * f(", "+ dt * f("),
            "x_half is half a step on, not a whole one",
        ),
    ],
    "midpoint-adjoint": [
        # expanded
        Right("""
            def midpoint_adjoint(x, a, dt, f, f_adjoint):
                half = x + 0.5 * dt * f(x)
                return a + dt * f_adjoint(half, a) + 0.5 * dt**2 * f_adjoint(x, f_adjoint(half, a))
            """),
        # products not reversed
        Wrong(
            MIDPOINT_ADJOINT.replace(
                " / 2 * f_adjoint(x, b", "**2 / 2 * f_adjoint(half, f_adjoint(x, a)"
            ),
            "the two stages must be taken in reverse order",
        ),
        # feeds the running total to the last call
        Wrong(MIDPOINT_ADJOINT.replace("(x, b)", "(x, a + b)"), "from zero, not from a"),
        # steps back to find the midpoint
        Wrong(
            MIDPOINT_ADJOINT.replace("x + dt", "x - dt"),
            "x is the start of the step, so x_half lies ahead of it",
        ),
    ],
    "ring-adjoint": [
        # bincount
        Right(RING_ADJOINT),
        # scalar loops
        Right("""
            def ring_adjoint(x, a, sites, g, dg):
                n = len(x)
                u = [x[i] + 0.3 * x[(i - 1) % n] ** 2 for i in range(n)]
                b, out = np.zeros(n), np.zeros(n)
                for i, weight in zip(sites, a):
                    b[i] += weight * g(u[(i + 3) % n])
                    b[(i + 3) % n] += weight * u[i] * dg(u[(i + 3) % n])
                for i in range(n):
                    out[i] += b[i]
                    out[(i - 1) % n] += 0.6 * x[(i - 1) % n] * b[i]
                return out
            """),
        # fancy += loses repeats
        Wrong(
            RING_ADJOINT.replace("bincount(sites, a, len(x))", "zeros(len(x))\n    w[sites] += a"),
            "on au[sites] keep only one",
        ),
        # bincount without minlength
        Wrong(RING_ADJOINT.replace(", len(x)", ""), "cell 11 of 23 read"),
        # shift and product in the wrong order
        Wrong(
            RING_ADJOINT.replace(" * x * ", " * np.roll(x, 1) * "),
            "the adjoint multiplies and then shifts back",
        ),
        # uses the overwritten u
        Wrong(RING_ADJOINT.replace(" * dg(s", " * g(s) * dg(s"), "from before the second line"),
        # does not reverse the second shift
        Wrong(RING_ADJOINT.replace("), 3)\n", "), -3)\n"), "Are yours those of mine.ring?"),
        # a classmate's ring
        Wrong(
            """
            def ring_adjoint(x, a, sites, g, dg):
                u = x + 0.8 * np.roll(x, -4) ** 4
                w = np.bincount(sites, a, len(x))
                s = np.roll(u, -3)
                b = w * g(s) + np.roll(w * u * dg(s), 3)
                return b + 3.2 * x**3 * np.roll(b, 4)
            """,
            "Are yours those of mine.ring?",
        ),
        # forgets the power's factor
        Wrong(
            RING_ADJOINT.replace(" 0.6 * ", " 0.3 * "),
            "the derivative of a power has the exponent as a factor",
        ),
    ],
    "dot-product": [
        # fsum
        Right("""
            import math
            def dot_product_gap(tangent, adjoint, x, dx, a):
                s = [math.fsum(tangent(x, dx) * a), math.fsum(adjoint(x, a) * dx)]
                max = np.abs(s).max()
                return np.ptp(s) / max
            """),
        # abs outside the max
        Wrong(
            DOT_PRODUCT.replace("np.maximum(abs(s1), abs(", "abs(np.maximum(s1, "),
            "divide by the larger of the two sizes",
        ),
        # compares magnitudes
        Wrong(
            DOT_PRODUCT.replace("s1 - s2", "abs(s1) - abs(s2)"),
            "subtract first, and take the absolute value afterwards",
        ),
        # returns zero when they are close
        Wrong(
            DOT_PRODUCT.replace(
                " return", " if np.isclose(s1, s2):\n        return 0.0\n    return"
            ),
            "with products near 1e-12",
        ),
    ],
    "taylor": [
        # list and math.dist
        Right("""
            import math
            def taylor_remainders(model, tangent, x, dx, steps):
                return [math.dist(model(x + h * dx), model(x) + tangent(x, h * dx)) for h in steps]
            """),
        # difference of norms
        Wrong(
            TAYLOR.replace(
                "np.linalg.norm(model(x + h * dx) - base - h * tangent(x + h * dx, dx",
                "abs(np.linalg.norm(model(x + h * dx) - base) - np.linalg.norm(h * slope",
            ),
            "subtract the vectors first, and take one norm",
        ),
        # tangent at the moved state
        Wrong(TAYLOR, "linearise about x, not about the perturbed state"),
        # sorts the steps
        Wrong(
            TAYLOR.replace(
                "tangent(x + h * dx, dx))\n            for h in steps",
                "slope)\n            for h in sorted(steps, reverse=True)",
            )
        ),
    ],
}
