"""Find what a piece of code imports, from its syntax tree, however the import is written."""

import ast
from importlib.util import resolve_name

# Functions that import the name in their first argument.
IMPORTERS = {
    "__import__",
    "builtins.__import__",
    "importlib.__import__",
    "importlib.import_module",
    "pkgutil.resolve_name",
}


def bindings(tree, package):
    """Each name that an import statement binds, with the dotted names that it may stand for."""
    bound = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                top = alias.name.partition(".")[0]
                bound.setdefault(alias.asname or top, set()).add(
                    alias.name if alias.asname else top
                )
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                bound.setdefault(alias.asname or alias.name, set()).add(f"{source}.{alias.name}")
    return bound


def imported(source, package=""):
    """The dotted names that ``source`` imports, or reaches as attributes of what it imports."""
    tree = ast.parse(source)
    bound = bindings(tree, package)

    def meanings(node):
        match node:
            case ast.Name(id=name):
                return bound.get(name, {name} & IMPORTERS)
            case (
                ast.Attribute(value=owner, attr=name)
                | ast.Call(func=ast.Name(id="getattr"), args=[owner, ast.Constant(name), *_])
            ):
                return {f"{meaning}.{name}" for meaning in meanings(owner)}
            case ast.Subscript(value=table, slice=ast.Constant(str(name)), ctx=ast.Load()):
                return {name} if "sys.modules" in meanings(table) else set()
            case ast.Call(func=function) if meanings(function) & IMPORTERS:
                return _named_in_call(node, package)
        return set()

    # An expression counts whole: `dacore.problem.Problem` is no use of plain `dacore`.
    parts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found = found.union(*bindings(node, package).values())
        elif node not in parts:
            found |= meanings(node)
    return found - {"__import__"}


def _named_in_call(call, package):
    """What a call such as ``import_module("..models", __package__)`` imports, if literal."""
    arguments = dict(zip(["name", "package", "locals", "fromlist"], call.args, strict=False))
    arguments |= {keyword.arg: keyword.value for keyword in call.keywords}
    literal = {key: node.value for key, node in arguments.items() if isinstance(node, ast.Constant)}
    if "name" not in literal:
        return set()
    name = resolve_name(literal["name"].replace(":", "."), literal.get("package") or package)
    members = getattr(arguments.get("fromlist"), "elts", [])
    return {name} | {f"{name}.{node.value}" for node in members if isinstance(node, ast.Constant)}
