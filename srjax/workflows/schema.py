"""What an experiment's YAML file may say."""

import dataclasses
from typing import Annotated, Any, Literal, get_origin, get_type_hints

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    create_model,
    model_validator,
)

from srjax.data.options import OPTIONS, TYPES, Moment
from srjax.forecasting.questions.catalogue import QUESTIONS
from srjax.forecasting.questions.question import Question
from srjax.inference.likelihood import neural as network

Level = Annotated[float, Field(gt=0, lt=1)]
Values = float | list[float]
Optimizer = str | dict[str, bool | int | float | str]
"""A name in optax, or a mapping of that `name` and its arguments."""
Name = Annotated[str, Field(min_length=1, max_length=80)]


class Strict(BaseModel):
    """A mapping in which an unknown key is an error."""

    model_config = {"extra": "forbid", "frozen": True, "coerce_numbers_to_str": True}


def _shorthand(key: str) -> BeforeValidator:
    """Let plain text stand for a mapping with one key."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


class _Origin(Strict):
    source: str | None = None
    ends: list[float] | None = None
    counts: list[int] | None = None
    closed: list[int] | None = None
    cut: Moment | None = None


_FIELDS: dict[str, Any] = {
    name: (Literal[option.choices] | None if option.choices else TYPES[name], option.default)
    for name, option in OPTIONS.items()
}
_WithOptions: Any = create_model("_WithOptions", __base__=_Origin, **_FIELDS)


class Data(_WithOptions):  # type: ignore[misc]
    """A file or bundled name with the options of `srjax.read`, or counts written in place."""

    # Here a cell's value is always text, and covariates may be written in place too.
    where: dict[str, str | list[str]] | list[str] | str | None = None
    covariates: str | list[str] | dict[str, list[float]] | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> "Data":
        given = self.model_dump(exclude_defaults=True).keys() - {"cut"}
        in_place = {"ends", "counts"}
        in_place |= given & {"closed"}
        in_place |= {"covariates"} if isinstance(self.covariates, dict) else set()
        if given != in_place and ("source" not in given or given & in_place):
            raise ValueError(
                "give a `source` with its options, or `ends` and `counts` alone or with `closed` "
                "or a mapping of `covariates`"
            )
        return self


DataEntry = Annotated[Data, _shorthand("source")]


class FitSettings(Strict):
    """Maximum likelihood."""

    fixed: dict[str, float] = {}
    interval: Literal["log-wald", "wald", "profile", "bootstrap"] = "log-wald"
    bootstrap: int = Field(999, ge=0)
    compare: list[str] = []
    optimizer: Optimizer | None = None


class Family(Strict):
    """One curve for several values of the parameters."""

    curve: str
    params: dict[str, Values]
    between: tuple[float, float]


class Derived(Strict):
    """A function of the parameters: a curve and a time, mean_life, or an import path."""

    function: str
    at: float | None = None


def _question_key(kind: type[Question]) -> Any:
    """A question's one argument, or its several as a mapping or in order, as in [2, 14]."""
    hints, fields = get_type_hints(kind), dataclasses.fields(kind)
    names = [field.name for field in fields]

    def by_name(value: Any) -> Any:
        if get_origin(hints[names[0]]) is list and not isinstance(value, list | None):
            return value if names[1:] else [value]
        is_row = len(names) > 1 and isinstance(value, list) and len(value) <= len(names)
        return dict(zip(names, value, strict=False)) if is_row else value

    def checked(value: Any) -> Any:
        if value is not None:
            kind.of(dict(value) if len(names) > 1 else value)
        return value

    keys: dict[str, Any] = {
        f.name: (hints[f.name], ... if f.default is dataclasses.MISSING else f.default)
        for f in fields
    }
    value = create_model(kind.__name__, __base__=Strict, **keys) if names[1:] else hints[names[0]]
    return Annotated[value | None, BeforeValidator(by_name), AfterValidator(checked)], None


_QUESTION_KEYS = {kind.name: _question_key(kind) for kind in QUESTIONS}
_Questions: Any = create_model("Questions", __base__=Strict, **_QUESTION_KEYS)


class Prediction(_Questions):  # type: ignore[misc]
    """Release questions, with a key for each."""

    until: Moment | None = None
    level: Level = 0.9
    at_most: int | None = Field(None, ge=0, le=1000)
    """An experiment also draws the chance of each smaller count, hence the limit."""
    plan: str | dict[str, list[float]] | None = None
    published: list[float] | None = None
    gate: bool = False


class PosteriorSettings(Strict):
    """The arguments of `srjax.sample`, and what to learn from the draws."""

    data: DataEntry | None = None
    priors: dict[str, str] = {}
    fixed: dict[str, float] = {}
    chains: int = 4
    draws: int = 2000
    warmup: int = 500
    thin: int = 1
    starts: list[dict[str, float]] | None = None
    target_accept: Level = 0.85
    method: Literal["auto", "nuts", "grid"] = "auto"
    derived: list[Annotated[Derived, _shorthand("function")]] = []
    loo: bool = False
    predictions: list[Prediction] = []


class EffortSettings(Strict):
    """The ranking of the subsets of covariates, and splits of a budget."""

    models: list[str] = []
    budget: float | None = None
    failures: float | None = None
    costs: dict[str, float] | None = None


class ChangeSettings(Strict):
    """The test of the config's model for one change."""

    bootstrap: int = 999


class NeuralSettings(Strict):
    """The arguments of `srjax.train_estimator`."""

    spread: float = network.SPREAD
    hidden: int = network.HIDDEN
    samples: int = network.SAMPLES
    steps: int = network.STEPS


class EstimatorSettings(Strict):
    """One estimator in a study. Each method takes its own options only."""

    method: Literal["mle", "bayes", "neural", "function"] | None = None
    function: str | None = None
    fixed: dict[str, float] | None = None
    interval: str | None = None
    optimizer: Optimizer | None = None
    priors: dict[str, str] | None = None
    draws: int | None = None
    spread: float | None = None
    hidden: int | None = None
    samples: int | None = None
    steps: int | None = None


class StudySettings(Strict):
    """The arguments of `srjax.study`, and the measures to plot."""

    grid: Annotated[
        list[dict[str, Values]], BeforeValidator(lambda g: g if isinstance(g, list) else [g])
    ]
    estimators: Annotated[
        dict[Name, Annotated[EstimatorSettings, _shorthand("method")]],
        BeforeValidator(lambda e: {str(name): name for name in e} if isinstance(e, list) else e),
    ] = {"mle": EstimatorSettings(method="mle")}
    covariates: dict[str, list[float]] | None = None
    replicates: int = 1000
    chunk_size: int = 2048
    plots: list[Literal["bias", "risk", "efficiency", "coverage"]] = ["risk", "coverage"]


def _present(value: Any) -> Any:
    """A key with nothing after it asks for that step with its defaults."""
    return {} if value is None or value is True else None if value is False else value


class Config(Strict):
    """One experiment. Each step runs if its key is there."""

    title: str | None = None
    model: str
    data: DataEntry | None = None
    covariates: str | list[str] | None = None
    """For the data, even those that are given in place of the config's."""
    seed: int = Field(0, ge=0)
    level: Level = 0.95
    output: str | None = None
    families: list[Family] = []
    fit: Annotated[FitSettings | None, BeforeValidator(_present)] = None
    effort: Annotated[EffortSettings | None, BeforeValidator(_present)] = None
    change_point: Annotated[ChangeSettings | None, BeforeValidator(_present)] = None
    posteriors: dict[Name, Annotated[PosteriorSettings, BeforeValidator(_present)]] = {}
    neural: Annotated[NeuralSettings | None, BeforeValidator(_present)] = None
    study: StudySettings | None = None

    @model_validator(mode="after")
    def _has_work(self) -> "Config":
        steps = ("fit", "effort", "change_point", "posteriors", "neural", "families", "study")
        if not any(getattr(self, step) for step in steps):
            raise ValueError(f"there is nothing to do: add {', '.join(steps[:-1])} or study")
        return self
