"""Rewrite code: as another person would have put it, or as someone hiding a copy would."""

import ast
import builtins
import re


class _Habits(ast.NodeTransformer):
    """Equivalent spellings. A student has a few of these habits, and keeps to them throughout."""

    def __init__(self, habits):
        self.habits = habits

    def visit_BinOp(self, node):
        self.generic_visit(node)
        a, b = (f"({ast.unparse(side)})" for side in (node.left, node.right))
        spellings = {
            ast.MatMult: {
                "dot": f"np.dot({a}, {b})",
                "method": f"{a}.dot({b})",
                "matmul": f"np.matmul({a}, {b})",
            },
            ast.Mult: {"swap": f"{b} * {a}"},
            ast.Pow: {"power": f"pow({a}, {b})"}
            | ({"square": f"np.square({a})"} if b == "(2)" else {}),
            ast.Div: {"halve": f"0.5 * {a}"} if b == "(2)" else {},
        }
        return self._respelled(node, spellings.get(type(node.op), {}))

    def visit_Attribute(self, node):
        self.generic_visit(node)
        a = f"({ast.unparse(node.value)})"
        spellings = {"transpose": f"np.transpose({a})", "flip": f"{a}.transpose()"}
        return self._respelled(node, spellings if node.attr == "T" else {})

    def visit_Call(self, node):
        self.generic_visit(node)
        if len(node.args) != 1 or node.keywords or isinstance(node.args[0], ast.Starred):
            return node
        a = f"({ast.unparse(node.args[0])})"
        spellings = {
            "np.sqrt": {"half": f"{a} ** 0.5"},
            "np.eye": {"identity": f"np.identity({a})"},
            "np.array": {"asarray": f"np.asarray({a})"},
            "range": {"zero": f"range(0, {a})"},
        }
        return self._respelled(node, spellings.get(ast.unparse(node.func), {}))

    def _respelled(self, node, spellings):
        chosen = [text for habit, text in spellings.items() if habit in self.habits]
        return ast.parse(chosen[0], mode="eval").body if chosen else node


_HABITS = "dot method matmul swap power square halve transpose flip half identity asarray zero"


def draw_habits(rng):
    return {habit for habit in _HABITS.split() if rng.random() < 0.15}


def with_habits(source, habits):
    return ast.unparse(_Habits(habits).visit(ast.parse(source)))


def disguised(source, rng):
    """Renamed, reordered where the order is free, laid out afresh, and with new comments."""
    tree = ast.parse(source)
    nodes = list(ast.walk(tree))
    own = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    own |= {n.arg for n in nodes if isinstance(n, ast.arg)}
    names = {name: f"my_{rng.randrange(10**6)}" for name in sorted(own - set(dir(builtins)))}
    for node in nodes:
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = names.get(node.arg, node.arg)
        elif isinstance(getattr(node, "body", None), list):
            _reorder(node.body, rng)
    lines = []
    for line in ast.unparse(tree).splitlines():
        lines += [f"# step {len(lines)}, worked out on paper", ""] if rng.random() < 0.3 else []
        lines.append(line.replace(" = ", "=").replace(", ", " ,  "))
    return "\n".join(lines)


def _reorder(body, rng):
    def names(statement, kind):
        found = ast.walk(statement)
        return {n.id for n in found if isinstance(n, ast.Name) and isinstance(n.ctx, kind)}

    for i in range(len(body) - 1):
        a, b = body[i : i + 2]
        if isinstance(a, ast.Assign) and isinstance(b, ast.Assign) and rng.random() < 0.7:
            uses = names(a, ast.Store) & names(b, object) or names(b, ast.Store) & names(a, object)
            if not uses:
                body[i : i + 2] = b, a


def reworded(text, rng):
    """The sentences are shuffled, and one word in twelve is changed."""
    sentences = re.split(r"(?<=\.) ", text)
    rng.shuffle(sentences)
    words = "\n".join(sentences).split(" ")
    return " ".join("**really**" if rng.random() < 1 / 12 else word for word in words)
