"""The worked examples and the manual's snippets run, and give the right answers."""

import doctest
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hessbar

ROOT = Path(__file__).parents[2]
# A block that is not meant to run opens with ```python no_run.
SNIPPET = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]


def run(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")


def test_mixture_weights():
    example = run("mixture_weights")
    result, density = example["result"], example["density"]
    assert result.success
    # Lindsay's (1983) condition for the maximum: no component's mean likelihood ratio exceeds one.
    assert ((1 / (density @ result.x)) @ density).max() / len(density) < 1 + 1e-5
    assert_allclose(result.x[[3, 6, 10]], [0.2, 0.5, 0.3], atol=0.05)


def test_portfolio():
    example = run("portfolio")
    frontier, targets = example["frontier"], example["targets"]
    assert all(result.success for result in frontier)
    # The frontier is convex, so each secant lies between the slopes at its ends.
    secants = np.diff([result.fun for result in frontier]) / np.diff(targets)
    slopes = np.array([result.constraint_duals[1][0] for result in frontier])
    assert np.all((slopes[:-1] - 1e-6 <= secants) & (secants <= slopes[1:] + 1e-6))
    assert slopes[-1] > 0


def test_survey_raking():
    example = run("survey_raking")
    result, margins = example["result"], example["margins"]
    assert result.success
    for margin in margins:
        assert_allclose(margin.A @ result.x, margin.lb, rtol=1e-9)
    # Raked weights are a product of one factor for each question, cut off at the bounds.
    logs = sum(m.A.T @ duals for m, duals in zip(margins, result.constraint_duals, strict=True))
    assert_allclose(result.x, np.exp(logs).clip(0.4, 2.5), rtol=1e-3)


def test_poisson_deblurring():
    example = run("poisson_deblurring")
    truth = example["truth"]
    assert example["result"].success
    blurred = example["counts"] - example["BACKGROUND"]
    assert np.linalg.norm(example["restored"] - truth) < 0.6 * np.linalg.norm(blurred - truth)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if SNIPPET.search(page.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_the_snippets_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for snippet in SNIPPET.finditer(text):
        lines_before = "\n" * text.count("\n", 0, snippet.start(1))
        exec(compile(lines_before + snippet[1], str(page), "exec"), names)
    results = [value for value in names.values() if isinstance(value, hessbar.Result)]
    assert all(result.status_name != "stalled" for result in results)


@pytest.mark.parametrize("name", hessbar.__all__)
def test_every_public_name_has_a_docstring_that_runs(name):
    item = getattr(hessbar, name)
    assert item.__doc__
    test = doctest.DocTestParser().get_doctest(item.__doc__, {}, name, None, None)
    assert doctest.DocTestRunner().run(test).failed == 0
