import pytest

from gmrflib.study.digest import Digests

FILES = {
    "run.py": "from lib.core import f",
    "draw.py": "from lib.plots.lines import g",
    "lib/__init__.py": "if TYPE_CHECKING:\n    import lib.other",
    "lib/core.py": "def f():\n    from lib import late\n    import lib.plots.lines, lib.cli.main",
    "lib/late.py": "import lib.core\nx = 1",
    "lib/other.py": "",
    "lib/plots/lines.py": "from lib.plots import style",
    "lib/plots/style.py": "",
    "lib/cli/main.py": "",
}


@pytest.mark.parametrize(
    ("file", "addition", "stale"),
    [
        ("run.py", "y = 2", {"run.py"}),
        ("lib/late.py", "y = 2", {"run.py"}),
        ("lib/late.py", "# A comment.\n'''A docstring.'''", set()),
        ("lib/__init__.py", "y = 2", {"run.py", "draw.py"}),
        ("lib/other.py", "y = 2", set()),
        ("lib/plots/style.py", "y = 2", {"draw.py"}),
        ("lib/cli/main.py", "y = 2", set()),
    ],
)
def test_an_edit_changes_the_digests_of_the_scripts_that_run_it(tmp_path, file, addition, stale):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    def digests():
        code = Digests(tmp_path, tmp_path / "lib")
        return {script: code.of(script) for script in ("run.py", "draw.py")}

    before = digests()
    (tmp_path / file).write_text(f"{FILES[file]}\n{addition}\n")
    assert {script for script, digest in digests().items() if digest != before[script]} == stale
