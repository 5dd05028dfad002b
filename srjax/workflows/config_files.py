"""Reading a YAML config safely, with errors that give the line."""

import re
import typing
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from srjax.base.errors import DataError, unknown_name, warn
from srjax.base.messages import Message
from srjax.data.clock import is_wait
from srjax.data.readers.formats.decoding import decode
from srjax.data.readers.formats.delimited import strip_code_fence
from srjax.workflows.schema import Config

_MOST_BYTES = 1_000_000
_MOST_DEPTH = 30
_MOST_VALUES = 100_000
_MERGE, _NULL = "tag:yaml.org,2002:merge", "tag:yaml.org,2002:null"
_TEXT_KEYS = ("where", "column", "clock")
"""Under these keys 1.10, 007 and No are the text of a file's cells, not numbers or false."""


class _Loader(yaml.SafeLoader):
    """YAML 1.2's numbers: 1e-5 is one, 010 is ten, and 1:30 is text."""


_NUMBERS = {
    "int": (r"[-+]?\d[\d_]*", int),
    "float": (r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?", float),
}
_Loader.yaml_implicit_resolvers = {
    first: [(tag, rule) for tag, rule in rules if tag.rpartition(":")[2] not in _NUMBERS]
    for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _name, (_pattern, _type) in _NUMBERS.items():
    _tag = f"tag:yaml.org,2002:{_name}"
    _Loader.add_implicit_resolver(_tag, re.compile(f"^(?:{_pattern})$"), list("-+.0123456789"))
    _Loader.add_constructor(_tag, lambda _, node, make=_type: make(node.value))  # type: ignore[misc]


def load_config(path: Path) -> Config:
    """The validated config."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from error
    try:
        if len(raw) > _MOST_BYTES:
            raise DataError(f"It is larger than {_MOST_BYTES:,} bytes, the limit for a config.")
        text, guessed = decode(raw, None)
        if guessed:
            doubt = "{path} is not UTF-8, and was read as {encoding}. Check its names and title."
            warn(Message("guessed-encoding", doubt, path=str(path), encoding=guessed))
        # Text copied from a page brings its fences and no-break spaces along.
        root, content = _parse(strip_code_fence(text).replace("\xa0", " "))
    except DataError as error:
        raise DataError(f"{path}: " + error.message) from error
    try:
        return Config.model_validate(content)
    except ValidationError as error:
        # A misspelt key also makes a required one go missing; the misspelling is the cause.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise DataError(f"{path}, {_explain(root, first)}") from error


def _parse(text: str) -> tuple[yaml.Node, Any]:
    try:
        _check_size(text)
        loader = _Loader(text)
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            raise DataError("A config must be a mapping of keys, such as `model: weibull`.")
        _check_keys(root)
        return root, loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise DataError(f"{line}this is not valid, plain YAML: {error.problem}.") from error
    except DataError:
        raise
    except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise DataError(f"This is not valid, plain YAML: {error}.") from error


def _check_size(text: str) -> None:
    """Count values as they would be once aliases are expanded, before anything is built."""
    sizes: dict[str, int] = {}
    opened: list[tuple[str | None, int]] = []
    count = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            # An alias to a collection that is still open would make it endless.
            endless = any(anchor == event.anchor for anchor, _ in opened)
            count += _MOST_VALUES + 1 if endless else sizes.get(str(event.anchor), 1)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[str(anchor)] = count - before
        elif isinstance(event, yaml.NodeEvent):
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, count))
            count += 1
        if len(opened) > _MOST_DEPTH:
            raise DataError(f"It is nested more than {_MOST_DEPTH} deep, which is the limit.")
        if count > _MOST_VALUES:
            raise DataError(
                f"With its aliases it has over {_MOST_VALUES:,} values, which is the limit."
            )


def _check_keys(node: yaml.Node) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check_keys(item)
    if isinstance(node, yaml.MappingNode):
        seen = set()
        for key, value in node.value:
            line, name = key.start_mark.line + 1, str(key.value)
            if name in seen and key.tag != _MERGE:
                raise DataError(f"line {line}: the key {name!r} is there twice.")
            if node.flow_style and name.endswith(")") and "(" not in name:
                raise DataError(f"line {line}: inside braces, a prior with a comma needs quotes.")
            seen.add(name)
            if name in _TEXT_KEYS and value.tag != _NULL:
                _keep_as_written(value)
            if name == "until" and is_wait(value.value):
                _keep_as_written(value)  # As on the command line, +30 is a wait.
            _check_keys(value)


def _keep_as_written(node: yaml.Node) -> None:
    if isinstance(node, yaml.CollectionNode):
        for item in node.value:
            for part in item if isinstance(node, yaml.MappingNode) else [item]:
                _keep_as_written(part)
    elif node.tag != _MERGE:
        node.tag = "tag:yaml.org,2002:str"


def _explain(root: yaml.Node, problem: Any) -> str:
    node, line, path = root, root.start_mark.line, []
    for step in problem["loc"]:
        if isinstance(node, yaml.MappingNode):
            found = [pair for pair in node.value if pair[0].value == str(step)]
            if found:
                line, node = found[-1][0].start_mark.line, found[-1][1]
                path.append(str(step))
        elif (
            isinstance(node, yaml.SequenceNode) and isinstance(step, int) and step < len(node.value)
        ):
            node = node.value[step]
            line = node.start_mark.line
    where, last = f"line {line + 1}: ", problem["loc"][-1] if problem["loc"] else ""
    if problem["type"] == "extra_forbidden":
        return where + str(unknown_name("key", last, _keys_at(problem["loc"][:-1])))
    if problem["type"] == "missing":
        wanted = f"the key {last!r}" if isinstance(last, str) else "more values"
        return f"{where}{'.'.join(path) or 'the config'} needs {wanted}."
    message = problem["msg"].removeprefix("Value error, ").partition(" or instance of")[0]
    got = f"; got {node.value!r}" if isinstance(node, yaml.ScalarNode) else ""
    return f"{where}{'.'.join(path) + ': ' if path else ''}{message.removesuffix('.')}{got}."


def _keys_at(steps: tuple[Any, ...]) -> list[str]:
    """The keys allowed in the mapping that some steps lead to."""
    schema: type[BaseModel] = Config
    steps_left = iter(steps)
    for step in steps_left:
        if step in schema.model_fields:
            annotation = schema.model_fields[step].annotation
            if typing.get_origin(annotation) is dict:
                next(steps_left, None)  # a name of the user's choosing
            schema = _schema_in(annotation) or schema
    return list(schema.model_fields)


def _schema_in(annotation: Any) -> type[BaseModel] | None:
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_schema_in, typing.get_args(annotation))), None)
