"""Released names that were renamed or moved, and what keeps them working. The docs show none.

To rename a member of a class, add a row to `RENAMED` and decorate the class with `keeps_old_names`.
The old name can then still be read, called, and overridden in a user's subclass.
"""

import functools
import inspect
import operator
from collections.abc import Callable
from typing import Any, TypeVar

from srjax.base.errors import DataError
from srjax.base.messages import join

RENAMED: dict[str, dict[str, str]] = {
    "Lifetimes": {"one_to_a_row": "ungrouped"},
    "CountMixture": {"excess": "overdispersion"},
    "Model": {"condense": "sufficient_statistics", "lasting_name": "cache_key"},
    "Maximum": {"loglik": "objective", "is_peak": "converged"},
    "SearchResult": {"runs_off": "diverges"},
}
"""By class, each old name with its new one."""

_IMPLIED_INTERFACES: dict[str, Callable[[Any], bool]] = {
    "WithBatches": lambda cls: cls.batch_sizes is not _WideModel.batch_sizes,
    "WithDraws": lambda cls: cls.draw_like is not _WideModel.draw_like,
    "WithCurves": lambda cls: bool(cls.curves),
    "WithDistribution": lambda cls: cls.kind == "lifetime",
    "WithPrediction": lambda cls: cls.kind in ("growth", "between-failures", "covariate"),
    "PoissonProcess": lambda cls: cls.kind == "growth",
}
"""How a subclass of `Model` said what it could do, before there were interfaces to inherit."""
_Class = TypeVar("_Class", bound=type)


class _WideModel:
    """The members of `Model` that were merged, or moved to an interface."""

    curves: tuple[str, ...] = ()

    def refusal(self, data: Any) -> Any:
        return _current(self, "why_not_estimable")(data, 0)

    def obstacle(self, data: Any, free_parameters: int) -> Any:
        return _current(self, "why_not_estimable")(data, free_parameters)

    def advice(self, data: Any) -> str:
        return join(" ", _current(self, "diagnose")(data, None))

    def doubts(self, data: Any, params: Any) -> Any:
        return _current(self, "diagnose")(data, params)

    def prepare_many(self, sets: Any, width: int) -> Any:
        raise NotImplementedError

    def batch_sizes(self, sets: Any) -> Any:
        return None

    def draw_like(self, key: Any, params: Any, design: Any) -> Any:
        raise NotImplementedError

    def require_draws(self: Any) -> None:
        if type(self).draw_like is _WideModel.draw_like:
            raise DataError(f"{self.name} is only a likelihood, so data cannot be drawn from it.")

    def evaluate(self: Any, curve: str, times: Any, /, **params: Any) -> Any:
        raise DataError(f"{self.name} is only a likelihood, and has no curve such as {curve}.")

    def faults_left(self, data: Any, params: Any) -> Any:
        raise NotImplementedError


def _why_not_estimable(model: Any, data: Any, free_parameters: int) -> Any:
    return model.refusal(data) or model.obstacle(data, free_parameters)


def _diagnose(model: Any, data: Any, estimates: Any) -> Any:
    if estimates is not None:
        return model.doubts(data, estimates)
    return [advice] if (advice := model.advice(data)) else []


_MERGED: dict[str, tuple[Callable[[Any], Any], tuple[str, ...]]] = {
    "why_not_estimable": (_why_not_estimable.__get__, ("refusal", "obstacle")),
    "diagnose": (_diagnose.__get__, ("advice", "doubts")),
}
"""Each new method of `Model`, in terms of the old ones that it replaced."""


class _Redirect:
    """Stands under a new name, in a user's subclass that overrides the old one.

    A subclass of `property` would do, but could not be pickled for a study's workers.
    """

    def __init__(self, by_old_names: Callable[[Any], Any]) -> None:
        self.by_old_names = by_old_names

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else self.by_old_names(instance)


def keeps_old_names(cls: _Class) -> _Class:
    """Give a class its rows of `RENAMED`."""
    owner: Any = cls
    redirects = dict(_MERGED) if cls.__name__ == "Model" else {}
    for old, new in RENAMED[cls.__name__].items():
        setattr(cls, old, _alias(new, getattr(cls, new, None)))
        redirects[new] = (operator.attrgetter(old), (old,))

    def redirect_overrides(subclass: type, /, **options: Any) -> None:
        super(owner, subclass).__init_subclass__(**options)
        for new, (by_old_names, olds) in redirects.items():
            if any(_overrides(subclass, old, new, cls) for old in olds):
                setattr(subclass, new, _Redirect(by_old_names))

    owner.__init_subclass__ = classmethod(redirect_overrides)
    return cls


def keep_wide_model(model: Any, with_curves: type) -> None:
    """Let `Model` keep the members that it had, and subclasses that use them their abilities."""
    members = {name: one for name, one in vars(_WideModel).items() if not name.startswith("_")}
    members |= {name: vars(with_curves)[name] for name in ("evaluate_on", "curve_of")}
    for name, member in members.items():
        setattr(model, name, member)

    def has_interface(interface: type, cls: type) -> Any:
        def test_of(one: type) -> Any:
            return one.__module__ == model.__module__ and _IMPLIED_INTERFACES.get(one.__name__)

        is_old = model in cls.__mro__ and not any(map(test_of, cls.__mro__))
        return test(cls) if is_old and (test := test_of(interface)) else NotImplemented

    model.__subclasshook__ = classmethod(has_interface)


def _alias(new: str, member: Any) -> Any:
    if not inspect.isfunction(member):
        return property(lambda self: _current(self, new))
    return functools.wraps(member)(lambda self, *args, **kw: _current(self, new)(*args, **kw))


def _current(instance: Any, name: str) -> Any:
    """A member by its new name, past any redirects: an old override may have called `super()`."""
    for cls in reversed(type(instance).__mro__):
        if isinstance(vars(cls).get(name), _Redirect):
            return getattr(super(cls, instance), name)
    return getattr(instance, name)


def _overrides(subclass: type, old: str, new: str, owner: type) -> bool:
    """Whether a subclass has an old name of its own, and no new name that overrides that."""
    for base in subclass.__mro__:
        if base is owner or new in vars(base):
            break
        if old in vars(base):
            return True
    return False
