"""Units as they are written in the header of a table."""

import math
import re
import unicodedata
from functools import lru_cache

LONGEST_NAME = 200  # characters; a longer cell is no name of a column
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
_ANGLES = {"rad": 1.0, "mrad": 0.001, "deg": math.pi / 180}
_GRAVITY = 9.80665  # m/s², standard
# Dimension -> spelling after `_plain` -> factor to SI.
_UNITS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    "length": _LENGTHS,
    "speed": {f"{name}/s": factor for name, factor in _LENGTHS.items()}
    | {"km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600},
    "acceleration": {f"{name}/s2": factor for name, factor in _LENGTHS.items()} | {"g": _GRAVITY},
    "angle": _ANGLES,
    "rate": {f"{name}/s": factor for name, factor in _ANGLES.items()} | {"1/s": 1.0},
    "force": {"n": 1.0, "mn": 1e-3, "gf": _GRAVITY / 1000, "kgf": _GRAVITY},
    "moment": {"nm": 1.0, "mnm": 1e-3, "nmm": 1e-3, "ncm": 0.01},
    "none": {},
}
_SPELLINGS = (
    (r"milli", "m"),
    (r"centi", "c"),
    (r"kilo", "k"),
    (r"micro|μ", "u"),
    (r"nano", "n"),
    (r"met(er|re)s?", "m"),
    (r"sec(ond)?s?", "s"),
    (r"minutes?", "min"),
    (r"degrees?|°", "deg"),
    (r"radians?", "rad"),
    (r"newtons?", "n"),
    (r"feet|foot", "ft"),
    (r"inch(es)?", "in"),
    (r"knots?|kts?", "kn"),
    (r"[ _]per[ _]", "/"),
    (r"[ _·*.]?s\^?[-−]1$", "/s"),
    (r"[ _·*.]?s\^?[-−]2$|/s/s$", "/s2"),
    (r"^(m|cm|mm|ft|rad|deg)[_p]s(2?)$", r"\1/s\2"),
    (r"^dps$", "deg/s"),
    (r"^km_?h$|^kph$", "km/h"),
    (r"[ ^*·._-]", ""),
)
_BRACKETS = re.compile(r"(.*?)\s*[\[({]([^\[\](){}]*)[\])}]\s*")
_NO_UNIT = {"", "1", "unitless", "none"}


def factor(unit: str, dimension: str) -> float | None:
    """What turns a value in `unit` into SI; None if that is no unit of this dimension."""
    plain = _plain(unit)
    if dimension in ("speed", "acceleration", "rate"):
        plain = {"ms": "m/s", "ms2": "m/s2", "mss": "m/s2", "rads": "rad/s"}.get(plain, plain)
    return 1.0 if dimension == "none" else _UNITS[dimension].get(plain)


def known_units(dimension: str) -> str:
    """For messages."""
    return ", ".join(_UNITS[dimension])


def is_unit(text: str) -> bool:
    """Whether the text is a unit of any dimension."""
    plain = _plain(text)
    return any(plain in units for units in _UNITS.values())


def bare_unit(text: str) -> str:
    """A unit without its brackets; empty for the ways of writing that there is none."""
    text = unicodedata.normalize("NFKC", text).strip().strip("[](){}").strip()
    return "" if _plain(text) in _NO_UNIT else text


def split_unit(header: str) -> tuple[str, str]:
    """The name and the unit in `x [mm]`, `x (mm)`, `x/mm`, `x in mm` or `x_mm`."""
    header = unicodedata.normalize("NFKC", header)
    if len(header) > LONGEST_NAME:
        return header, ""
    if (match := _BRACKETS.fullmatch(header)) and not re.fullmatch(r"[\dxyzw]", match[2]):
        return match[1], bare_unit(match[2])
    for gap in list(re.finditer(r" in |[ _/,]+", header))[-5:]:  # No unit has more words.
        if gap.start() and is_unit(header[gap.end() :]):
            return header[: gap.start()], header[gap.end() :]
    return header, ""


@lru_cache(maxsize=4096)
def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).casefold().strip()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text
