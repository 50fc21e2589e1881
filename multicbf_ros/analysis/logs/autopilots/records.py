"""Many records of one layout at once. pymavlink finds them; it would take minutes to parse each."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from multicbf_ros.analysis.logs.model import Indices

Bytes = NDArray[np.uint8]


def rows_at(data: Bytes, starts: Indices, width: int) -> Bytes:
    """`width` bytes from each start, with zeros for those beyond the end."""
    rows = np.zeros((len(starts), width), dtype=np.uint8)
    whole = starts + width <= len(data)
    if whole.any():
        rows[whole] = sliding_window_view(data, width)[starts[whole]]
    for index in np.flatnonzero(~whole):
        rest = data[starts[index] :]
        rows[index, : len(rest)] = rest
    return rows


def record_type(layout: str, names: Sequence[str]) -> "np.dtype[Any]":
    """For a little-endian format of `struct`, with one name for each item or array in it."""
    items = re.findall(r"(\d*)([a-zA-Z])", layout)
    return np.dtype(
        [
            (name, f"S{count or 1}") if code in "sc" else (name, f"<{code}", (int(count or 1),))
            for name, (count, code) in zip(names, items, strict=True)
        ]
    )
