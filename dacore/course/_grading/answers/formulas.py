"""TeX as MathML, which a browser draws with no script and no download."""

import re
from functools import cache
from importlib.util import find_spec
from typing import Any

from markupsafe import Markup

LONGEST_FORMULA = 3000  # characters; the converter recurses once for each level of nesting
# What Jupyter's MathJax accepts, in the words that the converter knows.
_REWRITES = [
    (r"(?<!\\)%", r"\\%"),  # far more often a percentage than a comment
    (r"\\label\{[^{}]*\}", ""),
    (r"\\(?:eq)?ref\{([^{}]*)\}", r"\\text{(\1)}"),
    (r"\\[mh]box\b", r"\\text"),
    (r"\\(begin|end)\{eqnarray\*?\}", r"\\\1{align*}"),
    (r"\\(begin|end)\{split\}", r"\\\1{aligned}"),
]


def formula(tex: str, *, is_display: bool) -> Markup | None:
    """The MathML, or None if the TeX has to be shown as it was typed."""
    converter = _converter()
    if converter is None or len(tex) > LONGEST_FORMULA:
        return None
    for pattern, replacement in _REWRITES:
        tex = re.sub(pattern, replacement, tex)
    attempts = [tex]
    if is_display and (r"\tag" in tex or r"\\" in tex):  # these need an environment around them
        attempts.insert(0, rf"\begin{{gather*}}{tex}\end{{gather*}}")
    from math_core import LatexError

    for attempt in attempts:
        try:
            return Markup(converter.convert_with_local_state(attempt, displaystyle=is_display))
        except LatexError:
            continue
    return None


@cache
def _converter() -> Any:
    """None in an environment that was set up without it: marks matter more than typesetting."""
    if find_spec("math_core") is None:
        print("Formulas are shown as TeX. To typeset them, run  pip install math-core")
        return None
    from math_core import LatexToMathML

    return LatexToMathML(ignore_unknown_commands=True, allow_unreliable_rendering=True)
