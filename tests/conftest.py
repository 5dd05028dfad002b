import gc
import json
import os
from pathlib import Path

import jax
import pytest

import srjax

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session", autouse=True)
def program_cache(tmp_path_factory):
    """Compiling is most of the suite's time, so its processes share one cache.

    It is new for each run, unless SRJAX_TEST_CACHE names a folder to keep it in.
    """
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    os.environ["SRJAX_CACHE_DIR"] = os.environ.get("SRJAX_TEST_CACHE") or str(folder / "programs")
    return srjax.enable_cache()


@pytest.fixture(autouse=True)
def room_for_programs():
    """Linux allows a process 65,530 memory maps, and XLA aborts once programs have used them up."""
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > 40_000:
        jax.clear_caches()
        gc.collect()


@pytest.fixture
def no_cache(program_cache):
    """The library's default."""
    srjax.enable_cache("")
    yield
    srjax.enable_cache(program_cache)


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


@pytest.fixture
def paper_data(request):
    """A data set of the papers by name. One that is not bundled needs the public data."""

    def load(name):
        if name in srjax.datasets.names():
            return srjax.datasets.load(name)
        return srjax.read(request.getfixturevalue("shared") / "data" / "growth" / f"{name}.csv")

    return load
