"""Marking is fair: each answer in the bank meets the lab's own test cells, with no kernel.

All the other exercises are left unsolved, so this also shows that they are marked independently.
"""

import builtins

import pytest

from bank import Right, Wrong, answers, function_name, noisily
from dacore.teaching.checker import FORM_ONLY
from lab_runner import LABS, answered, exercises, mark

pytestmark = pytest.mark.slow


def every(kind):
    return pytest.mark.parametrize(
        ("lab", "name", "answer"),
        [
            pytest.param(lab, name, answer, id=f"{lab}-{name}-{index}")
            for lab in LABS
            for name, bank in answers(lab).items()
            for index, answer in enumerate(bank)
            if isinstance(answer, kind)
        ],
    )


@every(Right)
@pytest.mark.filterwarnings("ignore:something to look into")
def test_a_right_answer_earns_full_marks_however_noisy(lab, name, answer, capsys):
    exercise = exercises(lab)[name]
    result = mark(exercise, answered(exercise, noisily(answer.cell(exercise.solution))))
    assert result.messages == [] and result.points == exercise.points
    assert "debugging" not in capsys.readouterr().err  # nbgrader gives such a cell no marks


@every(Wrong)
@pytest.mark.filterwarnings("ignore")
def test_a_wrong_answer_loses_marks_and_is_told_why(lab, name, answer, capsys):
    exercise = exercises(lab)[name]
    names = answered(exercise, answer.cell(exercise.solution))
    assert "answer cell's error" not in names
    result = mark(exercise, names)
    assert result.points < exercise.points
    assert answer.earns in (None, result.points)
    assert (answer.told or "") in " ".join(result.messages)
    capsys.readouterr()
    visible = mark(exercise, names, hidden=False).messages
    assert (answer.says or "") in " ".join(visible)
    if not (visible or answer.tuned):  # no surprise at marking
        assert FORM_ONLY in capsys.readouterr().out


@pytest.mark.parametrize("lab", LABS)
def test_the_bank_covers_every_exercise(lab):
    assert set(answers(lab)) == set(exercises(lab))
    for name, bank in answers(lab).items():
        tests = "".join(exercises(lab)[name].tests)
        wrong = [answer for answer in bank if isinstance(answer, Wrong)]
        # A named mistake is one that this exercise's own tests name, not the checker in general.
        named = [a for a in wrong if any(text and text in tests for text in (a.says, a.told))]
        assert len(wrong) >= 3 and len(bank) > len(wrong) and len(named) >= 2, name


@pytest.mark.parametrize("lab", LABS)
def test_no_mark_depends_on_a_name_that_the_student_can_rebind(lab):
    """Each test sees its answer and nothing else that is of use: no given name, and no builtin."""
    for name, exercise in exercises(lab).items():
        right = next(answer for answer in answers(lab)[name] if isinstance(answer, Right))
        source = (
            exercise.solution if function_name(exercise.solution) else right.cell(exercise.solution)
        )
        names = answered(exercise, source)
        own = {key: value for key, value in names.items() if exercise.names.get(key) is not value}
        spoilt = {key: 273.15 for key in vars(builtins) if not key.startswith("__")}
        given_none = {key: None for key in exercise.names if not key.startswith("__")}
        given_none.pop("STUDENT_ID", None)
        assert mark(exercise, spoilt | given_none | own).messages == [], name
