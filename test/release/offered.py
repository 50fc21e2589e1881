"""What release 0.1.0 (commit 790bfe3) offered. Nothing in `frozen/` is ever brought up to date.

It holds that release's parameter and launch files, the code blocks of its README and docs, the
first 8 s of its demo's bag, and in `offered.yaml` the names and results that it gave.
"""

from pathlib import Path

import yaml

FROZEN = Path(__file__).resolve().with_name("frozen")
OFFERED = yaml.safe_load((FROZEN / "offered.yaml").read_text(encoding="utf-8"))


def leaves(tree, path=()):
    """Each value of nested mappings, with its dotted name."""
    if isinstance(tree, dict):
        for key, branch in tree.items():
            yield from leaves(branch, (*path, key))
    else:
        yield ".".join(path), tree


def key_paths(document, path=""):
    """The path of every key in a JSON document; `[]` stands for any item of a list."""
    if isinstance(document, list):
        return set().union(*(key_paths(item, f"{path}[]") for item in document))
    if isinstance(document, dict):
        branches = {f"{path}/{key}": value for key, value in document.items()}
        return set(branches).union(*(key_paths(value, at) for at, value in branches.items()))
    return set()
