"""Says where plain data departs from the declared settings, in words that lead to the remedy."""

import json
import types
import typing
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import inspect

from molwall.errors import InputError, suggest

KeyPath = tuple[str | int, ...]
T = TypeVar("T")


class SceneError(InputError):
    """A fault at one place in the scene."""

    def __init__(self, path: KeyPath, problem: str) -> None:
        super().__init__(path, problem)
        self.path, self.problem = path, problem

    def __str__(self) -> str:
        return f"{'.'.join(map(str, self.path)) or 'scene'}: {self.problem}"


def convert(data: Any, kind: type[T]) -> T:
    """`data` as a value of a settings class, or SceneError."""
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        _find_fault(data, kind, ())
        raise SceneError((), str(error)) from None


@cache
def declarations(section: type) -> dict[str, Any]:
    return typing.get_type_hints(section, include_extras=True)


def bare(annotation: Any) -> Any:
    return typing.get_args(annotation)[0] if typing.get_origin(annotation) is Annotated else annotation


def texts_of_kind(value: Any, kind: str, path: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    """Every text, with its place, in a setting declared with this `kind`."""
    if isinstance(value, dict):
        for name, member in value.items():
            yield from texts_of_kind(member, kind, (*path, name))
    elif isinstance(value, msgspec.Struct):
        for name, declared in _kinds(type(value)).items():
            member = getattr(value, name)
            if declared == kind:
                texts = member if isinstance(member, tuple) else (member,)
                yield from (((*path, name), text) for text in texts if isinstance(text, str))
            elif isinstance(member, dict | msgspec.Struct):
                yield from texts_of_kind(member, kind, (*path, name))


@cache
def _kinds(section: type) -> dict[str, str | None]:
    def kind(annotation: Any) -> str | None:
        extras = [meta.extra_json_schema or {} for meta in getattr(annotation, "__metadata__", ())]
        return next((extra["kind"] for extra in extras if "kind" in extra), None)

    return {name: kind(annotation) for name, annotation in declarations(section).items()}


def _find_fault(value: Any, annotation: Any, path: KeyPath) -> None:
    try:
        msgspec.convert(value, annotation)
        return
    except msgspec.ValidationError:
        kind = bare(annotation)
    is_section = not isinstance(kind, types.GenericAlias) and hasattr(kind, "__struct_fields__")
    if is_section and isinstance(value, dict):
        fields = declarations(kind)
        for key, member in value.items():
            if key not in fields:
                raise SceneError((*path, key), f"there is no such key. {suggest(str(key), fields)}")
            _find_fault(member, fields[key], (*path, key))
        missing = [field.name for field in msgspec.structs.fields(kind) if field.required]
        raise SceneError(path, f"needs {' and '.join(repr(name) for name in missing if name not in value)}.")
    if typing.get_origin(kind) is dict and isinstance(value, dict):
        key_kind, member_kind = typing.get_args(kind)
        for key, member in value.items():
            _find_fault(key, key_kind, (*path, key))
            _find_fault(member, member_kind, (*path, key))
    info = inspect.type_info(annotation)
    if excess := _excess(value, info):
        raise SceneError(path, excess)
    if typing.get_origin(kind) in (tuple, list) and isinstance(value, list | tuple):
        for index, member in enumerate(value):
            if isinstance(member, str) and (
                excess := _excess(member, getattr(_plain(info), "item_type", info))
            ):
                raise SceneError((*path, index), excess)
    shown = json.dumps(value, ensure_ascii=False, default=str, skipkeys=True)
    hint = suggest(value, _words(info)) if isinstance(value, str) else ""
    hint = f" {hint}" if hint.startswith("Did") else ""
    raise SceneError(path, f"must be {describe(info)}, not {shown[:80]}.{hint}")


def _plain(info: inspect.Type) -> inspect.Type:
    return info.type if isinstance(info, inspect.Metadata) else info


def _excess(value: Any, info: inspect.Type) -> str | None:
    """The fault of a value that is of the right type, but too long."""
    match _plain(info), value:
        case inspect.UnionType(types=members), _:
            return next(filter(None, (_excess(value, member) for member in members)), None)
        case inspect.StrType(max_length=int(most)), str() if len(value) > most:
            return f"is {len(value):,} characters long, and the limit is {most:,}. Shorten it."
        case (inspect.DictType(max_length=int(most)), dict()) | (
            inspect.CollectionType(max_length=int(most)),
            list() | tuple(),
        ) if len(value) > most:
            return f"has {len(value):,} entries, and the limit is {most:,}. Remove {len(value) - most:,}."
    return None


def _words(info: inspect.Type) -> list[str]:
    match info:
        case inspect.Metadata():
            return _words(info.type)
        case inspect.UnionType():
            return [word for member in info.types for word in _words(member)]
        case inspect.LiteralType():
            return [str(word) for word in info.values]
    return []


def describe(info: inspect.Type) -> str:
    """What a setting accepts."""
    match info:
        case inspect.Metadata():
            return describe(info.type)
        case inspect.UnionType():
            return " or ".join(describe(member) for member in info.types)
        case inspect.LiteralType():
            words = _words(info)
            return words[0] if len(words) == 1 else f"one of {', '.join(words)}"
        case inspect.BoolType():
            return "true or false"
        case inspect.IntType() | inspect.FloatType():
            noun = "a whole number" if isinstance(info, inspect.IntType) else "a number"
            low = f" from {info.ge:g}" if info.ge is not None and info.ge > -1e9 else ""
            return noun + low + (f" to {info.le:g}" if info.le is not None and info.le < 1e9 else "")
        case inspect.StrType():
            return "a name of up to 40 letters, digits, _ and -" if info.pattern else "text"
        case inspect.TupleType():
            return f"a list of {len(info.item_types)}, each {describe(info.item_types[0])}"
        case inspect.VarTupleType():
            count = f"{info.min_length or 0} to {info.max_length} " if info.max_length else ""
            count = f"{info.max_length} " if info.max_length and info.min_length == info.max_length else count
            if isinstance(_plain(info.item_type), inspect.StrType):
                return f"a list of {count}texts"
            return f"a list of {count}entries, each {describe(info.item_type)}"
        case inspect.DictType() if info.max_length:
            return f"a map of at most {info.max_length} names"
    return "a map of keys to values"
