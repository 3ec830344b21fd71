"""A student's Markdown as HTML that cannot run, fetch or link to anything.

HTML that was typed stays text, a link is spelled out, and only pictures that are inside the
notebook are shown. As in Jupyter, formulas are set aside first, so that Markdown does not take
their `*`, `_` and `|` for its own.
"""

import re
import secrets
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote, unquote

from markdown_it import MarkdownIt
from markupsafe import Markup, escape

from dacore.course._grading.answers.formulas import LONGEST_FORMULA, formula
from dacore.course._grading.answers.pictures import read_picture

Attachments = Mapping[str, Mapping[str, str]]
Locate = Callable[[str], str | None]

_LONGEST = 50_000  # characters; the rest is shown as plain text
_MOST_PICTURES = 20
_PASTED = re.compile(r"data:image/[\w.+-]+;base64,([A-Za-z0-9+/=]+)")  # as Colab pastes a picture
_IMAGE_TAG = re.compile(r"""<img\b[^<>]{0,500}?\bsrc=["'](attachment:[^"'<>\n]+)["'][^<>]*>""")
# A formula ends within its paragraph, and before another is opened with \( or \[.
_BODY = rf"(?:(?!\n[ \t]*\n)(?:\\[^(\[]|[^\\])){{1,{LONGEST_FORMULA}}}?"
_CODE_OR_FORMULA = re.compile(
    rf"""
      ^[ ]*(?P<fence>```|~~~)[^`\n]*\n.*?(?:^[ ]*(?P=fence)|\Z)
    | (?<!`)(?P<ticks>`+)(?!`)[^\n]*?(?<!`)(?P=ticks)(?!`)
    | \\\$
    | \$\$(?P<display>{_BODY})\$\$
    | \$(?P<inline>{_BODY})\$
    | \\\\?\[(?P<brackets>{_BODY})\\\\?\]
    | \\\\?\((?P<parentheses>{_BODY})\\\\?\)
    | (?P<environment>\\begin\{{(?P<name>[A-Za-z]+\*?)\}}{_BODY}\\end\{{(?P=name)\}})
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_DISPLAYED = ("display", "brackets", "environment")
# A formula waits behind its number, between two marks that no student's text holds.
_MARK = secrets.token_hex(8)
_PLACEHOLDER = re.compile(f"{_MARK}n([0-9]+)n{_MARK}")


def render(text: str, attachments: Attachments, locate: Locate | None = None) -> Markup:
    """``locate`` gives the address for a picture's base64 text. By default, it is embedded."""
    pictures = {name: data for name, bundle in attachments.items() for data in bundle.values()}
    formulas: list[re.Match[str]] = []

    def attach(match: re.Match[str]) -> str:
        name = f"pasted-picture-{len(pictures) + 1}"
        pictures[name] = match[1]
        return f"attachment:{name}"

    def set_aside(match: re.Match[str]) -> str:
        if match.lastgroup in (None, "fence", "ticks"):
            return match[0]
        formulas.append(match)
        return f"{_MARK}n{len(formulas) - 1}n{_MARK}"

    text = _PASTED.sub(attach, text.encode(errors="replace").decode())
    text = _IMAGE_TAG.sub(r"![](<\1>)", text)
    for name in pictures:  # Jupyter writes a name with spaces just as it is
        text = text.replace(f"(attachment:{name})", f"(attachment:{quote(name)})")
    state = {"pictures": pictures, "formulas": formulas, "locate": locate or embed, "shown": 0}
    html = _markdown.render(_CODE_OR_FORMULA.sub(set_aside, text[:_LONGEST]), state)
    # What is left was in indented code, or in a picture's description.
    html = _PLACEHOLDER.sub(lambda match: escape(formulas[int(match[1])][0]), html)
    rest = Markup("<pre>{}</pre>").format(text[_LONGEST:]) if len(text) > _LONGEST else ""
    return Markup(html) + rest


def render_lines(text: str) -> Markup:
    """A comment, in which each line stays a line."""
    return render(text.replace("\n", "  \n"), {})


def embed(encoded: str) -> str | None:
    picture = read_picture(encoded)
    return picture.address if picture else None


def image(encoded: str, description: str, locate: Locate) -> Markup:
    if address := locate(encoded):
        loading = "eager" if address.startswith("data:") else "lazy"
        return Markup('<img src="{}" alt="{}" loading="{}">').format(address, description, loading)
    return _absent(f"{description}: this picture is damaged, or of a kind that cannot be shown")


def _absent(reason: str) -> Markup:
    return Markup('<span class="absent">[{}]</span>').format(reason)


def _typeset(match: re.Match[str]) -> Markup:
    kind = str(match.lastgroup)
    mathml = formula(match[kind], is_display=kind in _DISPLAYED)
    return mathml or Markup("<code>{}</code>").format(match[0])


def _text(_: Any, tokens: Any, index: int, options: Any, state: Any) -> str:
    text = str(escape(tokens[index].content))
    return _PLACEHOLDER.sub(lambda match: _typeset(state["formulas"][int(match[1])]), text)


def _image(_: Any, tokens: Any, index: int, options: Any, state: Any) -> str:
    token = tokens[index]
    name = unquote(token.attrs["src"]).removeprefix("attachment:")
    if name not in state["pictures"]:
        return str(_absent(f"The picture {name} is not in the notebook, or cannot be shown"))
    state["shown"] += 1
    if state["shown"] > _MOST_PICTURES:
        return str(_absent(f"{name}: only the first {_MOST_PICTURES} pictures are shown"))
    return str(image(state["pictures"][name], token.content or name, state["locate"]))


def _link_end(_: Any, tokens: Any, index: int, options: Any, state: Any) -> str:
    start = next(tokens[i] for i in reversed(range(index)) if tokens[i].type == "link_open")
    address = unquote(start.attrs["href"])
    is_plain = start.markup == "autolink" or address.startswith(("../", "#"))  # within the course
    return "" if is_plain else f" ({escape(address)})"


def _fixed(html: str) -> Callable[..., str]:
    return lambda *_: html


_markdown = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
_markdown.add_render_rule("text", _text)
_markdown.add_render_rule("image", _image)
_markdown.add_render_rule("link_open", _fixed(""))
_markdown.add_render_rule("link_close", _link_end)
# A student's heading is no part of the outline of the page.
_markdown.add_render_rule("heading_open", _fixed("<p><strong>"))
_markdown.add_render_rule("heading_close", _fixed("</strong></p>\n"))
