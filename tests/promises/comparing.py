"""What later code has taken from a release. Each function gives one line for each break.

An interface is flat: a row for each dotted path, with the kinds of value that it `takes`, and perhaps its
`default` or that it is `required`. In a path, `*` is any key or item, and `#0` the first argument.
"""

import math
import re
import string

_LOWER, _UPPER = ("minimum", "minItems", "minLength"), ("maximum", "maxItems", "maxLength", "maxProperties")
_OBJECT = {"type": "object"}
JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", type(None): "null"}
# No program can tell whether one pattern holds another, so both are tried on these.
_TEXTS = (*string.printable, "", "é", "a b", *("a" * length for length in range(2, 300)))


def rows(schema, path, definitions=None, found=None):
    """A JSON Schema as an interface."""
    definitions, found = definitions or schema.get("$defs", {}), {} if found is None else found
    row = found.setdefault(path, {"takes": []})
    if "default" in schema and not isinstance(schema["default"], dict):
        row["default"] = schema["default"]
    if "$ref" in schema:
        return rows(definitions[schema["$ref"].rpartition("/")[2]], path, definitions, found)
    if "anyOf" in schema:
        for choice in schema["anyOf"]:
            rows(choice, path, definitions, found)
        return found
    if "enum" in schema:
        row["takes"] += [{"is": value} for value in schema["enum"]]
        return found
    limits = {key: schema[key] for key in (*_LOWER, *_UPPER, "pattern") if key in schema}
    limits |= schema.get("propertyNames", {})
    for bound, inwards in (("Minimum", math.inf), ("Maximum", -math.inf)):
        if f"exclusive{bound}" in schema:
            limits[bound.lower()] = math.nextafter(schema[f"exclusive{bound}"], inwards)
    row["takes"].append({"type": schema.get("type", "any"), **limits})
    parts = schema.get("properties", {}) | dict(enumerate(schema.get("prefixItems", ())))
    rest = schema.get("items", schema.get("additionalProperties"))
    for name, part in (parts | ({"*": rest} if isinstance(rest, dict) else {})).items():
        rows(part, f"{path}.{name}", definitions, found)
    for name in schema.get("required", ()):
        found[f"{path}.{name}"]["required"] = True
    return found


def narrowed(old, new):
    """Of two interfaces."""
    for path, before in old.items():
        now = _row(new, path)
        if now is None:
            yield f"{path} is gone"
            continue
        for kind in before["takes"]:
            if not any(_covers(wider, kind) for wider in now["takes"]):
                yield f"{path} no longer takes {kind}, but {now['takes']}"
        if "default" in before and before["default"] != now.get("default", ...):
            yield f"{path} had the default {before['default']!r}, and has {now.get('default')!r}"
    for path, now in new.items():
        parent = path.rpartition(".")[0]
        if now.get("required") and parent in old and not old.get(path, {}).get("required"):
            # A key that has gained an object as a further form may require what it likes in that.
            is_new_form = _OBJECT in new[parent]["takes"] and _OBJECT not in old[parent]["takes"]
            yield from [] if is_new_form else [f"{path} is now required"]


def _row(interface, path):
    parent, _, last = path.rpartition(".")
    if path in interface:
        return interface[path]
    if last.isdigit() and f"{parent}.*" in interface:  # A pair has become a list.
        return interface[f"{parent}.*"]
    above = _row(interface, parent) if parent else None
    return {"takes": [{"type": "any"}]} if above and {"type": "any"} in above["takes"] else None


def _covers(new, old):
    if "is" in new or new["type"] == "any":
        return new == old or "is" not in new
    texts = [text for text in _TEXTS if re.search(old.get("pattern", ""), text)] if "pattern" in new else []
    if "is" in old:
        value = old["is"]
        size = len(value) if isinstance(value, str) else value
        texts, old = [value], {"type": JSON_TYPES[type(value)], **dict.fromkeys(_LOWER + _UPPER, size)}
    return (
        new["type"] in (old["type"], {"integer": "number"}.get(old["type"]))
        and all(new[key] <= old.get(key, -math.inf) for key in _LOWER if key in new)
        and all(new[key] >= old.get(key, math.inf) for key in _UPPER if key in new)
        and ("pattern" not in new or all(re.search(new["pattern"], text) for text in texts))
    )


def changed(old, new, path="", within=1e-9):
    """Of two values. A map may gain keys, and nothing else may differ."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            where = f"{path}.{key}".lstrip(".")
            yield from changed(value, new[key], where, within) if key in new else [f"{where} is gone"]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from changed(*pair, f"{path}.{index}", within)
    elif not (
        abs(old - new) <= within
        if type(old) is float and type(new) in (int, float)
        else type(old) is type(new) and old == new
    ):
        yield f"{path} was {old!r}, and is {new!r}"


def shape(value):
    """An answer's keys and types, without the values that differ from run to run. A list has its first."""
    if isinstance(value, dict):
        return {key: shape(each) for key, each in value.items()}
    if isinstance(value, list):
        return [shape(value[0])] if value and not isinstance(value[0], str) else "list"
    return "number" if type(value) in (int, float) else JSON_TYPES[type(value)]
