"""A show file cut into passages, so that writing it again keeps its comments and its untouched slides."""

import json
import re
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Literal

import yaml

from molwall.safe_yaml import is_long

Keys = tuple[str | int, ...]
_DEPTHS = {
    **dict.fromkeys((yaml.BlockMappingStartToken, yaml.BlockSequenceStartToken), 1),
    **dict.fromkeys((yaml.FlowMappingStartToken, yaml.FlowSequenceStartToken), 1),
    **dict.fromkeys((yaml.BlockEndToken, yaml.FlowMappingEndToken, yaml.FlowSequenceEndToken), -1),
}


@dataclass(frozen=True)
class Comment:
    """A comment, or with no text an empty line, and the key that it stands with."""

    text: str
    keys: Keys
    place: Literal["above", "beside", "last"]


@dataclass(frozen=True)
class Passage:
    """A slide, or all that is not a slide, as somebody wrote it."""

    data: dict[str, Any]
    text: str = ""
    comments: tuple[Comment, ...] = ()
    has_anchors: bool = False
    """Its text names an anchor or uses one."""


def cut(text: str, data: dict[str, Any]) -> tuple[Passage, list[Passage]]:
    """The head and the slides of a valid show. A comment above a slide belongs to that slide."""
    layout = _Layout(text)
    slides = data.get("slides") or []
    regions = layout.slide_regions()
    taken = {line for region in regions for line in region}
    rest = [line for line in range(len(layout.lines)) if line not in taken]
    head = Passage({k: v for k, v in data.items() if k != "slides"}, comments=layout.comments(rest, skip=0))
    if len(regions) != len(slides):
        return head, [Passage(slide) for slide in slides]
    return head, [
        Passage(
            slide,
            layout.outdented(region),
            layout.comments(region, skip=2),
            not layout.anchors.isdisjoint(region),
        )
        for slide, region in zip(slides, regions, strict=True)
    ]


def join(head: Passage, slides: Sequence[Passage]) -> str:
    """A file's text. A slide that has no text is written from its data and comments."""
    top = _written({**head.data, "slides": None if slides else []}, head.comments)
    closing = len(top) - sum(comment.place == "last" for comment in head.comments)
    texts = [slide.text or _slide_text(json.dumps(slide.data), slide.comments) for slide in slides]
    body = [line for text in texts for line in text.split("\n")]
    lines = [*top[:closing], *(f"  {line}" if line else "" for line in body), *top[closing:]]
    return "\n".join(lines) + "\n"


@lru_cache(maxsize=2048)
def _slide_text(data: str, comments: tuple[Comment, ...]) -> str:
    """Kept, as every edit writes a draft of the whole show while the wall plays."""
    return "\n".join(_written([json.loads(data)], comments, (0,)))


class _Layout:
    """Where the keys and comments of a YAML text are, by line from 0."""

    def __init__(self, text: str) -> None:
        """One pass, which keeps no tokens: a show may have millions."""
        self._text, self._loader = text, yaml.CSafeLoader if is_long(text) else yaml.SafeLoader
        self.lines = text.removesuffix("\n").split("\n")
        self._starts = [0, *(match.end() for match in re.finditer("\n", text))]
        self._filled: set[int] = set()
        self._remarks: dict[int, str] = {}
        self.anchors: set[int] = set()
        self._dashes: list[tuple[int, int]] = []
        self._sections: list[tuple[str, int]] = []
        """The outermost keys, and with no name the document's end."""
        end, depth, before = 0, 0, None
        for token in yaml.scan(text, self._loader):
            first, last, kind = token.start_mark.index, token.end_mark.index, type(token)
            line = self._line(first)
            if first > end:
                self._find_remarks(text, end, first)
            if last > first:
                self._filled.update(range(line, self._line(last - 1) + 1))
            if isinstance(token, yaml.ScalarToken):
                if token.style in ("|", ">"):
                    self._find_remarks(text, first, first + len(text[first:last].partition("\n")[0]))
                if depth == 1 and before is yaml.KeyToken:
                    self._sections.append((token.value, line))
            elif kind is yaml.BlockEntryToken and depth <= 2:
                self._dashes.append((line, token.start_mark.column))
            elif kind is yaml.DocumentEndToken:
                self._sections.append(("", line))
            elif kind in (yaml.AnchorToken, yaml.AliasToken):
                self.anchors.add(line)
            end, depth, before = max(end, last), depth + _DEPTHS.get(kind, 0), kind

    @cached_property
    def keys(self) -> dict[Keys, int]:
        return dict(self._walk(events := yaml.parse(self._text, self._loader), next(events), ()))

    @cached_property
    def _keyed(self) -> list[tuple[int, Keys]]:
        return [(line, keys) for keys, line in self.keys.items()]

    def _line(self, index: int) -> int:
        return bisect_right(self._starts, index) - 1

    def _find_remarks(self, text: str, first: int, last: int) -> None:
        for match in re.finditer("#.*", text[first:last]):
            self._remarks[self._line(first + match.start())] = match.group().rstrip()

    def _walk(
        self, events: Iterator[yaml.Event], start: yaml.Event, keys: Keys
    ) -> Iterator[tuple[Keys, int]]:
        while isinstance(start, yaml.StreamStartEvent | yaml.DocumentStartEvent):
            start = next(events)
        for index, event in enumerate(events if isinstance(start, yaml.CollectionStartEvent) else ()):
            if isinstance(event, yaml.CollectionEndEvent):
                return
            is_key = isinstance(start, yaml.MappingStartEvent)
            inner = (*keys, getattr(event, "value", "") if is_key else index)
            yield inner, self._line(event.start_mark.index if event.start_mark else 0)
            yield from self._walk(events, next(events) if is_key else event, inner)

    def slide_regions(self) -> list[range]:
        """Each slide's lines. There are none where the slides stand between brackets."""
        opening = next((line for name, line in self._sections if name == "slides"), len(self.lines))
        end = min([*(line for _, line in self._sections if line > opening), len(self.lines)])
        dashes = [(line, column) for line, column in self._dashes if opening < line < end]
        if not dashes:
            return []
        column = dashes[0][1]
        bounds = [line for line, at in dashes[1:] if at == column] + [end]
        edges = [opening + 1, *(self._lead(bound, column) for bound in bounds)]
        return [range(first, last) for first, last in pairwise(edges)]

    def _lead(self, line: int, column: int) -> int:
        """Where the comments above a line begin. One that is indented further ends the slide before."""
        while line - 1 not in self._filled and self.lines[line - 1].find("#") <= column:
            line -= 1
        return line

    def outdented(self, region: range) -> str:
        margin = next(self.lines[line].index("-") for line in region if line in self._filled)
        return "\n".join(re.sub(rf"^ {{0,{margin}}}", "", self.lines[line]) for line in region)

    def comments(self, lines: Sequence[int], skip: int) -> tuple[Comment, ...]:
        """Those on some lines, each with its key less the first `skip` parts."""
        if all(line in self._filled and line not in self._remarks for line in lines):
            return ()
        inside = set(lines)
        first, last = (bisect_left(self._keyed, (line,)) for line in (lines[0], lines[-1] + 1))
        keyed = [(line, keys[skip:]) for line, keys in self._keyed[first:last] if line in inside]
        found = []
        for line in lines:
            text = self._remarks.get(line, "")
            if line not in self._filled:
                below = next((keys for at, keys in keyed if at > line), None)
                found.append(Comment(text, below or (), "last" if below is None else "above"))
            elif text:
                before = [keys for at, keys in keyed if at <= line]
                found.append(Comment(text, before[-1], "beside") if before else Comment(text, (), "above"))
        return tuple(found)


def _written(data: Any, comments: Sequence[Comment], prefix: Keys = ()) -> list[str]:
    """Lines of YAML. A comment whose key is gone stands with the nearest key that held it."""
    node = _Representer(sort_keys=False).represent_data(data)
    _arrange(node, depth=-len(prefix))
    text = yaml.serialize(node, allow_unicode=True, width=sys.maxsize)
    if not comments:
        return text.removesuffix("\n").split("\n")
    layout = _Layout(text)
    above: list[list[str]] = [[] for _ in layout.lines]
    lines, last = list(layout.lines), []
    for comment in comments:
        keys = (*prefix, *comment.keys)
        line = next((layout.keys[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in layout.keys), 0)
        if comment.place == "beside":
            lines[line] += f"  {comment.text}"
        elif comment.place == "above":
            indent = " " * (len(lines[line]) - len(lines[line].lstrip()))
            above[line].append((indent + comment.text).rstrip())
        else:
            last.append(("  " * len(prefix) + comment.text).rstrip())
    return [text for lead, line in zip(above, lines, strict=True) for text in (*lead, line)] + last


class _Representer(yaml.representer.SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_data(self, data: Any) -> yaml.Node:
        if data is None:
            return self.represent_scalar("tag:yaml.org,2002:null", "")
        if not isinstance(data, str):
            return super().represent_data(data)
        # YAML's versions differ on what is a number and on what ends a line.
        if re.search("[\x85\u2028\u2029]", data) or re.fullmatch(r"[-+.\d][\w.:+-]*|\s*|.*\n\n", data, re.S):
            return self.represent_scalar("tag:yaml.org,2002:str", data, '"')
        return self.represent_scalar("tag:yaml.org,2002:str", data, "|" if "\n" in data else None)


def _arrange(node: yaml.Node, depth: int) -> None:
    """Put each section that holds no further section on one line."""
    if not isinstance(node, yaml.CollectionNode):
        if node.tag.endswith(":null") and depth > 1:
            node.value = "null"
        return
    values = [entry[1] if isinstance(entry, tuple) else entry for entry in node.value]
    for value in values:
        _arrange(value, depth + 1)
    nested = any(isinstance(value, yaml.MappingNode) and value.value for value in values)
    node.flow_style = not nested and (depth > 1 or (depth > 0 and isinstance(node, yaml.SequenceNode)))
