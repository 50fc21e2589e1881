"""Tools for the virtual cage around a quadrotor: try it, check it, and read its flights."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.flight.config import ConfigError

_COMMANDS = ("demo", "check", "identify", "report")
_BAD_INPUT = 2
_INTERRUPTED = 130  # as a shell reports SIGINT
_PIPE_CLOSED = 141  # and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    args = _parser().parse_args(argv)
    try:
        status: int = import_module(f"multicbf_ros.cli.{args.subcommand}").run(args)
        sys.stdout.flush()
    except (ConfigError, InputError) as error:
        print(f"multicbf {args.subcommand}: error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print(f"multicbf {args.subcommand}: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has left; Python would complain again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="multicbf",
        description=__doc__,
        epilog="Exit status: 0 success, 1 a finding, 2 bad input. Each command has its own --help.",
    )
    commands = parser.add_subparsers(dest="subcommand", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        module = import_module(f"multicbf_ros.cli.{name}")
        description = (module.__doc__ or "").strip()
        command = commands.add_parser(
            name,
            help=description.partition("\n")[0],
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
    return parser


if __name__ == "__main__":
    sys.exit(main())
