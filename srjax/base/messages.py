"""Messages that programs can act on, and that name options in each caller's own terms."""

import copy
import dataclasses
import functools
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

Caller = Literal["python", "cli", "yaml"]
_CALLERS: tuple[Caller, ...] = get_args(Caller)
_OPTION = re.compile(r"`(\w+)=([^`]*)`(:?)")
_UNQUOTED = re.compile(r"True|-?\d+|\{\w*:g\}")
_SINGULARS = {"covariates": "covariate", "priors": "prior", "fixed": "fix"}


class Message(str):
    """A doubt, a caveat or an error: a string in Python's terms, with a code and its facts.

    A template names an option in backticks, and each caller gets it in its own terms:

        template           Python            command line      YAML
        `end=`             end=              --end             `end:`
        `layout=counts`    layout="counts"   --layout counts   `layout: "counts"`
        `keep_all=True`    keep_all=True     --keep-all        `keep_all: true`
        `column=a and b`   column=["a", "b"] --column a and --column b

    Only the template is searched for options, so users' text belongs in the facts. Use `+` or
    `join` to put messages together: an f-string keeps only Python's words.

    Args:
        code: A stable name in kebab case. With "", the message takes on the code and the facts
            of the first message within it that has a code.
        template: The text, for `str.format`.
        *parts: What fills the fields that have no name. They are not facts.
        cli: Another template for the command line, where it differs by more than spelling.
        yaml: The same for a YAML run.
        **facts: What fills the named fields, and any more that a program may want.

    Example:
        >>> doubt = Message("stale", "It ends {days} days before `end=`.", days=400)
        >>> doubt, doubt.code, doubt.facts
        ('It ends 400 days before end=.', 'stale', {'days': 400})
        >>> worded("bugs.csv: " + doubt, "cli")
        'bugs.csv: It ends 400 days before --end.'
    """

    code: str
    facts: dict[str, Any]
    _texts: Mapping[Caller, str]

    def __new__(
        cls,
        code: str,
        template: str,
        /,
        *parts: Any,
        cli: str | None = None,
        yaml: str | None = None,
        **facts: Any,
    ) -> "Message":
        texts = {
            caller: _spell_options(template if own is None else own, caller).format(
                *(_text(part, caller) for part in parts),
                **{name: _text(fact, caller) for name, fact in facts.items()},
            )
            for caller, own in zip(_CALLERS, (None, cli, yaml), strict=True)
        }
        known: dict[str, Any] = {}
        for inner in (*parts, *facts.values()):
            if isinstance(inner, Message) and not (code and inner.code):
                code, known = code or inner.code, inner.facts | known
        known |= {name: f.value if isinstance(f, Fact) else f for name, f in facts.items()}
        return restored({"code": code, "facts": known, "texts": texts})

    def __add__(self, other: str) -> "Message":
        return join("", [self, other]) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return join("", [other, self]) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return restored, (stored(self),)


class Fact(str):
    """Words that stand for a value: a message shows the words, and keeps the value as its fact."""

    value: Any

    def meaning(self, value: Any) -> "Fact":
        """The words, with their value."""
        self.value = value
        return self


@functools.cache
def _register_with_yaml() -> None:
    """PyYAML goes by exact type, and would refuse a result that holds a message."""
    import yaml  # Not before the first message, so that `srjax --help` need not wait for it.

    for dumper in (yaml.Dumper, yaml.SafeDumper):
        dumper.add_representer(Message, lambda writer, text: writer.represent_str(str(text)))


def join(separator: str, texts: Iterable[str]) -> Message:
    """`str.join` for messages and plain strings. It has the first code among them."""
    parts = list(texts)
    return Message("", "{0}".join(f"{{{i + 1}}}" for i in range(len(parts))), separator, *parts)


def as_message(text: str) -> Message:
    """A message as it is, or plain text as a message whose code is ""."""
    return text if isinstance(text, Message) else Message("", "{}", text)


def worded(value: Any, caller: Caller) -> Any:
    """A copy in a caller's terms: of a message, or of lists, dicts and dataclasses that hold some.

    Wording is final, so the command line leaves what a YAML run has worded as it is.
    """
    if isinstance(value, Message):
        return restored(stored(value) | {"texts": dict.fromkeys(_CALLERS, _text(value, caller))})
    if isinstance(value, dict):
        return {key: worded(item, caller) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(worded(item, caller) for item in value)
    if dataclasses.is_dataclass(type(value)):
        value = copy.copy(value)
        vars(value).update(worded(vars(value), caller))
    return value


def details(texts: Iterable[str]) -> list[dict[str, Any]]:
    """The code and the facts of each message, to stand beside their texts in JSON."""
    return [{"code": one.code, "facts": one.facts} for one in map(as_message, texts)]


def stored(text: str) -> dict[str, Any]:
    """All that `restored` needs to make a message again."""
    message = as_message(text)
    return {"code": message.code, "facts": message.facts, "texts": message._texts}  # noqa: SLF001


def restored(record: Mapping[str, Any]) -> Message:
    """The message that was `stored`."""
    _register_with_yaml()
    message = str.__new__(Message, record["texts"]["python"])
    vars(message).update(code=record["code"], facts=record["facts"], _texts=record["texts"])
    return message


def option(name: str) -> Message:
    """An option's name as a part of a message, where the template cannot know it."""
    return Message("", f"`{name}=`", option=name)


def flag(name: str) -> str:
    """The command line's flag for an argument."""
    return "--" + _SINGULARS.get(name, name).replace("_", "-")


def _text(value: Any, caller: Caller) -> Any:
    return stored(value)["texts"][caller] if isinstance(value, Message) else value


def _spell_options(template: str, caller: Caller) -> str:
    def spell(found: re.Match[str]) -> str:
        name, given, colon = found.groups()
        values = given.split(" and ")
        if caller == "cli":
            flags = (flag(name) if v in ("", "True") else f"{flag(name)} {v}" for v in values)
            return " and ".join(flags) + colon
        if colon and not given:
            return f"{name}:"
        value = ", ".join(v if not v or _UNQUOTED.fullmatch(v) else f'"{v}"' for v in values)
        value = f"[{value}]" if values[1:] else value
        if caller == "python":
            return f"{name}={value}{colon}"
        return f"`{name}: {'true' if value == 'True' else value}".rstrip() + f"`{colon}"

    return _OPTION.sub(spell, template)
