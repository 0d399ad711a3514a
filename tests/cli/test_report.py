import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import gmrflib
from gmrflib.inputs.problem.file import load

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
        ([], "no results yet"),
        ([[1, 5, "failed"]], "Failed runs"),
        ([[1, 5, 3]], "too little has been seen"),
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


LONG = [f"a_long_name_for_the_decision_number_{at}" for at in range(5)]
WARD = """
def f(x, rng):
    staff, beds, _, _, queue = x.values()
    wait = 24 / staff + (queue != "<b>triage</b>") + 0.2 * rng.normal()
    return {"wait": wait, "idle": beds + rng.normal(), "lost": float("nan")}
"""


def ward(desk, level, budget=600):
    """The cheapest that keeps the wait under 5 is 5 staff, 1 bed and triage, at a cost of 51."""
    staff, beds, third, fourth, queue = LONG
    desk.write(WARD, "m.py")
    desk.write(f"""
variables:
  {staff}: {{low: 1, high: 8, label: <i>Staff</i> on the early shift}}
  {beds}: {{low: 1, high: 3, label: Beds}}
  {third}: [false, true]
  {fourth}: [1, 2]
  {queue}: [fifo, <b>triage</b>]
simulator: {{python: m.py:f}}
objective: 10 * {staff} + {beds}
measure: wages
output_constraints: ["wait <= {level}", "idle <= 50"]
x0: {{{staff}: 8, {beds}: 2, {third}: false, {fourth}: 1, {queue}: fifo}}
common_random_numbers: true
delta: 3
budget: {budget}
""")
    return desk("run")


def test_the_terminal_the_json_and_the_page_give_one_decision(desk, browser):
    said, answer = ward(desk, 5), desk.status()
    assert answer["success"] and answer["x"][LONG[0]] == 5 and answer["feasibility"] > 0.95
    saving = 82 - answer["fun"]
    assert answer["improvement"] == {"mean": saving, "stderr": 0}
    assert answer["outputs"]["wait"]["mean"] == pytest.approx(4.8, abs=0.15)
    assert answer["outputs"]["lost"] == {"mean": None, "stderr": None}
    assert [limit["binds"] for limit in answer["limits"].values()] == [True, False]
    assert answer["confirmation"][0]["x"] == answer["x"] and answer["confirmation"][0]["shown"]
    assert said.stdout.startswith("What to do    Use the setting below.\n")
    assert "\nSetting       <i>Staff</i> on the early shift = 5, " in said.stdout
    assert re.search(
        rf"wages from 82 today to \d+, which is {saving:g} \(3\d%\) better", said.stdout
    )
    assert re.search(r"wait <= 5 is met: wait averages 4\.\d+ ± .*; a looser", said.stdout)
    assert "of this setting show the limits to hold" in said.stdout
    assert "sharing them" in said.stdout
    assert said.stderr.count("Warning") == len(answer["warnings"])

    printed = repr(load("problem.yaml").optimizer().result()).splitlines()
    for label in ("What to do", "How sure", "Limits", "Checked", "Seeds"):
        (line,) = (line for line in printed if line.startswith(label))
        assert line in said.stdout.splitlines()

    page = browser.new_page()
    page.goto(Path(desk("report").stdout.strip()).absolute().as_uri())
    top = page.inner_text("body").replace("setting above", "setting below")
    elsewhere = r"(?ms)^(Setting|What matters|As good|Note) .*?(?=^\S|\Z)"
    for line in re.sub(elsewhere, "", said.stdout).splitlines():
        assert line[14:] in top
    assert "4 misses wait <= 5" in page.inner_text("#matters")
    assert page.locator("b, i").count() == 0
    assert page.get_by_role("heading", name="What the limit").all_inner_texts() == [
        "What the limit wait <= 5 costs"
    ]
    assert page.locator("#matters tbody tr").count() == 5
    right = "Math.max(...[...document.querySelectorAll('td, th, img')].map(rightEdge))"
    right = right.replace("rightEdge", "e => e.getBoundingClientRect().right")
    for media, width in (("screen", 1200), ("screen", 340), ("print", 680)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(right) <= width


def test_limits_that_cannot_be_met_give_the_nearest_miss_and_no_saving(desk):
    said = ward(desk, 2).stdout
    assert desk.status()["stop_reason"] == "infeasible"
    assert said.startswith("What to do    Loosen a limit")
    assert "Setting       <i>Staff</i> on the early shift = 8" in said
    assert (
        re.search(r"wait <= 2 is missed: wait averages (2\.9|3\.0)", said) and "fell short" in said
    )
    assert not re.search("better|As good|limits to hold", said)
    assert "No setting meets the limits" in Path(desk("report").stdout.strip()).read_text("utf-8")


def test_a_dearer_answer_says_which_limit_today_misses(desk):
    said = ward(desk, 3.5, budget=150).stdout
    assert re.search(r"it misses wait <= 3\.5 by 0\.[3-6]", said)


def test_an_unsure_answer_has_nothing_as_good_and_a_sure_one_is_explained(desk):
    def said(delta, method="auto"):
        desk.write(f"variables:\n  a: {{low: 0, high: 60}}\nbudget: 40\nmethod: {method}\n{delta}")
        return desk("status").stdout

    said("")
    desk.tell([["a", "output"], *([a, -a + 0.01 * k] for a in range(0, 5) for k in range(8))])
    unsure = said("delta: 2")
    assert desk.status()["alternatives"] and desk.status()["confidence"] < 0.5
    assert "better settings may well exist" in unsure and "As good" not in unsure
    desk.tell([["a", "output"], *([a, -a + 0.01 * k] for a in range(5, 61) for k in range(2))])
    sure = said("delta: 5")
    assert "ran out" in sure and "nearly as well" in sure and "Checked" not in sure
    assert re.search(r"How sure +9\d% sure .* You asked for 95%", sure)
    assert "last checks" in said("delta: 5\nalpha: 0.2")


def test_the_roster_fits_a_phone_and_a_desktop(desk, browser):
    desk.write("def f(x, rng):\n    return {'y': 2 / x['<i>'] + rng.random(9) / 9}", "m.py")
    desk.write(
        "variables: {<i>: {low: 1, high: 9, length: 9, label: '$a_{$'}}\nobjective: sum(`<i>`)\n"
        "output_lengths: {y: 9}\noutput_constraints: ['y <= 1', 'y[2:] - y[:-2] >= -3']\n"
        f"x0: {{<i>: {[7] * 9}}}\nsimulator: {{python: m.py:f}}\nbudget: 12"
    )
    desk("run")
    address, sources = Path(desk("report").stdout.strip()).absolute().as_uri(), set()
    for width in (360, 1100):
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("#roster tbody tr").count() == 9 and page.locator("i").count() == 0
        sources.add(page.evaluate("document.querySelector('.roster').naturalWidth"))
    assert len(sources) == 2 and min(sources) > 0


def test_a_comparisons_page_fits_a_phone_and_has_its_verdicts_in_words(tmp_path, browser):
    def day(x, rng):
        late = x["load"] / x["staff"] + rng.normal(0, 0.01, 2)
        return {"late": late, "<i>": late.sum(), "lost": float("inf"), "note": "text"}

    found = gmrflib.compare(
        day,
        {NAMES[0]: {"staff": [9, 9]}, LONG[0]: {"staff": [9, 5]}},
        conditions={"<b>usual</b>": {"load": 1}, LONG[1]: {"load": 1.5}, "人数": {"load": 3}},
        objective="sum(staff)",
        output_constraints="late <= 0.25",
        output_lengths={"late": 2},
        delta=1,
        rng=0,
    )
    found.report(tmp_path / "page.html")
    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.goto((tmp_path / "page.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("script, img, b, i").count() == 0
    assert page.locator("dd:not(.why)").all_inner_texts() == [LONG[0], NAMES[0], "None"]
    tags = page.locator(".grid .tag").all_inner_texts()
    assert tags == ["met", "best", "met", "missed", "best", "met", "missed", "missed"]
    assert page.locator(".dot:visible").count() == 6 and "note" not in page.inner_text("body")
    assert "&lt;b&gt;usual" in found._repr_html_() and "<img" not in found._repr_html_()
