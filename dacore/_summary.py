"""A problem in a few lines, for a person to read."""

from typing import Any

import numpy as np
from scipy import sparse

from dacore._core.covariances import Covariance, FactoredCovariance
from dacore._core.operators import FunctionOperator, Operator
from dacore._core.system import System


def summary(system: System) -> str:
    lines = {
        "M": _operator(system.M),
        "H": _operator(system.H),
        "xb": _values(system.xb),
        "B": _covariance(system.B),
        "R": _covariance(system.R),
        "Q": "none: a perfect model" if system.Q is None else _covariance(system.Q),
    }
    forcing = system.arguments()["forcing"]
    if forcing is not None:
        lines["forcing"] = _range(forcing)
        if forcing.ndim == 2:
            lines["forcing"] += f", over {_count(len(forcing), 'step')}"
    if system.period is not None:
        periods = system.period[np.isfinite(system.period)]
        lines["angles"] = f"{_count(len(periods), 'observed value')}, period {_range(periods)}"
    state, seen = _count(len(system.xb), "state component"), _count(system.H.size, "observed value")
    width = max(map(len, lines))
    rows = [f"  {name:{width}}  {text}" for name, text in lines.items()]
    return "\n".join([f"Problem with {state} and {seen} at each time", *rows])


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def _range(values: Any) -> str:
    if not np.size(values):
        return "empty"
    low, high = f"{np.min(values):.6g}", f"{np.max(values):.6g}"
    return low if low == high else f"{low} to {high}"


def _values(values: Any) -> str:
    if len(values) > 1 and np.ptp(values) == 0:
        return f"all {_range(values)}"
    return ", ".join(map(_range, values)) if len(values) <= 6 else f"from {_range(values)}"


def _operator(operator: Operator) -> str:
    value = operator.value
    if isinstance(operator, FunctionOperator):
        model = value.f if operator.varies else value
        name = getattr(model, "__name__", None)
        text = f"the function {name}" if name else f"{type(model).__name__} object"
        derivatives = [method for method in ("tangent", "adjoint") if hasattr(model, method)]
        if derivatives:
            text += f", with {' and '.join(derivatives)}"
        return f"{text}, varying in time" if operator.varies else text
    if value.ndim < 2:
        return "the identity" if value.item() == 1 else f"{_range(value)} times the identity"
    shape = " × ".join(f"{size:,}" for size in value.shape[-2:])
    if operator.varies:
        return f"a stack of {operator.entries:,} matrices, each {shape}"
    return f"{shape} sparse matrix" if sparse.issparse(value) else f"{shape} matrix"


def _covariance(C: Covariance) -> str:
    if isinstance(C, FactoredCovariance):  # its variances might take long to find
        return f"given by a {C.size:,} × {C.width:,} square root"
    variances = C.variances(...)
    independent = C.is_diagonal or np.count_nonzero(C.value) == np.count_nonzero(variances)
    text = f"standard deviation {_range(np.sqrt(variances))}"
    if C.size > 1:
        text = f"{'uncorrelated' if independent else 'correlated'}, {text}"
    return text if C.entries is None else f"{text}, in a stack of {C.entries:,}"
