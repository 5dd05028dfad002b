from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srjax
from srjax.workflows.config_files import load_config

GOOD = "title: Zuverlässigkeit\nmodel: ptrc\nfit:\n  fixed: {scale: 1e-5, total: 010}\n"
BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[2].glob("configs/*.yaml")), ids=str)
def test_the_bundled_configs_are_valid(path):
    assert load_config(path).model in srjax.models.names()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_config_as_it_is_really_saved(tmp_path, encoding, newline):
    (tmp_path / "c.yaml").write_text(GOOD, encoding=encoding, newline=newline)
    config = load_config(tmp_path / "c.yaml")
    assert (config.title, config.fit.fixed) == ("Zuverlässigkeit", {"scale": 1e-5, "total": 10})


def test_a_guessed_code_page_is_named(tmp_path):
    (tmp_path / "c.yaml").write_text(f"```yaml\n{GOOD}```\n".replace(": ", ":\xa0"), "cp1252")
    with pytest.warns(srjax.SrjaxWarning, match="read as cp1252"):
        assert load_config(tmp_path / "c.yaml").title == "Zuverlässigkeit"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("modle: ptrc\nfit:", "line 1: Unknown key 'modle'. Did you mean model"),
        (
            "model: ptrc\nposteriors:\n  data:\n    chains: 2\n    warmpu: 9",
            "line 5.*Did you mean warmup",
        ),
        ("model: ptrc\nfamilies:\n- curve: mean\n  parms: {}", "line 4.*Did you mean params"),
        ("model: ptrc\nlevel: 0,9\nfit:", "line 2: level.*got '0,9'"),
        ("model: ptrc\nfit:\nfit:", "line 3: the key 'fit' is there twice"),
        ("model: ptrc\nposteriors: {a: {priors: {scale: gamma(1,2)}}}", "needs quotes"),
        ("model: ptrc\nposteriors: {a: {predictions: [criterion: [-1, 3]]}}", r"got -1\.$"),
        ("fit:", "needs the key 'model'"),
        ("model: ptrc", "nothing to do"),
        ("model: ptrc\n\tfit:", "line 2"),
        ("model: !!python/object/apply:os.getcwd []", "plain YAML"),
        ("model: " + "[" * 5000, "nested more than"),
        ("model: &a [*a]", "aliases"),
        (BOMB, "aliases"),
        ("#" * 1_000_001, "larger than"),
        ("", "must be a mapping"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_config_gets_its_cause(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(srjax.DataError, match=message):
        load_config(tmp_path / "c.yaml")


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(
    st.integers(0, len(GOOD)),
    st.binary(max_size=8) | st.text("[]{}&*!:,-?|>'\"\n 0a<", max_size=8).map(str.encode),
)
@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
def test_any_damage_gives_a_config_or_a_data_error(tmp_path_factory, place, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_bytes(GOOD.encode()[:place] + damage + GOOD.encode()[place:])
    try:
        outcome = load_config(path).model
    except srjax.DataError as error:
        outcome = str(error)
    assert outcome
