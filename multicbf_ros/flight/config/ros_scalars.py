"""Give unquoted YAML values the types that ROS gives them, which are C's rather than YAML's."""

import re

_BOOLEANS = {
    spelling: truth
    for words, truth in ((("y", "yes", "true", "on"), True), (("n", "no", "false", "off"), False))
    for word in words
    for spelling in (word, word.title(), word.upper())
}
_INTEGERS = (
    (re.compile(r"[+-]?0[xX][0-9a-fA-F]{1,15}"), 16),
    (re.compile(r"[+-]?0[0-7]{0,20}"), 8),
    (re.compile(r"[+-]?[1-9][0-9]{0,17}"), 10),
)
_DECIMAL = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity|nan)", re.I)
_YAML_SPECIAL = re.compile(r"[+-]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")


def ros_scalar(text: str) -> bool | int | float | str:
    """Return the value that ROS reads from `text`: `1e-2` is a number, `y` is true, `010` is 8."""
    if text in _BOOLEANS:
        return _BOOLEANS[text]
    for pattern, base in _INTEGERS:
        if pattern.fullmatch(text):
            return int(text, base)
    if _YAML_SPECIAL.fullmatch(text):
        return float(text.replace(".", ""))
    if _DECIMAL.fullmatch(text) and text.isascii() and not _beyond_doubles(text):
        return float(text)
    return text


def _beyond_doubles(text: str) -> bool:
    """Whether a number overflows or underflows, which leaves it text for ROS."""
    has_digits = re.search("[1-9]", text.lower().partition("e")[0]) is not None
    return has_digits and not 2.3e-308 < abs(float(text)) < float("inf")
