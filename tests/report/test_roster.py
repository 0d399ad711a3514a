"""Vectors in the printout, the JSON and the page."""

import json
import re

import numpy as np
import pytest

from gmrflib import Optimizer, Space, Vector
from gmrflib.methods.method import Estimate
from gmrflib.report import roster
from gmrflib.report.figures.roster import roster as figure_of
from gmrflib.report.json_form import as_json
from gmrflib.report.page import page
from gmrflib.report.result import findings_of
from gmrflib.report.summary import Summary

CALLS = np.array([2, 2, 6, 6, 6, 6, 2, 2])
TODAY, PLAN = [4] * 8, [2, 2, 6, 6, 6, 6, 2, 3]


def result_of(limits, rosters=(TODAY, PLAN), **options):
    space = Space({"staff": Vector(range(2, 9), 8), "<i>": Vector(["$a_{$", "b"], 2)})
    points = [{"staff": staff, "<i>": ["$a_{$", "b"]} for staff in rosters]
    optimizer = Optimizer(
        space,
        objective="sum(staff)",
        output_lengths={"late": 8, "lost": 2},
        output_constraints=limits,
        **{"x0": points[0], "budget": 99} | options,
    )
    for x in points:
        noise = 0.01 * np.array([[-1], [1], [-1], [1]])
        optimizer.tell(x, {"late": CALLS / x["staff"] + noise, "lost": noise + np.array([1, 5])})
    return optimizer.result()


@pytest.fixture(scope="module")
def met():
    return result_of("late <= 1.1", (TODAY, PLAN, [2, 2, 5, 6, 6, 6, 2, 2]))


def test_a_vectors_limits_take_a_few_lines(met):
    lines = Summary(findings_of(met)).lines()
    assert f"staff = {PLAN}, <i> = [$a_{{$, b]" in lines["What to do"][0]
    assert lines["Today"][0] == f"staff = {TODAY}"
    assert re.search(r"late <= 1.1 in 4 of 8 \(most at late\[[2-5]\], by 0.[34]", lines["Today"][1])
    assert lines["Limits"][0].startswith("late <= 1.1 is met in all 8; the least sure is late[")
    binding = [name.split()[0] for name in met.limits.index[met.limits.binds]]
    assert "late[2]" in binding and len(lines["Limits"]) == 3
    assert lines["Limits"][1].startswith(f"a looser limit on {binding[0]}")
    assert re.fullmatch(r"lost 1\.0+ to 5\.0+ over 2 elements", *lines["Other outputs"])


def test_the_worst_misses_are_named():
    levels = [2, 0.5, 0.6, 0.7, 0.8, 0.9, 2, 0.1]
    (line,) = Summary(findings_of(result_of(f"late <= {levels}", [PLAN]))).lines(False)["Limits"]
    assert line.startswith("late <= its levels is missed in 6 of 8:") and line.endswith("and more")
    assert re.findall(r"late\[(\d)\]", line) == ["7", "1", "2", "3"]


def test_a_few_changes_are_named_by_their_elements(met):
    summary = Summary(findings_of(met))
    assert summary.values((0, 0, 3, 4, 4, 4, 0, 0, 0, 1), changed=True) == {
        "staff[2]": 5,
        "staff[7]": 2,
    }


def test_json_has_lists(met):
    assert json.loads(as_json(met))["x"] == {"staff": PLAN, "<i>": ["$a_{$", "b"]}


def test_the_roster_has_both_bars_and_each_limit_at_its_period():
    found = findings_of(result_of("staff[0] * late[2:6] <= [2.2, 2.2, 2.2, 1.9]"))
    panels = figure_of(roster.plans(found), roster.services(found, True), {}, 9).axes
    assert [[bar.get_height() for bar in bars] for bars in panels[0].containers] == [TODAY, PLAN]
    assert panels[2].get_xlim() == panels[0].get_xlim()
    limit = [segment.mean(axis=0).tolist() for segment in panels[2].collections[0].get_segments()]
    assert limit == [[2, 2.2], [3, 2.2], [4, 2.2], [5, 1.9]]
    dots = {bars.get_label(): bars[0].get_xydata().astype(float) for bars in panels[2].containers}
    np.testing.assert_allclose(dots["limit met"], [[2, 2], [3, 2], [4, 2]], atol=0.05)
    np.testing.assert_allclose(dots["limit missed"], [[5, 2]], atol=0.05)
    np.testing.assert_allclose(panels[2].lines[0].get_ydata(), 6, atol=0.1)


def test_todays_levels_are_not_drawn_before_they_are_simulated():
    found = findings_of(result_of("late <= 2", [PLAN], x0={"staff": TODAY, "<i>": ["b", "b"]}))
    assert [one.today for one in roster.services(found, True)[0].levels] == [None] * 8


def test_the_page_has_the_roster_and_one_row_for_a_vectors_limits(met):
    text = page(Summary(findings_of(met)))
    assert "<h2>The roster</h2>" in text and "<i>" not in text
    assert text.count("<th>Limit</th>") == 1 and "8 elements, each 2 to 8" in text
    assert text.count("<small>tight</small>") == met.limits.binds.sum()


def test_a_confirmation_shows_each_vectors_tightest_limit():
    limits = findings_of(result_of(["lost[0] <= 0", "1 <= late[:3] <= 5"], [PLAN])).objective.limits
    lefts = [Estimate(mean, 0) for mean in (9, 3, 2, 4, 3, 2, 4)]
    assert roster.tightest(limits, lefts) == {2, 6}


def test_a_vector_at_its_edge_gets_one_warning():
    optimizer = Optimizer(
        Space({"v": Vector(range(1, 6), 4)}), objective="sum(v)", budget=60, rng=0
    )
    optimizer.tell({"v": [1] * 4}, 1.0)
    while not optimizer.done:
        for request in optimizer.ask(10):
            optimizer.tell(request.x, [1.0] * request.replications)
    (warning,) = [text for text in optimizer.result().warnings if "edge" in text]
    assert "has v[0] to v[3] = 1, the lowest" in warning
