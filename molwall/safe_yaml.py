"""YAML from other people: plain data only, of bounded size, with the line of every key."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import yaml

from molwall.errors import InputError
from molwall.text import decode, unix_lines

__all__ = ["DEEPEST", "LONGEST_TEXT", "MOST_VALUES", "LineOf", "decode", "is_long", "load"]

LONGEST_TEXT = 4_000_000
MOST_VALUES = 400_000
LONGEST_LARGE_TEXT = 100_000_000
MOST_LARGE_VALUES = 4_000_000
"""These two are for a show, whose thousand slides each hold every setting."""
_LONG_TEXT = 100_000
DEEPEST = 40

LineOf = Callable[[Sequence[str | int]], int]
"""The line, from 1, of the value at a path; of its nearest ancestor where the path leads nowhere."""

_MERGE = "tag:yaml.org,2002:merge"
_TIMESTAMP = "tag:yaml.org,2002:timestamp"
_PADDED = re.compile(r"[-+]?0[0-7_]+")


class _TooManyValues(Exception):
    pass


class _Loader(yaml.SafeLoader):
    """Reads 1e3 as a number and 010 as ten, as YAML 1.2 does, and leaves what looks like a date as text."""

    def __init__(self, text: str, most_values: int, *, quick: bool = False) -> None:
        super().__init__("" if quick else text)
        if quick:
            # Only libyaml's parser: its composer would overflow the stack on deep nesting.
            parser = yaml.CSafeLoader(text)
            vars(self).update(
                {name: getattr(parser, name) for name in ("check_event", "peek_event", "get_event")}
            )
        self.values, self._most_values = 0, most_values
        self.once_octal: list[tuple[int, str, int, int]] = []
        """Line, text, value, and the value in YAML 1.1, where the two differ."""

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        self.values += 1
        if self.values > self._most_values:
            raise _TooManyValues
        return super().compose_node(parent, index)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            value = super().construct_object(node, deep)
            if isinstance(value, str):
                value.encode()  # An escape can name half a character, which no file or message can hold.
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            problem = f"this is no {node.tag.rpartition(':')[2]}. Correct it, or put it in single quotes"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from None
        return value

    def construct_decimal(self, node: yaml.ScalarNode) -> int:
        value = self.construct_yaml_int(node)
        if not _PADDED.fullmatch(node.value):
            return value
        if (decimal := int(node.value.replace("_", ""))) != value:
            self.once_octal.append((node.start_mark.line + 1, node.value, decimal, value))
        return decimal


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag != _TIMESTAMP]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)


def is_long(text: str) -> bool:
    """Whether libyaml should read it, which is quicker but words its faults less well."""
    return len(text) > _LONG_TEXT and yaml.__with_libyaml__


def load(
    text: str, name: str, notices: list[str] | None = None, *, large: bool = False
) -> tuple[Any, LineOf]:
    """The data in `text`, and a way to find its lines. `name` begins every error message and notice."""
    longest, most = (LONGEST_LARGE_TEXT, MOST_LARGE_VALUES) if large else (LONGEST_TEXT, MOST_VALUES)
    if len(text) > longest:
        raise InputError(f"{name}: too long; the limit is {longest:,} characters.")
    text = unix_lines(text)
    try:
        root = None
        if is_long(text):
            with suppress(yaml.YAMLError, UnicodeError):
                root = (loader := _Loader(text, most, quick=True)).get_single_node()
        if root is None:
            root = (loader := _Loader(text, most)).get_single_node()
        if root is None:
            return None, lambda path: 1
        _weigh(root, name, 0, {}, min(most, loader.values + MOST_VALUES))
        data = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = f", line {mark.line + 1}" if mark else ""
        advice = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        if "\xa0" in text:
            line = text.count("\n", 0, text.index("\xa0")) + 1
            advice += f" Line {line} holds a no-break space: type a plain one."
        raise InputError(f"{name}{place}: not valid YAML: {error.problem}.{advice}") from None
    except _TooManyValues:
        raise InputError(f"{name}: too large; the limit is {most:,} values.") from None
    except RecursionError:
        raise InputError(f"{name}: nested more than {DEEPEST} deep.") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{name}, line {line}: not valid YAML: it holds a control character.") from None
    except (OverflowError, ValueError):
        line = loader.get_mark().line + 1
        raise InputError(f"{name}, line {line}: not valid YAML: a number or escape is too large.") from None
    if notices is not None and loader.once_octal:
        line, written, value, octal = min(loader.once_octal)
        others = len(loader.once_octal) - 1
        notices.append(
            f"{name}, line {line}: {written} is read as {value}; an earlier molwall took it for {octal}. "
            + f"So it is with {others} more. " * bool(others)
            + "Write numbers without a leading zero."
        )
    return data, lambda path: _line(root, path)


def _weigh(node: yaml.Node, name: str, depth: int, known: dict[int, int], most: int) -> int:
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
    weight = 1 + sum(_weigh(child, name, depth + 1, known, most) for child in children)
    if weight > most:
        raise InputError(f"{place}: with its aliases expanded it holds over {most:,} values.")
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
