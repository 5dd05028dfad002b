import json
import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference values, which may not be bundled."""
    folder = os.environ.get("SRJAX_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public data: point SRJAX_SHARED at its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def papers():
    """The right answers for the papers' analyses, computed without JAX."""
    return json.loads((Path(__file__).parent / "papers.json").read_text())
