import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gmrflib

ROOT = Path(__file__).parents[1]
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *MANUAL]


def program(page):
    """A page's Python blocks as one script, with each line where it is on the page."""
    parts = re.split(r"(?ms)^```python$(.*?)^```$", page.read_text(encoding="utf-8"))
    return "".join(part if i % 2 else "\n" * part.count("\n") for i, part in enumerate(parts))


def name(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))


def links(page):
    """Each local link's file and anchor."""
    for path, anchor in re.findall(r"\]\(([^)#:\s]*)(?:#([^)]*))?\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


WITH_EXAMPLES = [page for page in PAGES if program(page).strip()]


def test_the_guides_have_examples():
    assert {"README.md", "docs/guides/python.md"} <= set(map(name, WITH_EXAMPLES))


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name)
def test_the_examples_run(page, tmp_path):
    (tmp_path / "page.py").write_text(program(page), encoding="utf-8")
    run = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_the_tutorial_leads_to_a_saving_and_a_report(tmp_path):
    page = ROOT / "docs" / "start" / "tutorial.md"
    (tmp_path / "depot.py").write_text(program(page), encoding="utf-8")
    printed = ""
    for kind, block in re.findall(r"(?ms)^```(\w+)$(.*?)^```$", page.read_text(encoding="utf-8")):
        if kind == "yaml":
            with (tmp_path / "problem.yaml").open("a", encoding="utf-8") as file:
                file.write(block)
        elif kind == "sh" and block.split()[0] == "gmrflib":
            command = [sys.executable, "-m", *block.split()]
            run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
            assert run.returncode == 0, run.stderr
            printed += run.stdout
    assert re.search(r"(?m)^What to do +Use .*Forklifts = 7", printed) and "better" in printed
    assert (
        re.search(r"For usual, choose .* For busy, choose .today", printed) and "missed" in printed
    )
    assert "Sizing the depot" in (tmp_path / "problem.report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    broken = [
        (file, anchor)
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_the_readme_leads_to_every_page():
    assert set(MANUAL) <= {file for file, _ in links(ROOT / "README.md")}


def test_the_code_names_only_pages_that_exist():
    files = [ROOT / "Makefile", ROOT / "Snakefile", ROOT / "config.yaml"]
    for folder in ("gmrflib", "benchmarks", "examples", "profiles", "workflow"):
        files += [f for f in (ROOT / folder).rglob("*") if f.suffix in (".py", ".yaml", ".smk")]
    named = {page for f in files for page in re.findall(r"docs/\S+\.md", f.read_text("utf-8"))}
    assert named and named <= set(map(name, MANUAL))


PUBLIC = [getattr(m, public) for m in (gmrflib, gmrflib.plots) for public in m.__all__]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_help_has_an_example_and_every_argument(public):
    text = inspect.getdoc(public)
    assert re.search(r"\n\n(    .*\n)*    .*\w\(", text)
    if public not in (gmrflib.Result, gmrflib.Comparison, gmrflib.ParetoResult) and not (
        inspect.isclass(public) and issubclass(public, Exception)
    ):
        described = set(re.findall(r"(?m)^    (\w+): ", text))
        assert set(inspect.signature(public).parameters) <= described
