"""The reader that the tests of exported tables share."""

import pytest
from inputs.tables.shapes import SPACE

from gmrflib.data.objective import Objective
from gmrflib.inputs.tables import table


@pytest.fixture
def read(tmp_path):
    def read(content, objective=None, columns=(), space=SPACE, measure="cost", at=None, **options):
        path = tmp_path / "export"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        schema = table.Schema(
            space, Objective(space, objective), dict(columns), measure, at=at or {}
        )
        return table.read(path, schema, **options)

    return read
