"""What the summary shows of shared work: reports/templates/copying.html takes `Findings`."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass

from dacore.course._grading.answers.notebooks import solution_cells, student_cells
from dacore.course._grading.copying.fragments import shared_lines, shared_sentences
from dacore.course._grading.copying.identities import Oddity, is_same_student, odd_identities
from dacore.course._grading.copying.pairs import Pair, Piece, find_pairs, lab_fragments, pieces
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.results import Result

_MOST_SHOWN = 4  # answers side by side, for one pair
_LONGEST_SHOWN = 5000  # characters of one answer


@dataclass(frozen=True)
class Excerpt:
    """``parts`` are lines or sentences, each with whether the other student has it too."""

    title: str
    is_code: bool
    parts: list[tuple[str, bool]]
    is_cut: bool


@dataclass(frozen=True)
class Likeness:
    students: tuple[str, str]
    titles: list[str]
    excerpts: list[tuple[Excerpt, Excerpt]]


@dataclass(frozen=True)
class Findings:
    compared: int
    pairs: list[Likeness]
    identities: list[Oddity]


def find_copying(folder: Folder, lab: str, results: Sequence[Result]) -> Findings:
    """Compare the notebooks that count. Nothing is run, and nothing is changed."""
    graded = {r.record.student: r for r in results if not r.reason and not r.is_set_aside}
    ordinary = lab_fragments(solution_cells(folder, lab))
    work, editions = {}, {}
    for student, result in graded.items():
        cells = student_cells(folder, lab, result.record)
        edition = result.record.edition
        if edition not in editions:  # each has its own questions and given code, to be quoted
            given = [cell for cell in cells if cell.id and not cell.is_answer]
            editions[edition] = ordinary | lab_fragments(given)
        work[student] = pieces(cells, editions[edition])
    pairs = [
        pair
        for pair in find_pairs(work)
        if not is_same_student(*(graded[student] for student in pair.students))
    ]
    return Findings(len(work), list(_likenesses(pairs)), list(odd_identities([*graded.values()])))


def _likenesses(pairs: Sequence[Pair]) -> Iterator[Likeness]:
    """Ten students with one answer make 45 pairs, so only a pair that adds a student is shown."""
    shown: set[str] = set()
    for pair in pairs:
        matches = [] if shown.issuperset(pair.students) else pair.matches[:_MOST_SHOWN]
        shown.update(pair.students)
        yield Likeness(
            pair.students,
            list(dict.fromkeys(piece.title for piece, _ in pair.matches)),
            [(_excerpt(a, pair.shared), _excerpt(b, pair.shared)) for a, b in matches],
        )


def _excerpt(piece: Piece, shared: Set[int]) -> Excerpt:
    split = shared_lines if piece.is_code else shared_sentences
    parts, room = [], _LONGEST_SHOWN
    for text, is_shared in split(piece.source, shared):
        if room > 0:
            parts.append((text[:room], is_shared))
        room -= len(text)
    return Excerpt(piece.title, piece.is_code, parts, is_cut=room < 0)
