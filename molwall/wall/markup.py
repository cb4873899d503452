"""XML as plain data that remembers its lines."""

from collections.abc import Sequence
from typing import Any
from xml.parsers import expat

from molwall.errors import InputError
from molwall.safe_yaml import DEEPEST
from molwall.wall.entry import WallEntry


class XmlElement(dict[str, Any]):
    """Attributes by name, and lists of children by tag; all names in lower case."""

    tag = ""
    line = 1
    text = ""


def read_xml(raw: bytes, file: str) -> WallEntry:
    parser = expat.ParserCreate()
    document = XmlElement()
    open_elements = [document]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = XmlElement({name.lower(): value for name, value in attributes.items()})
        element.tag, element.line = tag.lower(), parser.CurrentLineNumber
        if len(open_elements) > DEEPEST:
            raise InputError(f"{file}, line {element.line}: nested more than {DEEPEST} deep.")
        parent = open_elements[-1]
        if not isinstance(parent.get(element.tag), list):
            parent[element.tag] = []
        parent[element.tag].append(element)
        open_elements.append(element)

    def add_text(text: str) -> None:
        open_elements[-1].text += text

    def refuse_entity(*_: object) -> None:
        raise InputError(
            f"{file}, line {parser.CurrentLineNumber}: entities are not read. Write out their text."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.buffer_text, parser.CharacterDataHandler = True, add_text
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(raw, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{file}, line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}."
        ) from None
    except (LookupError, ValueError) as error:
        raise InputError(f"{file}, line 1: {error}. Save the file as UTF-8.") from None
    ((root,),) = document.values()
    return WallEntry(root, file, lambda path: _line(root, path))


def _line(value: Any, path: Sequence[str | int]) -> int:
    line: int = value.line
    for step in path:
        try:
            value = value[step]
        except (LookupError, TypeError):
            break
        line = value.line if isinstance(value, XmlElement) else line
    return line
