"""The one YAML reader. Scalars stay text until pydantic converts them, so `NO` and `010` are names."""

import dataclasses
import types
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import yaml
from pydantic import BaseModel, ValidationError

from topologies import limits
from topologies.errors import InputError
from topologies.options import NO_OPTIONS, ReadOptions
from topologies.source import Source, read_source
from topologies.wording import quoted, suggestion

Model = TypeVar("Model", bound=BaseModel)
KeyPath = tuple[str | int, ...]


class _Null(str):
    """An unquoted `null`, `~` or nothing: None where the model allows None, and otherwise text."""


class _Mapping(dict[str, Any]):
    lines: dict[str | int, int]


class _List(list[Any]):
    lines: dict[str | int, int]


def read_yaml(path: str | Path, model: type[Model], options: ReadOptions = NO_OPTIONS) -> Model:
    source = read_source(path, options)
    return validate(parse_yaml(source), model, source.file)


def validate(data: object, model: type[Model], file: str | Path | None = None) -> Model:
    """Converts plain data. An error names the key, and the line if the data came from `parse_yaml`."""
    try:
        return model.model_validate(_fit(data, model, ()))
    except _KeyError as error:
        raise InputError(error.cause, file, place_of(data, error.path)) from None
    except ValidationError as error:
        # Every member of a union complains. The one that got furthest is the one that the user meant.
        found = [(_path_in(data, detail["loc"]), detail) for detail in error.errors()[:100]]
        first = found[0][0]
        path, detail = max((f for f in found if f[0][: len(first)] == first), key=lambda f: len(f[0]))
        raise InputError(_cause(detail), file, place_of(data, path)) from None


def place_of(data: Any, path: KeyPath) -> str | None:
    """Such as `line 7, links[2].capacity`."""
    line, keys = None, ""
    for part in path:
        line = getattr(data, "lines", {}).get(part, line)
        keys += f"[{part}]" if isinstance(part, int) else "." + quoted(part)[1:-1]
        data = data[part]
    keys = keys.removeprefix(".")
    return f"line {line}, {keys}" if line else keys or None


def parse_yaml(source: Source) -> Any:
    """Mappings, lists and text. An empty file is an empty mapping."""
    source.require_structured_size()
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        events = yaml.parse(source.text, Loader=loader)
        builder = _Builder(source, events)
        starts = (event for event in events if isinstance(event, yaml.NodeEvent))
        documents = [d for d in (builder.build(start, 0) for start in starts) if not isinstance(d, _Null)]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        tabbed = mark and "\t" in source.text.split("\n", mark.line + 1)[: mark.line + 1][-1]
        cause = f"is not valid YAML: {error.problem}" + ("; indent with spaces, not tabs" if tabbed else "")
        raise source.error(cause, f"line {mark.line + 1}" if mark else None) from None
    except yaml.YAMLError as error:
        raise source.error(f"is not valid YAML: {str(error).splitlines()[0]}") from None
    if len(documents) > 1:
        raise source.error("holds more than one YAML document")
    return documents[0] if documents else {}


class _Builder:
    """Builds from the parser's events, which lets it stop at a limit before the rest is parsed."""

    def __init__(self, source: Source, events: Iterator[Any]) -> None:
        self.source, self.events = source, events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def build(self, event: Any, depth: int) -> Any:
        before = self.values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(f"the alias {quoted(event.anchor)} refers to nothing before it", event)
            value, size = self.anchors[event.anchor]
            self._count(size, depth, event)
            return value
        if event.tag not in (None, "!") and not event.tag.endswith(
            (":str", ":int", ":float", ":map", ":seq")
        ):
            raise self._error(f"the tag {quoted(event.tag)} is not supported", event)
        self._count(1, depth, event)
        if isinstance(event, yaml.ScalarEvent):
            is_null = event.implicit[0] and event.value in ("", "~", "null", "Null", "NULL")
            value = _Null(event.value) if is_null else event.value
        else:
            value = self._list(depth) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _list(self, depth: int) -> _List:
        items = _List()
        items.lines = {}
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.lines[len(items)] = event.start_mark.line + 1
            items.append(self.build(event, depth + 1))
        return items

    def _mapping(self, depth: int) -> _Mapping:
        mapping = _Mapping()
        mapping.lines = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.build(event, depth + 1)
            if not isinstance(key, str):
                raise self._error("a key must be text", event)
            if key in mapping:
                raise self._error(f"the key {quoted(key)} is already on line {mapping.lines[key]}", event)
            mapping.lines[str(key)] = event.start_mark.line + 1
            mapping[str(key)] = self.build(next(self.events), depth + 1)
        merged: Any = mapping.get("<<")
        parents = merged if isinstance(merged, list) else [merged]
        if all(isinstance(parent, _Mapping) for parent in parents):
            del mapping["<<"]
            for parent in parents:
                mapping.lines = parent.lines | mapping.lines
                mapping.update({key: value for key, value in parent.items() if key not in mapping})
        return mapping

    def _count(self, values: int, depth: int, event: Any) -> None:
        self.values += values
        self.source.require_within_limits(depth, self.values, event.start_mark.line + 1)

    def _error(self, cause: str, event: Any) -> InputError:
        return self.source.error(cause, f"line {event.start_mark.line + 1}")


class _KeyError(Exception):
    def __init__(self, cause: str, path: KeyPath) -> None:
        self.cause, self.path = cause, path


def _members(annotation: Any) -> list[Any]:
    origin = get_origin(annotation)
    if origin is Annotated:
        return _members(get_args(annotation)[0])
    if origin in (Union, types.UnionType):
        return [member for argument in get_args(annotation) for member in _members(argument)]
    return [annotation]


@cache
def _fields(kind: Any) -> dict[str, Any] | None:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    return get_type_hints(kind) if dataclasses.is_dataclass(kind) else None


def _fit(value: Any, annotation: Any, path: KeyPath) -> Any:
    """Does what pydantic cannot: settles nulls and numeric literals, and suggests keys."""
    if type(value) is str and not value.isdecimal():
        return value
    if len(path) > limits.NESTING:
        raise _KeyError(f"is nested deeper than the limit of {limits.NESTING} levels", path[:1])
    members = _members(annotation)
    if isinstance(value, _Null):
        return None if types.NoneType in members else str(value)
    if isinstance(value, str):
        choices = (choice for m in members if get_origin(m) is Literal for choice in get_args(m))
        return next((choice for choice in choices if str(choice) == value), value)
    if isinstance(value, list | tuple):
        arguments = next((get_args(m) for m in members if get_origin(m) not in (None, dict, Literal)), ())
        kinds = [kind for kind in arguments if kind is not ...] or [Any]
        return [_fit(item, kinds[min(i, len(kinds) - 1)], (*path, i)) for i, item in enumerate(value)]
    if not isinstance(value, Mapping):
        return value
    if kind := next((get_args(m)[1] for m in members if get_origin(m) in (dict, Mapping)), None):
        return {key: _fit(item, kind, (*path, key)) for key, item in value.items()}
    candidates = [fields for member in members if (fields := _fields(member))]
    if not candidates:
        return value
    fields = max(candidates, key=lambda fields: len(fields.keys() & value.keys()))
    fitted = {}
    for key, item in value.items():
        if key not in fields:
            raise _KeyError(f"unknown key {quoted(key)}{_key_hint(str(key), fields)}", (*path, key))
        fitted[key] = _fit(item, fields[key], (*path, key))
        if (
            isinstance(item, _Null)
            and fitted[key] is not None
            and not (item and str in _members(fields[key]))
        ):
            del fitted[key]  # A key without a value keeps its default.
    return fitted


def _key_hint(key: str, fields: dict[str, Any]) -> str:
    for section, annotation in fields.items():
        if any(key in (_fields(member) or ()) for member in _members(annotation)):
            return f"; it belongs under {quoted(section)}"
    return suggestion(key, fields) or "; the keys here are " + ", ".join(fields)


def _path_in(data: Any, location: KeyPath) -> KeyPath:
    """Leaves out the parts of pydantic's location that name union members or missing keys."""
    path: list[str | int] = []
    for part in location:
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, Mapping) and part in data):
            path.append(part)
            data = data[part]
    return tuple(path)


def _cause(detail: Mapping[str, Any]) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "missing":
        return f"the key {quoted(detail['loc'][-1])} is missing"
    if kind in ("value_error", "assertion_error"):
        return str(detail["ctx"]["error"])
    if kind in ("tuple_type", "list_type"):
        cause = "should be a list"
    elif kind in ("model_type", "dict_type", "dataclass_type"):
        cause = "should be a mapping of keys to values"
    else:
        cause = detail["msg"].removeprefix("Input ").split(", unable to")[0]
    return f"{cause}, not {quoted(given)}" if isinstance(given, str | int | float) else cause
