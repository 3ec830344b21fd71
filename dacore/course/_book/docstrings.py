"""Turn a docstring, which is reStructuredText, into Markdown that JupyterLab can show."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

from docutils import nodes
from docutils.core import publish_doctree

_SETTINGS = {"report_level": 5, "doctitle_xform": False, "docinfo_xform": False}


def to_markdown(docstring: str, links: Mapping[str, str]) -> str:
    """``links`` gives the anchor for each name that may stand in single backquotes."""
    return _convert(publish_doctree(docstring, settings_overrides=_SETTINGS), links)


def _convert(node: Any, links: Mapping[str, str]) -> str:
    if isinstance(node, nodes.Text):
        return re.sub(r"([\\*_$<|\[\]`])", r"\\\1", node.astext().replace("\n", " "))
    text, parts = node.astext(), [_convert(child, links) for child in node.children]
    match node.tagname:
        case "title_reference" if text in links:
            return f'<a href="#{links[text]}"><code>{text}</code></a>'
        case "literal" | "title_reference":
            return "`" + text.replace("\n", " ") + "`"
        case "term" | "classifier":
            return f"`{node.rawsource.split(' : ')[0] if node.tagname == 'term' else text}`"
        case "strong" | "title":
            return f"**{''.join(parts)}**"
        case "emphasis":
            return f"*{''.join(parts)}*"
        case "literal_block":
            return f"```text\n{text}\n```"
        case "doctest_block":
            return f"```python\n{text}\n```"
        case "list_item":
            return _item("\n\n".join(parts))
        case "definition_list_item":
            return _item(f"{' '.join(parts[:-1])}: {parts[-1]}")
        case "bullet_list" | "enumerated_list" | "definition_list":
            return "\n".join(parts)
        case "row":
            return "| " + " | ".join(parts) + " |"
        case "thead":
            return parts[0] + "\n" + "|---" * len(node[0]) + "|"
        case "tbody" | "tgroup":
            return "\n".join(filter(None, parts))
        case "system_message" | "comment":
            return ""
    return ("" if isinstance(node, nodes.TextElement) else "\n\n").join(filter(None, parts))


def _item(text: str) -> str:
    return "- " + textwrap.indent(text, "  ").lstrip()
