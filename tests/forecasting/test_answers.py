"""An answer acts as its number."""

import copy
import json
import math
import operator
import pickle
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from srjax.base.results import plain
from srjax.forecasting.answers import Answer

ANSWER = Answer(2.75, mcse=0.1, caveats=("A caveat.",))
BINARY = "add sub mul truediv floordiv mod pow lt le eq ne ge gt"


@pytest.mark.parametrize("operation", [*(getattr(operator, n) for n in BINARY.split()), divmod])
@pytest.mark.parametrize("other", [2, 2.75, np.float64(-0.5), Answer(4.0)])
def test_arithmetic_and_comparisons_both_ways_round(operation, other):
    number = other.value if isinstance(other, Answer) else other
    with np.errstate(invalid="ignore"):  # a negative number to a fractional power
        found = [operation(ANSWER, other), operation(other, ANSWER)]
        np.testing.assert_equal(found, [operation(2.75, number), operation(number, 2.75)])
    assert not any(isinstance(one, Answer) for one in found)


@pytest.mark.parametrize("value", [0.0, -2.5, 2.75])
def test_functions_of_one_number(value):
    functions = [bool, int, float, abs, round, hash, operator.neg, operator.pos, math.floor]
    functions += [math.ceil, math.trunc, math.exp, lambda x: round(x, 1), "{:.3f}".format]
    for function in functions:
        found, right = function(Answer(value, 0.1)), function(value)
        assert (found, type(found)) == (right, type(right))
    assert {value: "found"}[Answer(value)] == "found"


def test_numpy_and_jax_take_it():
    assert np.asarray(ANSWER).dtype == np.float64
    assert np.mean([ANSWER, Answer(1.25)]) == sum([ANSWER, Answer(1.25)]) / 2 == 2
    for array in (np.arange(2.0), jnp.arange(2.0)):
        assert (array + ANSWER).tolist() == (ANSWER + array).tolist() == [2.75, 3.75]
    assert jnp.array([ANSWER, ANSWER]).sum() == jax.jit(lambda x: 2 * x)(ANSWER) == 5.5
    assert jax.grad(lambda x: x**2)(ANSWER) == 5.5
    assert jnp.log(ANSWER) == pytest.approx(math.log(2.75))


def test_it_stays_an_answer():
    for same in (pickle.loads(pickle.dumps(ANSWER)), copy.deepcopy(ANSWER), replace(ANSWER)):
        assert (same, same.mcse, same.caveats) == (2.75, 0.1, ("A caveat.",))
    assert replace(ANSWER, value=1.0) + 0 == 1
    assert f"{ANSWER}" == str(ANSWER) == repr(ANSWER) == "2.75 ± 0.1\n  Caveat: A caveat."
    assert json.loads(json.dumps(plain([ANSWER])))[0]["mcse"] == 0.1
