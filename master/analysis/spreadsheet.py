"""CSV as people and spreadsheets write it, and CSV that a spreadsheet leaves as it is."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from master.sources.spec import opened
from molwall.errors import InputError
from molwall.text import decode, unix_lines

MOST_BYTES = 200 << 20
_HEADER_WITHIN = 50
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "—", "–", "?", ".", "nd", "n.d."}
_INVISIBLE = re.compile(r"[\x00\u200b-\u200f\ufeff]|\x1b\[[0-9;]*m")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
# What a spreadsheet would run as a formula, or turn into another number, a date or a truth value.
_NOT_LEFT_AS_TEXT = re.compile(
    r"""\s*[=+\-@'].*|[\t\r].*|0\d+|\d*\.\d+|[\d.]+e[-+]?\d+|\d+[-/:]\d+.*|true|false
    |(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-\ ]?\d+""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)


@dataclass(frozen=True)
class Spreadsheet:
    path: Path
    titles: list[str]
    lines: list[int]
    rows: list[list[str]]
    """Each as long as `titles`."""
    delimiter: str

    def fault(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    def numbers(self, columns: Sequence[int], rows: Sequence[int]) -> list[list[float]]:
        """NaN where a cell is blank or says so. The cells together decide what a comma means."""
        cells = [[_plain(self.rows[row][column]) for column in columns] for row in rows]
        decimal = self._decimal_mark(cells, rows)
        return [
            [self._number(cell, decimal, row, column) for cell, column in zip(line, columns, strict=True)]
            for line, row in zip(cells, rows, strict=True)
        ]

    def _decimal_mark(self, cells: list[list[str]], rows: Sequence[int]) -> str:
        doubtful = None
        for line, row in zip(cells, rows, strict=True):
            for cell in line:
                marks = [] if cell in _MISSING else re.findall("[,.]", cell)
                if marks and not _GROUPED[marks[-1]].fullmatch(cell):
                    return marks[-1]
                if "," in marks:
                    doubtful = doubtful or (row, cell)
        if doubtful and self.delimiter != ";":
            problem = f"'{doubtful[1]}' may have a decimal comma or thousands. Write it with a decimal point."
            raise self.fault(self.lines[doubtful[0]], problem)
        return "," if doubtful else "."

    def _number(self, cell: str, decimal: str, row: int, column: int) -> float:
        if cell in _MISSING:
            return math.nan
        thousands = "." if decimal == "," else ","
        whole, point, fraction = cell.partition(decimal)
        if _GROUPED[thousands].fullmatch(whole):
            whole = whole.replace(thousands, "")
        text = whole + "." * len(point) + fraction
        if thousands in whole or not _NUMBER.fullmatch(text) or abs(float(text)) > 1e30:
            problem = (
                f"'{self.rows[row][column]}' under '{self.titles[column]}' is not a number like the others"
            )
            raise self.fault(self.lines[row], f"{problem}. Correct it, or leave the cell empty.")
        return float(text)


def looks_numeric(cell: str) -> bool:
    return _NUMBER.fullmatch(_plain(cell).replace(".", "").replace(",", "")) is not None


def read_sheet(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> Spreadsheet:
    """Titles and notes above the header are skipped, and so are blank rows, comments and repeated headers."""
    text = table_text(path)
    try:
        for delimiter in (",", ";", "\t", "|", " "):
            reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
            numbered = ((reader.line_num, [_cell(cell) for cell in row]) for row in reader)
            for _, titles in islice(numbered, _HEADER_WITHIN):
                if delimiter == " " and titles[:1] == ["#"]:
                    titles = titles[1:]
                titles = [title.removeprefix("#").strip('" ') for title in titles[:1]] + titles[1:]
                if sum(map(bool, titles)) > 1 and is_header(titles):
                    return _body(Spreadsheet(path, titles, [], [], delimiter), numbered)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None
    raise InputError(f"{path} has no header row that names {wanted}. Add one, such as 'resid,value'.")


def write_table(path: Path, titles: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Text that a spreadsheet would change gets an apostrophe before it. NaN is an empty cell."""

    def cell(value: object) -> object:
        if isinstance(value, float):
            return "" if math.isnan(value) else repr(round(value, 6))
        return f"'{value}" if isinstance(value, str) and _NOT_LEFT_AS_TEXT.fullmatch(value) else value

    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(cell, titles))
        writer.writerows(map(cell, row) for row in rows)


def _body(sheet: Spreadsheet, numbered: Iterable[tuple[int, list[str]]]) -> Spreadsheet:
    width = len(sheet.titles)
    for line, row in numbered:
        if not any(row) or row == sheet.titles or row[0].startswith("#"):
            continue
        if any(row[width:]):
            hint = (
                "Quote numbers that have a decimal comma."
                if sheet.delimiter == ","
                else "Check its separators."
            )
            raise sheet.fault(line, f"it has {len(row)} cells, but the header has {width}. {hint}")
        if any("\n" in cell for cell in row if cell.count(sheet.delimiter) >= width):
            raise sheet.fault(line, "a quote that opens above is not closed. Close or remove it.")
        sheet.lines.append(line)
        sheet.rows.append((row + [""] * width)[:width])
    return sheet


def table_text(path: Path) -> str:
    if opened(path).stamp.size > MOST_BYTES:
        raise InputError(f"{path} is over {MOST_BYTES >> 20} MB. Keep fewer frames in it.")
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path} is a workbook or an archive, not text. Save the sheet as CSV.")
    return unix_lines(decode(data, str(path), legacy=True))


def _cell(text: str) -> str:
    """Without the padding, invisible marks and wrappers that spreadsheets add to keep text as text."""
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith("'") else text


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).lower().replace("−", "-")
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text).removesuffix("%").strip()
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text
