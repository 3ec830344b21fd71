"""Students' Markdown, formulas and pictures, as the feedback and the marking page show them."""

import base64
import io
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from dacore.course._grading.answers.markdown import render, render_lines
from dacore.course._grading.answers.pictures import read_picture


def picture(size=(4, 3), kind="PNG", **options):
    pixels = np.random.default_rng(0).integers(0, 256, (size[1], size[0], 3), dtype=np.uint8)
    output = io.BytesIO()
    Image.fromarray(pixels).save(output, kind, **options)
    return base64.b64encode(output.getvalue()).decode()


ATTACHED = {"my plot.png": {"image/png": picture()}}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("**no**, *yes*", "<strong>no</strong>, <em>yes</em>"),
        ("$a_1 * b_2 * c$", "<msub><mi>b</mi><mn>2</mn></msub>"),
        ("so $ x^2 $ it is", "so <math><msup>"),
        (r"\(x^2\)", "<math><msup>"),
        (r"\\(x^2\\)", "<math><msup>"),
        (r"\[x^2\]", '<math display="block"><msup>'),
        ("then\n$$\na\n+ b\n$$\nfollows", "<mi>a</mi><mo>+</mo><mi>b</mi>"),
        ("\\begin{align*}\na &= b\n\\end{align*}", "<mtable"),
        (r"\begin{eqnarray} a &=& b \end{eqnarray}", "<mtable"),
        (r"$$a = b \tag{7}$$", "(7)"),
        ("$5% + z$", "<mi>z</mi>"),
        ("| a | b |\n|-|-|\n| $|x|$ | 2 |", "</math></td>\n<td>2</td>"),
        ("`$x$` and \\$5 or \\$6", "<code>$x$</code> and $5 or $6"),
        ("```\n$x<1$\n```", "<code>$x&lt;1$\n</code>"),
        ("    $x<1$", "<code>$x&lt;1$\n</code>"),
        ("$5\n\nand $6", "<p>$5</p>\n<p>and $6</p>"),
        ("$x^a^b$", "<code>$x^a^b$</code>"),
        ("# Part (a)", "<p><strong>Part (a)</strong></p>"),
        ("[the source](https://example.org/a)", "the source (https://example.org/a)"),
        ("a <b>c</b>", "a &lt;b&gt;c&lt;/b&gt;"),
        ("![](plot.png)", "plot.png is not in the notebook"),
    ],
)
def test_what_students_type(text, expected):
    assert expected in render(text, {})


@pytest.mark.parametrize(
    "text",
    [
        "![a](attachment:my%20plot.png)",
        "![a](<attachment:my plot.png>)",
        "![my plot.png](attachment:my plot.png)",
        '<img width="300" src="attachment:my plot.png"/>',
        f"![a](data:image/png;base64,{picture()})",
    ],
)
def test_a_picture_is_embedded_however_it_was_pasted(text):
    assert f'<img src="data:image/png;base64,{picture()}"' in render(text, ATTACHED)


def test_a_photograph_is_made_small_and_turned_upright():
    exif = Image.Exif()
    exif[0x0112] = 6  # the camera was held on its side
    shown = read_picture(picture((2000, 300), "JPEG", exif=exif))
    assert Image.open(io.BytesIO(shown.content)).size == (210, 1400)


@pytest.mark.parametrize("data", ["AAAA", picture()[:60], base64.b64encode(b"<svg/>").decode()])
def test_a_damaged_picture_is_named(data):
    html = render("![plot](attachment:p)", {"p": {"image/png": data}})
    assert "<img" not in html and "plot: this picture is damaged" in html


def test_nothing_of_a_very_long_answer_is_lost():
    assert "the &lt;end&gt;" in render("word " * 20_000 + "the <end>", {})


def test_a_comment_keeps_its_lines():
    assert render_lines("one\n$x$").count("<br") == 1


class Elements(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.found = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


PIECES = [
    *["$", "$$", "`", "\n", "\n\n", "    ", "{", "}", '"', "![", "[", "](", ")", "|"],
    *["<script>", "<img src=x onerror=y>", "<https://example.org>", "javascript:x", "\ud800"],
    *[r"\text{", r"\href{", r"\label{", r"\eqref{", r"\color{", r"\begin{align}", r"\end{align}"],
    *["attachment:my%20plot.png", "$x$", "&#60;", "%3C", r"\("],
]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_no_text_becomes_a_script_a_link_or_a_download(text):
    for tag, attributes in Elements(render(text, ATTACHED)).found:
        assert re.fullmatch(r"m\w+|p|br|pre|code|span|img|b|t\w+", tag)
        assert not any(name.startswith("on") or name in ("href", "id") for name in attributes)
        assert attributes.get("src", "data:image/png").startswith("data:image/png")
