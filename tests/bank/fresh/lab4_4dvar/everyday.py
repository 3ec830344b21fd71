"""Lab 4: the everyday slips of a class, each a small change to a right answer."""

from bank import Right, Wrong

STRING_TANGENT = """
def string_tangent(x, dx, dt, D, g):
    m = len(g)
    du, dv = dx[:m], dx[m:]
    half = dv + 0.5 * dt * D.dot(du)
    new = du + dt * half
    return np.r_[new, half + 0.5 * dt * D.dot(new)]
"""

STRING_ADJOINT = """
def string_adjoint(a, dt, D):
    au, av = np.split(a.copy(), 2)
    au += dt / 2 * D.T @ av
    av += dt * au
    au += dt / 2 * D.T @ av
    return np.hstack((au, av))
"""

LORENZ_TANGENT = """
def lorenz_tangent(state, change, sigma, rho, beta):
    x, y, z = state
    dx, dy, dz = change
    return np.array([sigma * (dy - dx), (rho - z) * dx - dy - x * dz, y * dx + x * dy - beta * dz])
"""

LORENZ_ADJOINT = """
def lorenz_adjoint(state, a, sigma, rho, beta):
    x, y, z = state
    F = np.array([[-sigma, sigma, 0], [rho - z, -1, -x], [y, x, -beta]])
    return a @ F
"""

MIDPOINT_TANGENT = """
def midpoint_tangent(x, dx, dt, f, f_tangent):
    xh = x + dt * f(x) / 2
    dh = dx + dt * f_tangent(x, dx) / 2
    return dx + dt * f_tangent(xh, dh)
"""

MIDPOINT_ADJOINT = """
def midpoint_adjoint(x, a, dt, f, f_adjoint):
    xh = x + 0.5 * dt * f(x)
    ah = dt * f_adjoint(xh, a)
    print("ah", ah)
    return a + ah + 0.5 * dt * f_adjoint(x, ah)
"""

DOT_PRODUCT = """
def dot_product_gap(tangent, adjoint, x, dx, a):
    s1, s2 = np.dot(tangent(x, dx), a), np.dot(dx, adjoint(x, a))
    return abs(s1 - s2) / np.max(np.abs([s1, s2]))
"""

TAYLOR = """
from scipy.linalg import norm
def taylor_remainders(model, tangent, x, dx, steps):
    return np.array([norm(model(x + h * dx) - model(x) - tangent(x, h * dx)) for h in steps])
"""

COST_3DVAR = """
def cost_3dvar(x, xb, B, y, observe, observe_adjoint, R):
    Bi, Ri = np.linalg.inv(B), np.linalg.inv(R)
    b, r = x - xb, observe(x) - y
    return 0.5 * (b @ Bi @ b + r @ Ri @ r), Bi @ b + observe_adjoint(x, Ri @ r)
"""

MISFIT_GRADIENT = """
def misfit_and_gradient(x0, y, model, adjoint, H, R):
    xs = [x0]
    for k in range(len(y) - 1):
        xs.append(model(xs[-1]))
    J, a = 0, np.zeros(len(x0))
    for k in range(len(y) - 1, -1, -1):
        if k < len(y) - 1:
            a = adjoint(xs[k], a)
        if np.isnan(y[k]).all():
            continue
        r = H @ xs[k] - y[k]
        w = np.linalg.solve(R, r)
        J += r @ w / 2
        a = a + H.T @ w
    return J, a
"""

CONTROL_COST = """
def control_cost(v, xb, L, misfit):
    Jo, g = misfit(xb + L @ v)
    return np.sum(v**2) / 2 + Jo, v + g @ L
"""

KALMAN_MATCH = """
kf = errors(brief, da.kalman_filter(brief.problem, brief.y).mean)
var = errors(brief, da.var4d(brief.problem, brief.y, tolerance=1e-3).mean)
first_error = {"Kalman": kf[0], "4D-Var": var[0]}
last_error = {"Kalman": kf[-1], "4D-Var": var[-1]}
rows = mine.step + 1
error_ratio = var[mine.step] / kf[mine.step]
print(first_error, last_error, rows, error_ratio)
"""

NOISY = """
noisy = tg.lab_settings("lab4").brief.replace(noise_u=0.1, guess_amplitude=0.0175)
"""

BANK = {
    "string-tangent": [
        Right(STRING_TANGENT),
        Wrong(
            STRING_TANGENT.replace("D.dot(du)", "(D.dot(du) + g)").replace(
                "D.dot(new)", "(D.dot(new) + g)"
            )
        ),
        Wrong(STRING_TANGENT.replace("D.dot(new)", "D.dot(du)")),
        Wrong(STRING_TANGENT.replace("dx[:m], dx[m:]", "x[:m], x[m:]")),
    ],
    "string-adjoint": [
        Right(STRING_ADJOINT),
        Wrong(STRING_ADJOINT.replace("D.T", "D")),
        Wrong(STRING_ADJOINT.replace("a.copy()", "a")),
        Wrong(
            STRING_ADJOINT.replace("au += dt / 2 * D.T @ av", "av += dt / 2 * D.T @ au").replace(
                "av += dt * au", "au += dt * av"
            )
        ),
        Wrong(STRING_ADJOINT.replace("+=", "="), "use +="),
    ],
    "lorenz-tangent": [
        Right(LORENZ_TANGENT),
        Wrong(LORENZ_TANGENT.replace("(rho - z)", "rho")),
        Wrong(LORENZ_TANGENT.replace("- x * dz", "+ x * dz")),
    ],
    "lorenz-adjoint": [
        Right(LORENZ_ADJOINT),
        Wrong(LORENZ_ADJOINT.replace("a @ F", "F @ a")),
        Wrong(LORENZ_ADJOINT.replace("[y, x,", "[x, y,")),
        Wrong(LORENZ_ADJOINT.replace("a @ F", "F.T * a"), "Is `@` meant"),
    ],
    "midpoint-tangent": [
        Right(MIDPOINT_TANGENT),
        Wrong(MIDPOINT_TANGENT.replace("f_tangent(xh, dh)", "f_tangent(x, dh)")),
        Wrong(MIDPOINT_TANGENT.replace("return dx +", "return dh +")),
        Wrong(MIDPOINT_TANGENT.replace("return dx +", "return x +")),
    ],
    "midpoint-adjoint": [
        Right(MIDPOINT_ADJOINT),
        Wrong(MIDPOINT_ADJOINT.replace("a + ah +", "a +")),
        Wrong(
            MIDPOINT_ADJOINT.replace("f_adjoint(xh, a)", "f_adjoint(x, a)").replace(
                "f_adjoint(x, ah)", "f_adjoint(xh, ah)"
            ),
            "states are swapped",
        ),
        Wrong(MIDPOINT_ADJOINT.replace("a + ah +", "a + dt * ah +"), "already holds its dt"),
        Wrong(MIDPOINT_ADJOINT.replace("0.5 * dt * f_adjoint", "dt * f_adjoint")),
    ],
    "dot-product": [
        Right(DOT_PRODUCT),
        Wrong(DOT_PRODUCT.replace("np.abs([s1, s2])", "[s1, s2]")),
        Wrong(DOT_PRODUCT.replace("np.max(np.abs([s1, s2]))", "abs(s1)")),
        Wrong(DOT_PRODUCT.replace("np.dot(dx,", "np.dot(x,"), "not with x"),
    ],
    "taylor": [
        Right(TAYLOR),
        Wrong(TAYLOR.replace("tangent(x, h * dx)", "tangent(x, dx)")),
        Wrong(TAYLOR.replace(")) for h", ")) / h for h")),
        Wrong(
            TAYLOR.replace("- model(x) - tangent(x, h * dx)", "- (model(x) - tangent(x, h * dx))")
        ),
    ],
    "cost-3dvar": [
        Right(COST_3DVAR),
        Wrong(COST_3DVAR.replace("observe(x) - y", "y - observe(x)")),
        Wrong(COST_3DVAR.replace("0.5 * ", "")),
        Wrong(COST_3DVAR.replace("(x, Ri @ r)", "(x, r)")),
        Wrong(COST_3DVAR.replace("observe_adjoint(x,", "observe_adjoint(xb,")),
        Wrong(
            COST_3DVAR.replace("np.linalg.inv(B), np.linalg.inv(R)", "B**-1, R**-1"),
            "inverse of the matrix",
        ),
    ],
    "misfit-gradient": [
        Right(MISFIT_GRADIENT),
        Wrong(MISFIT_GRADIENT.replace("- 1, -1, -1)", "- 1, 0, -1)")),
        Wrong(MISFIT_GRADIENT.replace("adjoint(xs[k]", "adjoint(xs[k + 1]")),
        Wrong(MISFIT_GRADIENT.replace("np.isnan(y[k]).all()", "(y[k] == np.nan).all()")),
        Wrong(MISFIT_GRADIENT.replace("J +=", "J =")),
        Wrong(MISFIT_GRADIENT.replace("model(xs[-1])", "model(x0)")),
        Wrong(MISFIT_GRADIENT.replace("a = a + H", "a = H")),
        Wrong(MISFIT_GRADIENT.replace("    xs = [x0]", "    xs, y = [x0], np.nan_to_num(y)")),
    ],
    "control-cost": [
        Right(CONTROL_COST),
        Wrong(CONTROL_COST.replace("v + g @ L", "g @ L")),
        Wrong(CONTROL_COST.replace("g @ L", "L @ g")),
        Wrong(CONTROL_COST.replace("xb + L", "L")),
        Wrong(CONTROL_COST.replace("np.sum(v**2)", "np.linalg.norm(v)")),
    ],
    "kalman-match": [
        Wrong(
            KALMAN_MATCH.replace("brief", "noisy").replace("kf = ", NOISY + "kf = "),
            told="figure's experiment",
        ),
        Wrong(KALMAN_MATCH.replace("[0]", "[1]"), told="one step off"),
    ],
}
