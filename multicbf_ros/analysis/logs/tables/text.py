"""The text of a table: its encoding, its first lines, and the cells of a line."""

import codecs
import csv
import re
from dataclasses import dataclass
from pathlib import Path

from multicbf_ros.analysis.errors import InputError

MAX_BYTES = 4_000_000_000
LONGEST_LINE = 1_000_000  # characters; the header, too, must lie within so many
HEAD_LINES = 200
ENDLESS = "a table has one row on each line: are its line breaks missing?"
_PAGES = ("utf-8-sig", "cp1252", "gbk", "cp932", "cp949", "cp850")
_UNIT_SIGN = re.compile(r"[(\[,;\s_](°|[µμ][ms])[)\],;\s/]|s²")


@dataclass(frozen=True)
class Head:
    """The start of a file of text."""

    path: Path
    encoding: str
    lines: list[str]


def read_head(path: Path) -> Head:
    """Refuses a file that is empty, too large, or one endless line."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"the file is over the limit of {MAX_BYTES / 1e9:.0f} GB; split it")
    encoding = _encoding(path)
    try:
        with path.open(encoding=encoding, errors="replace") as file:
            text = file.read(LONGEST_LINE)
    except UnicodeError as error:
        raise InputError(f"the text is not sound {encoding}: {error}") from error
    lines = text.replace("\0", "").split("\n", HEAD_LINES)
    filled = [line for line in lines if line.strip()]
    if not filled:
        raise InputError("the file is empty")
    if len(filled) == 1 and len(filled[0]) > 1000 and not is_binary(text):
        more = "over " * (len(text) == LONGEST_LINE)
        raise InputError(f"the file is one line of {more}{len(text):,} characters; {ENDLESS}")
    return Head(path, encoding, lines[:HEAD_LINES])


def is_binary(text: str) -> bool:
    """Whether the text has more control characters than a table would."""
    return len(re.findall(r"[\x01-\x08\x0e-\x1a]", text)) > 0.01 * len(text)


def cells_of(line: str, separator: str) -> list[str]:
    """Without quotes and the space around them. A space as the separator stands for any run."""
    line = line.replace("\0", "").rstrip("\n")
    if separator == " ":
        return line.split()
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in row]


def header_cells(line: str, separator: str) -> list[str]:
    """The same without the mark of a comment, and with a unit in brackets beside its name."""
    line = re.sub(r"^ *(#+|%+|//) *", "", line[:100_000])
    if separator == " ":
        return re.findall(r"\S+(?: {1,8}[\[(][^\])]{0,40}[\])])?", line.replace("\t", " "))
    return [cell.lstrip("#% ") for cell in cells_of(line, separator)]


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(65536)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, zeros, letters in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[zeros:40:2].count(0) > 15 and start[letters:40:2].count(0) < 5:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Digits are alike in every code page. Only the signs in units can tell them apart.
        signs = {page: len(_UNIT_SIGN.findall(start.decode(page, "replace"))) for page in _PAGES}
        return max(_PAGES, key=lambda page: signs[page]) if any(signs.values()) else "cp1252"
    return "utf-8-sig"
