"""Numbers as spreadsheets and people write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or one and a bit?
_DATE = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d[-T /_]\d\d:\d\d:\d\d)([.,]\d+)?\s*(Z|[-+]\d\d:?\d\d)?")


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most of the cells that leave no doubt use for decimals."""
    votes = {".": 0.0, ",": 0.0}
    for cell in map(str.strip, cells):
        mark = max(".,", key=cell.rfind)
        if cell.count(mark) == 1:
            votes[mark] += 1e-6 if _GROUPED.fullmatch(cell) else 1
    return max(votes, key=lambda mark: votes[mark])


def parse_number(cell: str, mark: str) -> float:
    """A number in a file whose decimal mark is `mark`; a date is in s since 1970.

    Raises ValueError for anything else.
    """
    text = unicodedata.normalize("NFKC", cell).strip()
    if date := _DATE.fullmatch(text):
        return _whole_seconds(date[1], date[3]) + float("0." + (date[2] or ".")[1:])
    text = re.sub(r"[\s'’]", "", text).replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    last = max(".,", key=text.rfind)
    other = "," if last == "." else "."
    if text.count(last) > 1 or (last != mark and _GROUPED.fullmatch(text)):
        last, other = other, last
    whole = text.partition(last)[0]
    if other in whole and not re.fullmatch(rf"[-+]?\d{{1,3}}(\{other}\d{{3}})+", whole):
        raise ValueError(f"misplaced thousands separator in {cell!r}")
    return float(text.replace(other, "").replace(last, "."))


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    try:
        parse_number(cell, ".")
    except ValueError:
        return False
    return True


@lru_cache(maxsize=8)
def _whole_seconds(moment: str, zone: str | None) -> float:
    digits = "".join(filter(str.isdigit, moment))
    return datetime.strptime(digits + (zone or "Z"), "%Y%m%d%H%M%S%z").timestamp()
