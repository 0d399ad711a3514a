import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from gmrflib.cli import wording
from gmrflib.inputs.problem import load

MODEL = """
def f(x, rng):
    if sum(x.values()) == 0:
        raise ValueError("<script>console.error(1)</script>")
    return sum((value - 3) ** 2 for value in x.values()) + rng.normal()
"""
NAMES = ["<img src=x onerror=alert(1)>", "$a_{$", "人数", "Points", "e"]
FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS.split())


def search(desk, count, options):
    desk.write(MODEL, "m.py")
    variables = "".join(f"  '{name}': {{low: 0, high: 14}}\n" for name in NAMES[:count])
    desk.write(
        f"title: <b>Plan</b>\nmeasure: $<i>$\nvariables:\n{variables}on_error: skip\n"
        f"simulator: {{python: m.py:f}}\nbatch_size: 10\n{options}"
    )
    desk("run")


@pytest.mark.parametrize(("count", "images"), [(1, 3), (2, 4), (5, 3)])
def test_the_page_opens_with_no_error_and_no_request(count, images, desk, browser):
    search(desk, count, "delta: 0.01\nbudget: 130")
    address = Path(desk("report").stdout.strip()).absolute().as_uri()
    page, faults, requests = browser.new_page(viewport={"width": 400, "height": 800}), [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * images
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert page.inner_text("h1") == "<b>Plan</b>"
    assert page.locator("dt").all_inner_texts() == NAMES[:count]
    assert page.locator("dd").all_inner_texts() == [*map(str, desk.status()["x"].values())]
    assert page.locator("script, b, i").count() == 0


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([], "No simulation results"),
        ([[1, 5, "failed"]], "Failed runs"),
        ([[1, 5, 3]], "was not assessed"),
        ([[1, s, 7] for s in range(2, 15)] * 2, "Best so far"),
    ],
)
def test_there_is_a_page_for_scant_data(rows, words, desk):
    desk.tell([["s", "S", "output"], *rows])
    desk("report", "-o", "out/page.html", "--history", "h.csv")
    assert words in Path("out/page.html").read_text(encoding="utf-8")
    assert len(pd.read_csv("h.csv")) == len(rows)


def test_the_exported_history_is_the_librarys(desk):
    desk.tell([["s", "S", "seed", "output"], [1, 5, 2**31 - 1, 1 / 3], [2, 6, "", -1e-7]])
    desk("report", "--history", "h.csv")
    desk("report", "--history", "h.parquet")
    assert pd.read_parquet("h.parquet").equals(load("problem.yaml").optimizer().result().history)
    assert Path("h.csv").read_text() == f"s,S,seed,output\n1,5,2147483647,{1 / 3}\n2,6,,-1e-07\n"
    assert "must end in" in desk("report", "-o", "problem.yaml", code=2).stderr


def test_figures_are_rounded_to_their_errors():
    assert wording.estimate(22738.4, 48.6) == "22,738 ± 97"
    assert wording.estimate(1234567.0, 6170.0) == "1,235,000 ± 12,000"
    assert wording.estimate(-0.0001, 0.2) == "0.00 ± 0.40"
    assert wording.estimate(2.5, 0.0) == "2.5"
    assert [wording.percent(p) for p in (0.9499, 0.95, 1)] == ["94%", "95%", "99%"]
