import pytest

import srjax
from srjax.base.files import atomic_path, write_text
from srjax.base.results import figure, percent


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = write_text(tmp_path / "report.html", "old")

    def interrupted():
        with atomic_path(path) as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("report.html", "old")]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "report.html"):
        with pytest.raises(srjax.DataError, match="Cannot write"):
            write_text(path, "text")


def test_figures_carry_only_their_digits():
    assert [figure(v, 3) for v in (88794.2, 0.012345, 12345, float("nan"))] == [
        "88,800",
        "0.0123",
        "12,345",
        "-",
    ]
    assert [percent(p) for p in (0.001, 0.374, 0.999)] == ["under 1%", "37%", "over 99%"]
