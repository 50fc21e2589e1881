"""Open a log of either kind."""

from pathlib import Path

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.bag import read_bag
from multicbf_ros.analysis.logs.bag_storage import storage_suffix
from multicbf_ros.analysis.logs.csv_log import read_csv
from multicbf_ros.analysis.logs.model import Log, LogOptions, Progress, no_progress


def read_log(
    path: Path, options: LogOptions | None = None, progress: Progress = no_progress
) -> Log:
    """Read a bag folder, one file of a bag, or a CSV file. Raises InputError."""
    options = options or LogOptions()
    try:
        if path.name == "metadata.yaml" and path.is_file():
            path = path.parent
        if path.exists() and not (path.is_dir() or path.is_file()):
            raise InputError("a pipe or a device cannot be read twice; save the log to a file")
        if path.is_dir() or storage_suffix(path):
            if options.columns:
                raise InputError("--column is for CSV files, and this is a bag; use --topic")
            return read_bag(path, options, progress)
        if options.topics:
            raise InputError("--topic is for bags, and this is not one; use --column for CSV")
        return read_csv(path, options, progress)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
