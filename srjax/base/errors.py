"""The one error and the one warning that srjax raises, and checks of common arguments."""

import difflib
import math
import numbers
import warnings
from collections.abc import Iterable
from typing import Any, Self

from srjax.base.messages import Message, as_message


class _HasMessage(Exception):
    @classmethod
    def of(cls, code: str, template: str, /, *parts: Any, **facts: Any) -> Self:
        """One with the `Message` that these arguments make."""
        return cls(Message(code, template, *parts, **facts))

    @property
    def message(self) -> Message:
        """The text, with its `code` and `facts`."""
        text = self.args[0] if len(self.args) == 1 else None
        return as_message(text if isinstance(text, str) else str(self))

    @property
    def code(self) -> str:
        """The message's code."""
        return self.message.code

    @property
    def facts(self) -> dict[str, Any]:
        """The message's facts."""
        return self.message.facts


class DataError(_HasMessage, ValueError):
    """Bad input. Its `message` names the cause and, where it can, what to do."""


class SrjaxWarning(_HasMessage, UserWarning):
    """A result exists, but there is a reason to doubt it, which its `message` gives."""


def warn(message: str) -> None:
    """Issue a `SrjaxWarning`."""
    warnings.warn(message, SrjaxWarning, stacklevel=3)


def unknown_name(what: str, name: object, known: Iterable[str]) -> DataError:
    """The error for a misspelt name: it offers the nearest names, or all when none is near."""
    choices = list(known)
    near = difflib.get_close_matches(str(name).lower(), choices, n=3, cutoff=0.5)
    hint = f"Did you mean {' or '.join(near)}?" if near else f"Choose from: {', '.join(choices)}."
    return DataError.of("unknown-name", "Unknown {} {name!r}. {}", what, hint, name=name)


def check_level(level: float, name: str = "level") -> float:
    """A probability strictly between 0 and 1."""
    if not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise DataError(f"The {name} must lie between 0 and 1, such as 0.9; got {level!r}.")
    return float(level)


def check_positive(value: float, name: str) -> float:
    """A finite number above zero."""
    if not isinstance(value, numbers.Real) or not 0 < value < math.inf:
        raise DataError(f"The {name} must be a finite number above 0; got {value!r}.")
    return float(value)


def check_count(value: int, name: str, least: int = 1, most: int | None = None) -> int:
    """A whole number within limits."""
    if not isinstance(value, numbers.Integral) or value < least:
        raise DataError(f"{name} must be a whole number of at least {least}; got {value!r}.")
    if most is not None and value > most:
        raise DataError(f"{name} is {value:,}, over the limit of {most:,}.")
    return int(value)


def check_seed(seed: int) -> int:
    """A seed that both JAX and NumPy accept."""
    return check_count(seed, "seed", least=0, most=2**63 - 1)
