"""`FILE:COLUMN`, which names one column of a table wherever a table's path is taken."""

import os
from collections.abc import Sequence
from pathlib import Path

from molwall.errors import InputError


class SeveralColumns(InputError):
    def __init__(self, message: str, titles: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.titles = list(titles)


def split_column(path: Path) -> tuple[Path, str]:
    """Both may hold colons, so the disk decides. Where there is no such file, the last colon does."""
    text = str(path)
    cuts = [place for place, character in enumerate(text) if character == ":"]
    for cut in (len(text), *reversed(cuts)):
        if os.path.isfile(text[:cut]):  # noqa: PTH113
            return Path(text[:cut]), text[cut + 1 :]
    name, colon, column = path.name.rpartition(":")
    return (path.with_name(name), column) if colon and name else (path, "")


def table_file(path: Path) -> Path:
    return split_column(path)[0]
