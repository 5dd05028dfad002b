"""The `data` of a YAML config."""

from typing import Annotated, Any, Literal

from pydantic import create_model, model_validator

from srjax.data.options import OPTIONS, TYPES, Moment
from srjax.workflows.strict import Strict, shorthand


class _Origin(Strict):
    source: str | None = None
    ends: list[float] | None = None
    counts: list[int] | None = None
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
        in_place |= {"covariates"} if isinstance(self.covariates, dict) else set()
        if given != in_place and ("source" not in given or given & in_place):
            raise ValueError(
                "give a `source` with its options, or `ends` and `counts` alone or with a mapping "
                "of `covariates`"
            )
        return self


DataEntry = Annotated[Data, shorthand("source")]
