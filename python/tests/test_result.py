"""What a user can do with a result."""

import doctest
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from studies import LONG_STUDY, PEOPLE, long_fit, wide_fit

import gfmi


@pytest.mark.filterwarnings("ignore::gfmi.Notice")
@pytest.mark.parametrize(
    "name", ["check", "estimate", "example", "impute", "notices", "simulate", "Result"]
)
def test_the_examples_in_docstrings_run(name):
    examples = doctest.DocTestParser().get_doctest(getattr(gfmi, name).__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_the_code_in_the_manual_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    (shown,) = re.findall(r"```text\n(.*?)```", page, re.DOTALL)
    assert shown in str(names["fit"])


def test_a_result_pickles_whole_and_without_the_data(tmp_path):
    fit = long_fit()
    stored = pickle.dumps(fit)
    again = pickle.loads(stored)
    assert again.to_frame().equals(fit.to_frame())
    assert again.summary() == fit.summary()
    assert again.report(tmp_path / "a").read_text() == fit.report(tmp_path / "b").read_text()
    assert b"gfmi._" not in stored and b"DataFrame" not in stored


def test_notices_and_errors_pickle():
    notice = pickle.loads(pickle.dumps(gfmi.notices.ModelMisfit("bad", ["sbp"])))
    assert (notice.code, str(notice), notice.variables) == ("model_misfit", "bad", ["sbp"])
    error = pickle.loads(pickle.dumps(gfmi.InputError("bad", variable="sbp")))
    assert (str(error), error.variable) == ("bad", "sbp")


def test_a_notice_is_a_warning_of_its_own_class_from_the_users_line():
    with pytest.warns(gfmi.notices.CompleteCase) as caught:
        fit = gfmi.estimate(PEOPLE, **LONG_STUDY, missing={"method": "complete_case"})
    assert {warning.filename for warning in caught} == {__file__}
    assert [str(warning.message) for warning in caught] == [str(one) for one in fit.notices]
    assert "complete_case: " in repr(fit) and "Warning: " in fit._repr_html_()


def test_covariances_give_the_standard_error_of_a_difference():
    fit = wide_fit()
    ((estimates, matrix),) = fit.covariances
    assert estimates.regime.tolist() == ["never", "always"]
    weights = np.array([-1, 1])
    assert np.sqrt(weights @ matrix @ weights) == pytest.approx(fit.to_frame().std_error[2])


def test_a_summary_adds_the_models_and_the_support():
    summary = long_fit().summary()
    assert "stroke ~ treated + sbp + age + sex" in summary and "followed each regime" in summary
    assert summary.count("400 people, 5 visits") == 1
    assert repr(summary) == summary


def test_other_tables_are_frames_too():
    fit = long_fit()
    assert set(fit.to_frame("support").regime) == {"never", "high"}
    with pytest.raises(gfmi.InputError, match="`table` is 'suport' but must be one of .*'support'"):
        fit.to_frame("suport")


def test_a_users_names_are_not_taken_for_markup():
    fit = long_fit(regimes={"<b>&": {"treated": 0}})
    assert "&lt;b&gt;&amp;" in fit._repr_html_() and "<b>&" not in fit._repr_html_()


def test_a_report_quotes_the_call_and_leaves_nothing_if_it_fails(tmp_path):
    fit = long_fit()
    assert "    seed=7,\n" in fit.report(tmp_path / "report.html").read_text()
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError, match="folder"):
        fit.report(tmp_path / "folder")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder", "report.html"]
