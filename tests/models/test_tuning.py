import re
from pathlib import Path

from gmrflib.models import tuning


def test_each_constant_is_set_once_and_used():
    file = Path(tuning.__file__)
    names = re.findall(r"^([A-Z_]+) = ", file.read_text(), re.MULTILINE)
    code = "".join(path.read_text() for path in file.parents[1].rglob("*.py"))
    assert len(names) == len(set(names))
    assert set(names) == set(re.findall(r"tuning\.([A-Z_]+)", code))
