"""The interfaces that the installed molwall declares: commands, scene, /api/command and the client."""

import dataclasses
import enum
import inspect
import json
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import UnionType

import msgspec
import typer

import molwall
from master.cli.main import app
from molwall.scene.commands import Command
from molwall.scene.model import Scene
from render_node.main import _parser
from tests.promises.comparing import JSON_TYPES, rows


def _schema(kind, path_is="path"):
    """An annotation as a JSON Schema. msgspec's own refuses much that a signature may hold."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Annotated:
        return _schema(parts[0], path_is)
    if origin in (typing.Union, UnionType):
        return {"anyOf": [_schema(part, path_is) for part in parts]}
    if origin is typing.Literal:
        return {"enum": list(parts)}
    if origin is tuple and ... not in parts:
        sizes = {"minItems": len(parts), "maxItems": len(parts)}
        return {"type": "array", "prefixItems": [_schema(part) for part in parts], **sizes}
    if origin in (list, tuple, Sequence):
        return {"type": "array", "items": _schema(parts[0], path_is)}
    if origin in (dict, Mapping):
        return {"type": "object", "additionalProperties": _schema(parts[1])}
    if kind is typing.Any or not isinstance(kind, type) or kind is inspect.Parameter.empty:
        return {}
    if issubclass(kind, enum.Enum):
        return {"enum": [member.value for member in kind]}
    if kind is not Scene and (issubclass(kind, msgspec.Struct) or dataclasses.is_dataclass(kind)):
        fields = {name: _schema(each) for name, each in typing.get_type_hints(kind).items()}
        return {"type": "object", "properties": fields}
    return {"type": (JSON_TYPES | {Path: path_is}).get(kind, kind.__name__)}


def _parameter(path, schema, default, required):
    found = rows(schema if required else schema | {"default": default}, path)
    found[path] |= {"required": True} if required else {}
    return found


def _command(command, path):
    found = {path: {"takes": []}}
    annotations = inspect.signature(command.callback).parameters if command.callback else {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        whole = _schema(annotations[each.name].annotation, path_is="string")
        [value] = [choice for choice in whole.get("anyOf", [whole]) if choice != {"type": "null"}]
        limits = {"minimum": getattr(each, "min", None), "maximum": getattr(each, "max", None)}
        schema = value.get("items", value) | {key: end for key, end in limits.items() if end is not None}
        for name in [f"#{arguments.index(each)}"] if each in arguments else each.opts + each.secondary_opts:
            found |= _parameter(f"{path}.{name}", schema, each.default, each.required)
            if "items" in value:
                found[f"{path}.{name}.repeated"] = {"takes": []}
    for name, below in getattr(command, "commands", {}).items():
        found |= _command(below, f"{path}.{name}")
    return found


def commands():
    found = _command(typer.main.get_command(app), "molwall") | {"molwall-node": {"takes": []}}
    for action in _parser()._actions:
        schema = {"enum": list(action.choices)} if action.choices else _schema(action.type or str)
        schema = {"type": "boolean"} if action.nargs == 0 else schema
        for name in action.option_strings or [action.dest]:
            found |= _parameter(f"molwall-node.{name}", schema, action.default, action.required)
    return found


def scene():
    return rows(msgspec.json.schema(Scene), "scene")


def api_commands():
    found = {}
    for command in typing.get_args(Command):
        found |= rows(msgspec.json.schema(command), command.__struct_config__.tag)
    return found


def _resolved(annotation, function):
    try:
        return eval(annotation, function.__globals__) if isinstance(annotation, str) else annotation
    except NameError:  # It is imported only for the type checker.
        return typing.Any


def _function(function, path):
    signature, found = inspect.signature(function), {path: {"takes": []}}
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    for place, each in enumerate(parameters):
        kind = _resolved(each.annotation, function)
        if typing.get_origin(kind) is typing.Unpack:
            for name, part in typing.get_type_hints(typing.get_args(kind)[0]).items():
                found |= rows(_schema(part), f"{path}.{name}")
        elif each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            found |= rows(_schema(kind), f"{path}.{'*' if each.kind is each.VAR_KEYWORD else '#*'}")
        else:
            names = {each.POSITIONAL_ONLY: [f"#{place}"], each.KEYWORD_ONLY: [each.name]}
            for name in names.get(each.kind, [f"#{place}", each.name]):
                found |= _parameter(f"{path}.{name}", _schema(kind), each.default, each.default is each.empty)
    returned = _resolved(signature.return_annotation, function)
    # A method that returned nothing may come to return something.
    return found | ({} if returned is None else rows(_schema(returned), f"{path}.returns"))


def _methods(kind, path):
    found = {}
    for name, function in inspect.getmembers(kind, inspect.isfunction):
        if not name.startswith("_") or name == "_repr_mimebundle_":
            found |= _function(function, f"{path}.{name}")
    return found


def client():
    """Classes that `molwall` does not export are held by their methods and fields, not by their names."""
    found = {}
    for name in molwall.__all__:
        value, path = getattr(molwall, name), f"molwall.{name}"
        if inspect.isclass(value):
            found[path] = {"takes": [{"is": base.__name__} for base in value.__mro__]}
            found |= _methods(value, path)
        elif inspect.isfunction(value):
            found |= _function(value, path)
    picture = _resolved(molwall.Remote.screenshot.__annotations__["return"], molwall.Remote.screenshot)
    found |= _methods(picture, "molwall.Remote.screenshot.returns")
    return found | _methods(type(molwall.Remote(None).show), "molwall.Remote.show")


def interface(part):
    """As it reads back from a record."""
    return json.loads(json.dumps(INTERFACES[part](), default=str))


INTERFACES = {"commands": commands, "scene": scene, "api_commands": api_commands, "client": client}
