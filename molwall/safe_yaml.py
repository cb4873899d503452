"""YAML from other people: plain data only, of bounded size, with the line of every key."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import yaml

from molwall.errors import InputError

LONGEST_TEXT = 4_000_000
MOST_VALUES = 400_000
DEEPEST = 40

LineOf = Callable[[Sequence[str | int]], int]
"""The line, from 1, of the value at a path; of its nearest ancestor where the path leads nowhere."""

_MERGE = "tag:yaml.org,2002:merge"
_TIMESTAMP = "tag:yaml.org,2002:timestamp"


class _Loader(yaml.SafeLoader):
    """Reads 1e3 as a number, as YAML 1.2 does, and leaves what looks like a date as text."""


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag != _TIMESTAMP]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)


def decode(raw: bytes, name: str) -> str:
    """The text of a file as editors save it: UTF-8 or UTF-16, with or without a byte order mark."""
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None


def load(text: str, name: str) -> tuple[Any, LineOf]:
    """The data in `text`, and a way to find its lines. `name` begins every error message."""
    if len(text) > LONGEST_TEXT:
        raise InputError(f"{name}: too long; the limit is {LONGEST_TEXT:,} characters.")
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None, lambda path: 1
        _weigh(root, name, 0, {})
        data = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = f", line {mark.line + 1}" if mark else ""
        advice = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        if "\xa0" in text:
            line = text.count("\n", 0, text.index("\xa0")) + 1
            advice += f" Line {line} holds a no-break space: type a plain one."
        raise InputError(f"{name}{place}: not valid YAML: {error.problem}.{advice}") from None
    except RecursionError:
        raise InputError(f"{name}: nested more than {DEEPEST} deep.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{name}: not valid YAML: {str(error).splitlines()[0]}.") from None
    return data, lambda path: _line(root, path)


def _weigh(node: yaml.Node, name: str, depth: int, known: dict[int, int]) -> int:
    """How many values a node stands for once aliases are expanded, counted without expanding them."""
    if id(node) in known:
        return known[id(node)]
    place = f"{name}, line {node.start_mark.line + 1}"
    if depth > DEEPEST:
        raise InputError(f"{place}: nested more than {DEEPEST} deep, or an alias that contains itself.")
    children: list[yaml.Node] = []
    if isinstance(node, yaml.SequenceNode):
        children = node.value
    elif isinstance(node, yaml.MappingNode):
        _refuse_repeated_keys(node, name)
        children = [child for pair in node.value for child in pair]
    weight = 1 + sum(_weigh(child, name, depth + 1, known) for child in children)
    if weight > MOST_VALUES:
        raise InputError(f"{place}: with its aliases expanded it holds over {MOST_VALUES:,} values.")
    known[id(node)] = weight
    return weight


def _refuse_repeated_keys(node: yaml.MappingNode, name: str) -> None:
    lines: dict[str, int] = {}
    for key, _ in node.value:
        if isinstance(key, yaml.ScalarNode) and key.tag != _MERGE:
            line = key.start_mark.line + 1
            if key.value in lines:
                raise InputError(
                    f"{name}, line {line}: '{key.value}' is on line {lines[key.value]} too. Keep one."
                )
            lines[key.value] = line


def _line(node: yaml.Node, path: Sequence[str | int]) -> int:
    line = node.start_mark.line
    for step in path:
        if isinstance(node, yaml.SequenceNode) and isinstance(step, int) and step < len(node.value):
            node = node.value[step]
            line = node.start_mark.line
        elif isinstance(node, yaml.MappingNode) and (
            pairs := [pair for pair in node.value if pair[0].value == str(step)]
        ):
            key, node = pairs[-1]
            line = key.start_mark.line
        else:
            break
    return int(line) + 1
