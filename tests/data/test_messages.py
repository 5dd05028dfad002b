"""Messages have codes and facts, and name options as each caller knows them."""

import copy
import json
import pickle

import pytest
import yaml

import srjax
from srjax.base.errors import DataError
from srjax.base.messages import Message, details, join, restored, stored, worded
from srjax.data.observations import Source

CALLERS = ("python", "cli", "yaml")
STALE = Message("stale", "{name} ends {days:,} days before `end=`.", name="a.csv", days=1200)


@pytest.mark.parametrize(
    ("template", "texts"),
    [
        ("`date_order=`", ("date_order=", "--date-order", "`date_order:`")),
        ("`covariates=`", ("covariates=", "--covariate", "`covariates:`")),
        ("`where=`: no", ("where: no", "--where: no", "where: no")),
        ("`keep_all=True`", ("keep_all=True", "--keep-all", "`keep_all: true`")),
        ("`start=-1`", ("start=-1", "--start -1", "`start: -1`")),
        ("`decimal=,`", ('decimal=","', "--decimal ,", '`decimal: ","`')),
        (
            "`column=a=A and b=B`",
            ('column=["a=A", "b=B"]', "--column a=A and --column b=B", '`column: ["a=A", "b=B"]`'),
        ),
    ],
)
def test_options_are_spelt_for_each_caller(template, texts):
    message = Message("code", template)
    assert message == texts[0]
    assert tuple(worded(message, caller) for caller in CALLERS) == texts


@pytest.mark.parametrize("name", ["--end", "`end=`", "{days} {0} }{"])
@pytest.mark.parametrize("caller", CALLERS)
def test_users_text_stays_as_it_is(name, caller):
    message = join(name, [name + Message("code", "{name}", name=name), name])
    assert worded(message, caller) == name * 4


def test_a_message_keeps_its_code_and_wordings_within_others():
    outer = Message("", "For {group}: {}", "(" + STALE + ")", group="ui")
    assert (outer.code, outer.facts) == ("stale", {"name": "a.csv", "days": 1200, "group": "ui"})
    assert worded(outer, "cli") == "For ui: (a.csv ends 1,200 days before --end.)"


def test_a_caller_may_have_a_template_of_its_own():
    message = Message("code", "Too few.", cli="Too few for --gate.")
    assert [worded(message, c) for c in CALLERS] == ["Too few.", "Too few for --gate.", "Too few."]


@pytest.mark.parametrize(
    "again",
    [
        copy.copy,
        copy.deepcopy,
        lambda message: pickle.loads(pickle.dumps(message)),
        lambda message: pickle.loads(pickle.dumps(DataError(message))).message,
        lambda message: restored(json.loads(json.dumps(stored(message)))),
    ],
)
def test_copies_are_whole(again):
    other = again(STALE)
    assert (other, other.code, other.facts) == (STALE, STALE.code, STALE.facts)
    assert worded(other, "cli") == "a.csv ends 1,200 days before --end."


def test_whole_results_are_worded_once_and_plain_text_is_left():
    tree = {"source": Source(doubts=(STALE, "An old --end.")), "size": [1.5]}
    result = worded(worded(tree, "yaml"), "cli")
    assert result["source"].doubts == ("a.csv ends 1,200 days before `end:`.", "An old --end.")
    assert [one["code"] for one in details(result["source"].doubts)] == ["stale", ""]
    assert (result["size"], tree["source"].doubts[0]) == ([1.5], STALE)


def test_results_can_be_dumped_as_yaml():
    record = srjax.read("example-bugs").to_dict() | {"doubts": [STALE]}
    assert yaml.safe_load(yaml.safe_dump(record)) == yaml.safe_load(yaml.dump(record)) == record
