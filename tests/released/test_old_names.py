"""Models written against the protocol of earlier releases, and programs that use its names."""

import pickle

import jax
import numpy as np
import pytest

import srjax
from srjax.models import Model, Moments

LIVES = srjax.Lifetimes([1.0, 2.0, 3.0, 6.0])
HISTORY = srjax.FailureTimes([1.0, 2.0, 3.0, 6.0], end=8)
EXPONENTIAL, CONSTANT = srjax.models.get("exponential"), srjax.models.get("constant-rate")
RATE = srjax.Parameter("rate", time_power=-1)


class Waits(Model):
    """The exponential distribution, with no interface among its bases."""

    kind = "lifetime"

    def __init__(self):
        super().__init__("waits", [RATE], unimodal=True)

    def accept(self, data):
        return data

    def prepare(self, data, width=lambda rows: rows):
        return EXPONENTIAL.prepare(data, width)

    def sample_size(self, data):
        return data.failures

    def moments(self, arrays):
        return Moments(*np.ones(6))

    def log_terms(self, arrays, params):
        return EXPONENTIAL.log_terms(arrays, params)


class Drawn(Waits):
    def draw_like(self, key, params, design):
        return EXPONENTIAL.draw_like(key, params, design)


class Curved(Drawn):
    curves = ("cdf", "cumulative_hazard")

    def cumulative_hazard(self, x, rate):
        return rate * x

    def evaluate(self, curve, times, /, **params):
        return EXPONENTIAL.evaluate(curve, times, **params)


def exponential(subclass):
    return subclass("mine", [RATE], cumulative_hazard=lambda x, rate: rate * x, unimodal=True)


def test_old_names_are_read_and_called():
    arrays = EXPONENTIAL.prepare(LIVES)
    with jax.enable_x64(True):
        loglik = EXPONENTIAL.log_likelihood_of(EXPONENTIAL.condense(arrays=arrays), {"rate": 2.0})
    assert float(loglik) == pytest.approx(4 * np.log(2) - 24)
    assert "exponential" in EXPONENTIAL.lasting_name
    one_period, okumoto = srjax.FailureCounts([1], [3]), srjax.models.get("goel-okumoto")
    assert "told apart" in okumoto.obstacle(one_period, free_parameters=2)
    assert not okumoto.refusal(one_period)
    assert "counts in periods" in srjax.models.get("jelinski-moranda").refusal(one_period)
    assert "time 0" in okumoto.advice(srjax.FailureTimes([0, 1]))
    assert not okumoto.doubts(srjax.FailureTimes([0, 1]), {"total": 3, "rate": 1})
    assert EXPONENTIAL.require_draws() is None
    assert (Waits().curves, Waits().batch_sizes([LIVES])) == ((), None)
    with pytest.raises(srjax.DataError, match="only a likelihood"):
        Waits().require_draws()


def test_an_override_of_condense_is_used():
    class Doubled(Waits):
        def condense(self, arrays):
            same = super().condense(arrays)
            return same._replace(times=2 * same.times)

    class Inherited(Doubled):
        pass

    class Renamed(Doubled):
        def sufficient_statistics(self, arrays):
            return arrays

    assert srjax.fit(Inherited(), LIVES).params["rate"] == pytest.approx(1 / 6)
    arrays = EXPONENTIAL.prepare(LIVES)
    assert Renamed().sufficient_statistics(arrays) is arrays


def test_overrides_of_the_four_messages_are_heard_and_may_call_super():
    class Choosy(srjax.LifetimeModel):
        def refusal(self, data):
            return "Too long." if data.end > 100 else super().refusal(data)

        def obstacle(self, data, free_parameters):
            return "Too few." if data.failures < 2 else super().obstacle(data, free_parameters)

    class Doubtful(Choosy):
        def doubts(self, data, params):
            return [*super().doubts(data, params), f"Only {params['rate']:.2f}."]

        def advice(self, data):
            return super().advice(data).replace("A failure", "My failure")

    model = exponential(Doubtful)
    for times, message in [([1.0], "Too few."), ([1.0, 200.0], "Too long.")]:
        fit = srjax.fit(model, srjax.Lifetimes(times))
        assert (fit.status, fit.message) == ("failed", message)
    with pytest.warns(srjax.SrjaxWarning, match=r"Only 0\.33"):
        srjax.fit(model, LIVES)
    rayleigh = Doubtful("mine", ["b"], cumulative_hazard=lambda x, b: b * x**2)
    with pytest.raises(srjax.DataError, match="My failure at time 0"):
        srjax.fit(rayleigh, srjax.Lifetimes([0.0, 1.0, 2.0]))


def test_defining_draw_like_is_enough_to_simulate():
    own, built_in = (srjax.simulate(m, {"rate": 2}, size=5)[0] for m in (Drawn(), EXPONENTIAL))
    np.testing.assert_array_equal(own.times, built_in.times)
    with pytest.raises(srjax.DataError, match="only a likelihood"):
        srjax.simulate(Waits(), {"rate": 2}, size=5)


def test_listing_curves_is_enough_for_a_band_and_a_study():
    both = Curved(), EXPONENTIAL
    own, built_in = (srjax.fit(m, LIVES).band("cumulative_hazard", [2.0]).upper for m in both)
    assert own == pytest.approx(built_in)
    own, built_in = (srjax.study(m, {"rate": 2, "size": 9}, replicates=20).rows[0] for m in both)
    assert own["risk"] == pytest.approx(built_in["risk"])


def test_a_kind_says_what_a_model_is_ranked_with():
    class Level(Waits):
        kind = "growth"

        def log_terms(self, arrays, params):
            return CONSTANT.log_terms(arrays, params)

    table = srjax.compare(HISTORY, [Level(), CONSTANT])
    assert table["waits"].aic == pytest.approx(table["constant-rate"].aic)
    assert "waits" in str(table)
    with pytest.raises(srjax.DataError, match="cannot be ranked together"):
        srjax.compare(HISTORY, [Waits(), CONSTANT])


def test_a_subclass_with_old_names_reaches_a_worker():
    cloudpickle = pytest.importorskip("cloudpickle")

    class PoissonProcess(Model):  # An interface has since taken this name.
        kind, lasting_name = "growth", "mine"
        accept = prepare = sample_size = moments = log_terms = None

        def obstacle(self, data, free_parameters):
            return "Never."

    model = pickle.loads(cloudpickle.dumps(PoissonProcess("mine", [RATE])))
    assert (model.why_not_estimable(HISTORY, 1), model.cache_key) == ("Never.", "mine")
    assert isinstance(model, srjax.models.PoissonProcess)
