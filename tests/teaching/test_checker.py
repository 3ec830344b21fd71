import contextlib
import io
import logging
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import dacore as da
from dacore.teaching import Check, CheckFailed
from dacore.teaching.checker import FORM_ONLY


def failure(function, *args, expected=0, forbid=(), **options):
    with pytest.raises(CheckFailed) as caught, Check("Exercise 1", forbid=forbid) as check:
        check.close(check.call(function, *args), expected, **options)
    return str(caught.value)


def test_a_right_answer_may_print_warn_and_log_without_touching_stderr(capsys):
    logger = logging.Logger("student")
    logger.addHandler(logging.StreamHandler(sys.stderr))

    def noisy(x):
        print("debugging", file=sys.stderr)
        logger.warning("logging")
        warnings.warn("careful", stacklevel=1)
        return [2 * x]

    with pytest.warns(UserWarning), Check("Exercise 1") as check:
        check.close(check.call(noisy, 2), 4)
    print("later", file=sys.stderr)
    assert capsys.readouterr() == ("debugging\nlogging\n✓ Exercise 1: passed\n", "later\n")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "returned None"),
        (np.ones((3, 2)), "shape (3, 2), not (2, 3). Is it transposed?"),
        (1.0, "shape (), not (2, 3)"),
        (np.full((2, 3), np.nan), "NaN"),
        ([[1, 1, 1], [1, 5, 1]], "is 5 at index [1, 1], not 1. Only row 1"),
        ("text", "real numbers"),
        (np.zeros((2, 3)), "a named mistake"),
    ],
)
def test_each_kind_of_wrong_result_is_explained(answer, message):
    mistakes = {"a named mistake": np.zeros((2, 3))}
    assert message in failure(lambda: answer, expected=np.ones((2, 3)), mistakes=mistakes)


def test_the_tolerance_is_relative():
    assert "not 1e-12" in failure(lambda: 2e-12, expected=1e-12)


def test_changing_an_argument_is_caught_and_does_not_spoil_the_test():
    def doubling(u):
        u *= 2
        return u

    u = np.ones(2)
    assert "changed its argument `u`" in failure(doubling, u, expected=[2, 2])
    assert (u == 1).all()


def test_a_forbidden_function_is_caught_under_any_name_and_at_any_depth():
    alias, problem = da.simulate, da.Problem(M=1, H=1, R=0, xb=0, B=0)
    assert "simulate" in failure(lambda: (lambda: alias(problem, 0))()[0], forbid=[da.simulate])
    limit = da.models.VibratingString.max_courant
    assert "max_courant" in failure(
        lambda: da.models.VibratingString(3).max_courant, forbid=[limit]
    )
    assert sys.getprofile() is None


@pytest.mark.parametrize(
    ("student", "message"),
    [
        ("def f(x):\n    raise NotImplementedError()", "not answered yet"),
        ("g = 1", "`f` is not defined yet"),
        ("def f(x):\n    return x[5]", "your code raised TypeError"),
        ("import numpy\ndef f(x):\n    return numpy.eye(1) @ x", "cannot take a single number"),
        ("def f(x):\n    return undefined", "your code raised NameError"),
        ("def f(x):\n    raise SystemExit", "your code raised SystemExit"),
        ("def f(x):\n    raise KeyboardInterrupt", "never end"),
        ("def f():\n    return 1", "keep the signature"),
    ],
)
def test_an_error_becomes_a_message_that_never_quotes_the_test(student, message):
    notebook = {"Check": Check}
    exec(compile(student, "answer cell", "exec"), notebook)
    test = "with Check('E') as check:\n    check.close(check.call(f, 123456), 1)"
    with pytest.raises(CheckFailed) as caught:
        exec(compile(test, "test cell", "exec"), notebook)
    shown = "\n".join(caught.value._render_traceback_())
    assert message in shown and "123456" not in shown


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (None, "not filled in"),
        (1, "too small"),
        (9, "too large"),
        (np.nan, "finite"),
        ([3, 3], "one"),
    ],
)
def test_a_range_is_not_revealed(value, message):
    with pytest.raises(CheckFailed, match=message) as caught, Check("E") as check:
        check.between(value, 2.75, 3.25, "N")
    assert "75" not in str(caught.value) and "25" not in str(caught.value)


def test_a_cell_that_checks_nothing_does_not_pass():
    with pytest.raises(RuntimeError, match="checks nothing"), Check("E"):
        pass


def test_a_class_can_be_forbidden():
    problem = da.Problem(M=1, H=1, R=1, xb=0, B=1)
    assert "dacore's Misfit" in failure(lambda: da.Misfit(problem, [1.0]), forbid=[da.Misfit])


DOORS = [
    lambda: da.var3d(0, 1, 1, 1, 1).mean,
    lambda: da.extended_kalman_filter(PROBLEM, [1.0]).log_likelihood,
    lambda: STRING(np.zeros(STRING.n)),
    lambda: STRING.max_courant,
    lambda: ThreadPoolExecutor().submit(da.rmse, [1.0], [2.0]).result(),
    lambda: da.blue("not even right", 1, 1, 1, 1),
]
PROBLEM, STRING = da.Problem(M=1, H=1, R=1, xb=0, B=1), da.models.VibratingString(3)


@pytest.mark.parametrize("door", DOORS)
def test_forbidding_the_package_closes_every_door(door):
    assert "earns nothing" in failure(door, forbid=[da])


def test_what_the_test_hands_over_may_be_called_but_not_opened():
    with Check("E", forbid=[da]) as check:
        check.close(check.call(lambda step, x: step(x), STRING, np.zeros(4)), np.zeros(4))
    opened = failure(lambda step: step.adjoint(0, 0), STRING, forbid=[da])
    assert "AttributeError" in opened


@pytest.mark.parametrize(
    ("argument", "change"),
    [
        (np.ones(4), lambda a: np.split(a, 2)[0].fill(0)),
        ((np.ones(2), 1), lambda pair: pair[0].fill(0)),
        ({"a": 1}, lambda table: table.pop("a")),
        ([2, 1], lambda items: items.sort()),
        (pd.Series([1.0, np.nan]), lambda series: series.fillna(0, inplace=True)),
    ],
)
def test_a_change_to_any_kind_of_argument_is_caught(argument, change):
    assert "in place" in failure(lambda value: [change(value), 0][1], argument)


def test_every_mistake_that_fits_is_named():
    mistakes = {"first.": 3, "second.": 3, "third.": 4}
    message = failure(lambda: 3, expected=6, mistakes=mistakes)
    assert "first.\n  Or: second." in message and "third" not in message
    assert "0.5 times the right value" in message


def test_invented_numbers_are_never_said_to_pass(capsys):
    with Check("E") as check:
        check.number(42, "x")
    shown = capsys.readouterr().out
    assert FORM_ONLY in shown and "pass" not in shown and "✓" not in shown


def test_a_pass_can_be_shown_on_a_windows_console(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    with Check("χ²") as check:
        check.close(check.call(lambda: 1), 1)
    assert b"passed" in console.buffer.getvalue()


@pytest.mark.parametrize(
    ("value", "message"),
    [(1.8, None), (2.2, None), (2.21, "outside the stated"), (0.5, "upside down"), (4, "square")],
)
def test_a_stated_tolerance_is_the_real_one(value, message):
    outcome = pytest.raises(CheckFailed, match=message) if message else contextlib.nullcontext()
    with outcome, Check("E") as check:
        check.measured(value, 2, "x", rtol=0.1)


@pytest.mark.parametrize(("value", "key", "atol"), [(0.44, 0, 0.2), (0.98, 0.957, 0.02)])
def test_a_slip_that_fits_only_by_chance_is_not_suggested(value, key, atol):
    with pytest.raises(CheckFailed) as failure, Check("E") as check:
        check.measured(value, key + 1e-10, "x", atol=atol)
    assert "root" not in str(failure.value) and "percentage" not in str(failure.value)


PARTS = """
from dacore.teaching import Check

@Check("Exercise 9")
def exercise_9(check):
    x = max(abs(-3), 2)
    with check.part("the double", 4):
        check.close(check.call(double, x), 6)
        ### BEGIN HIDDEN TESTS
        check.case("with a negative number")
        check.close(check.call(double, -123456), -246912)
        ### END HIDDEN TESTS
    with check.part("the length", 3):
        check.number(length, "length")
        ### BEGIN HIDDEN TESTS
        check.measured(length, 0.777, "length", rtol=0.1)
        ### END HIDDEN TESTS
"""


@pytest.fixture
def notebook(monkeypatch):
    """Runs an answer and then the test, as cells. Gives the error, or else the cell's result."""
    main = sys.modules["__main__"]
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    results = []
    monkeypatch.setattr(shell.displayhook, "write_format_data", lambda d, _: results.append(d))

    def run(answer):
        shell.run_cell(answer).raise_error()
        return shell.run_cell(PARTS).error_in_exec or (results[0] if results else None)

    run.names = shell.user_ns
    yield run
    shell.restore_sys_module_state()
    InteractiveShell.clear_instance()
    sys.modules["__main__"] = main


def test_a_test_and_the_student_do_not_share_names(notebook):
    answer = "from numpy import *\nabs = x = 273.15\nlength = 0.8\ndouble = lambda v: v + v"
    assert notebook(answer) is None
    assert notebook.names["x"] == notebook.names["abs"] == 273.15


def test_marking_gives_the_points_of_the_parts_that_are_right(notebook, monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    result = notebook("%precision %.0e\ndouble, length = lambda v: 2 * v, 5")
    assert result["text/plain"] == "4.0"
    message = result["application/json"]["message"]
    assert "the length: length = 5 is too large" in message and "777" not in message
    assert isinstance(notebook("double = lambda v: v"), CheckFailed)  # no part is right


def test_anywhere_else_a_partly_right_answer_stops_the_run(notebook):
    message = str(notebook("double = lambda v: 2 * v"))
    assert "`length` is not defined" in message and "the double: right." in message


@pytest.mark.parametrize(
    ("body", "message"),
    [("2 * abs(v)", "The sign is wrong"), ("{3: 6}[v]", "your code raised KeyError")],
)
def test_a_hidden_failure_is_explained_without_its_values(notebook, body, message):
    shown = str(notebook(f"length = 0.8\ndef double(v):\n    return {body}"))
    assert "in a hidden test, with a negative number" in shown and message in shown
    assert "123456" not in shown and "246912" not in shown


def test_a_wrong_result_with_no_known_cause_shows_inputs_that_are_small_enough_to_follow():
    def total(A, factor):
        return 7.0

    assert "total(A=[[1, 0], [0, 1]], factor=0.25)" in failure(total, np.eye(2), 0.25, expected=3)
    assert "by hand" not in failure(total, np.eye(9), 0.25, expected=3)
