"""Runs many flights, on several cores and with progress, and prints tables."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Answer = TypeVar("Answer")


class Workers:
    """A pool of `jobs` processes, or just this one."""

    def __init__(self, jobs: int = 1) -> None:
        # JAX is not safe to fork.
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(jobs, context) if jobs > 1 else None

    def map(self, work: Callable[[Job], Answer], jobs: Sequence[Job], label: str) -> list[Answer]:
        """The answers, in order."""
        answers = []
        began = shown = time.monotonic()
        every = 0.2 if sys.stderr.isatty() else 20.0  # s
        for answer in self._pool.map(work, jobs) if self._pool else map(work, jobs):
            answers.append(answer)
            now, finished = time.monotonic(), len(answers) == len(jobs)
            if finished or now - shown > every:
                shown, end = now, "\r" if sys.stderr.isatty() and not finished else "\n"
                print(
                    f"{label}: {len(answers)}/{len(jobs)} in {now - began:.0f} s",
                    end=end,
                    file=sys.stderr,
                    flush=True,
                )
        return answers

    def close(self) -> None:
        """Drop the flights that have not begun."""
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A Markdown table, aligned so that it also reads in a terminal."""
    lines = [header, *rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    lines.insert(1, ["-" * width for width in widths])
    print()
    for line in lines:
        print("|", " | ".join(map(str.ljust, line, widths)), "|")
