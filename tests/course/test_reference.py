"""The reference page describes every public name."""

import importlib
import inspect
import re

import pytest

from dacore.course import reference
from dacore.course._book.docstrings import to_markdown

PUBLIC = {
    f"{prefix}.{name}": getattr(module, name)
    for namespace, prefix in reference.NAMESPACES.items()
    for module in [importlib.import_module(namespace)]
    for name in module.__all__
}


@pytest.fixture(scope="module")
def page():
    return reference.markdown()


def test_every_public_name_has_an_entry_and_a_place_in_the_index(page):
    headings = re.findall(r"^### `(.*)`$", page, flags=re.MULTILINE)
    index = re.findall(r'href="#(.*?)"', page.split("\n## ")[0])
    assert index == headings and set(re.findall(r'href="#(.*?)"', page)) == set(headings)
    described = [PUBLIC[name] for name in headings]
    for name, value in PUBLIC.items():
        if inspect.ismodule(value):
            assert value.__name__ in reference.NAMESPACES, name
        else:
            assert any(value is other for other in described), name


def test_every_public_name_and_method_has_a_docstring():
    bare = [
        (entry.name, part.name)
        for entry in reference.entries()
        for part in [entry, *reference.members(entry)]
        if not part.doc.strip()
    ]
    assert bare == []


def test_an_entry_has_its_signature_members_and_examples(page):
    assert "da.blue(xb, B, y, H, R)" in page
    assert "**`Problem.replace(**changes)`**" in page and "**`Problem.n`**" in page
    assert "```python\n>>> " in page and "role=tg.ANALYSIS" in page
    assert not re.findall(r" at 0x|^-{4,}$|::$", page, flags=re.MULTILINE)


def test_a_method_in_a_private_file_is_listed_with_its_kind(page):
    sequential = page.split("\n## Sequential methods")[1].split("\n## ")[0]
    assert "### `da.etkf`" in sequential


def test_a_docstring_becomes_markdown():
    docstring = """Costs $2, like `blue`::

        xa = xb + K d

    Attributes
    ----------
    mean, variance : (n,)
        The analysis ``xa``,
        on two lines.

    >>> 1 + 1
    2
    """
    assert to_markdown(inspect.cleandoc(docstring), {"blue": "da.blue"}).split("\n\n") == [
        r'Costs \$2, like <a href="#da.blue"><code>blue</code></a>:',
        "```text\nxa = xb + K d\n```",
        "**Attributes**",
        "- `mean, variance` `(n,)`: The analysis `xa`, on two lines.",
        "```python\n>>> 1 + 1\n2\n```",
    ]
