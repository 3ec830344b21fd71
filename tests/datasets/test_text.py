import pytest

from dacore.datasets._text import SPACES, WIDE_SPACES, decode, separators, split


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_gives_the_same_text(encoding, ending):
    assert decode(f"Tag;Höhe €{ending}1;2{ending}".encode(encoding)) == "Tag;Höhe €\n1;2\n"


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ("a,b\n1,2\n3,4", ","),
        ("Pegel, Nord\na;b\n1;2,5\n3;4,5", ";"),
        ("a,b\n1,wet; cold\n3,dry\n4,dry\n5,dry", ","),
        ("a\tb\n1,5\t2,5", "\t"),
        ("sep=|\na|b,c", "|"),
        ("a b\n1 2", SPACES),
    ],
)
def test_the_likeliest_separator_comes_first(text, separator):
    assert separators(text.split("\n"))[0] == separator


def test_a_quoted_cell_may_span_lines_but_a_stray_quote_swallows_nothing():
    lines = ['1,"two', 'lines"', '2,"6 inches', "3,dry", '4,"wet"']
    assert list(split(lines, ",")) == [
        (1, ["1", "two\nlines"]),
        (3, ["2", "6 inches"]),
        (4, ["3", "dry"]),
        (5, ["4", "wet"]),
    ]


def test_blanks_separate_cells_outside_quotes():
    assert list(split([' "a b"  c d '], SPACES)) == [(1, ["a b", "c", "d"])]
    assert list(split(["1 May 2020   3.5"], WIDE_SPACES)) == [(1, ["1 May 2020", "3.5"])]
