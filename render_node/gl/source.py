"""GLSL text from the files in shaders/."""

import re
from collections.abc import Iterable
from functools import cache

from molwall.resources import data_folder

_INCLUDE = re.compile(r'^#include "(.+)"\s*$')


@cache
def _lines(path: str) -> list[str]:
    return (data_folder("shaders") / path).read_text(encoding="utf-8").splitlines()


def shader_source(path: str, defines: Iterable[str] = ()) -> tuple[str, list[str]]:
    """The whole text of a shader, and the files that the numbers in a compiler's messages stand for.

    Files have no `#version` line. `#include "folder/name.glsl"` counts from shaders/, and takes a file
    once only, whatever `#if` surrounds it. A define is "NAME" or "NAME VALUE".
    """
    text = ["#version 410 core", *(f"#define {define}" for define in defines)]
    files: list[str] = []

    def add(name: str) -> None:
        number = len(files)
        files.append(name)
        text.append(f"#line 1 {number}")
        for index, line in enumerate(_lines(name)):
            if (included := _INCLUDE.match(line)) is None:
                # Some drivers refuse other characters than ASCII, even in comments.
                text.append(line.partition("//")[0])
                continue
            if included[1] not in files:
                add(included[1])
            text.append(f"#line {index + 2} {number}")

    add(path)
    return "\n".join(text) + "\n", files
