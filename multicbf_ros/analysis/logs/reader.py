"""Open a log of any format, which is told by the content and not by the name."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.autopilots.dataflash import is_dataflash, read_dataflash
from multicbf_ros.analysis.logs.autopilots.tlog import is_tlog, read_tlog
from multicbf_ros.analysis.logs.autopilots.ulog import is_ulog, read_ulog
from multicbf_ros.analysis.logs.axes import describe
from multicbf_ros.analysis.logs.bags.files.storage import is_bag_file
from multicbf_ros.analysis.logs.bags.flight import read_bag
from multicbf_ros.analysis.logs.doubts import check_attitude
from multicbf_ros.analysis.logs.model import Log, LogOptions, Progress, Reading, no_progress
from multicbf_ros.analysis.logs.tables.flight import read_table

Reader = Callable[[Path, LogOptions, Progress], Log]

_FORMATS: tuple[tuple[Callable[[bytes], bool], Reader], ...] = (
    (is_bag_file, read_bag),
    (is_ulog, read_ulog),
    (is_dataflash, read_dataflash),
    (is_tlog, read_tlog),
)
_UNIT_NAMES = {
    "m": "metres",
    "cm": "centimetres",
    "mm": "millimetres",
    "ft": "feet",
    "in": "inches",
}
_UNIT_NAMES |= {name.replace("res", "ers"): name for name in _UNIT_NAMES.values()}
_OTHER_FILES = {
    b"\x1f\x8b": "this file is compressed; unpack it with gunzip",
    b"PK\x03\x04": "this is a spreadsheet or a zip archive; save the table as CSV",
    b"FMT, 128": "this is the text form of an ArduPilot log; give the .bin that it was made from",
}


def read_log(
    path: Path, options: LogOptions | None = None, progress: Progress = no_progress
) -> Log:
    """Read a bag, an autopilot's log or a table. Raises InputError."""
    options = options or LogOptions()
    try:
        if path.name == "metadata.yaml" and path.is_file():
            path = path.parent
        if path.exists() and not (path.is_dir() or path.is_file()):
            raise InputError("a pipe or a device cannot be read twice; save the log to a file")
        reader = read_bag if path.is_dir() else _reader_for(path)
        _check_flags(reader, options)
        # A file may hold any number. What is not of a physical size is left out after the sums.
        with np.errstate(all="ignore"):
            log = reader(path, options, progress)
            check_attitude(log)
        return log
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def how_read(reading: Reading) -> str:
    """One sentence, with which the user can check the reading."""
    subject = f" ({' '.join(reading.subject.split())})" if reading.subject else ""
    unit = _UNIT_NAMES.get(reading.unit.casefold(), reading.unit.casefold())
    return f"Read as {reading.format}{subject}: positions in {unit}; {describe(reading.axes)}."


def _reader_for(path: Path) -> Reader:
    with path.open("rb") as file:
        start = file.read(4096)
    for magic, advice in _OTHER_FILES.items():
        if start.startswith(magic):
            raise InputError(advice)
    return next((reader for matches, reader in _FORMATS if matches(start)), read_table)


def _check_flags(reader: Reader, options: LogOptions) -> None:
    """A flag that does nothing would leave the user believing that it had."""
    if options.topics and reader is not read_bag:
        raise InputError("--topic is for bags, and this is not one; use --column for CSV")
    if options.columns and reader is not read_table:
        raise InputError("--column is for CSV files, and this is not one; use --topic for a bag")
    if options.unit and reader is not read_table:
        raise InputError("--unit is for CSV files; this format defines its own units")
    if options.body and reader in (read_ulog, read_dataflash):
        raise InputError("--body chooses among several vehicles, and this log is of one")
