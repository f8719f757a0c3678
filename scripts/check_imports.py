"""Fails if the modules of one folder of src/ import each other in a circle.

A folder inside it counts as one module. A module and its own children may use each other, and test code is left out.
"""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]

SOURCE = Path(__file__).resolve().parent.parent / "src"
USE = re.compile(r"\buse\s+([^;]+);")
INLINE_PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")


def read_modules() -> dict[Module, str]:
    """The code of each module, without its comments and its tests."""
    modules = {}
    for path in SOURCE.rglob("*.rs"):
        parts = path.relative_to(SOURCE).with_suffix("").parts
        code = path.read_text(encoding="utf-8").partition("#[cfg(test)]\nmod tests")[0]
        modules[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = re.sub(r"//.*", "", code)
    return modules


def expand(tree: str) -> Iterator[list[str]]:
    """The paths of a `use` tree such as `a::{b, c::{d, e}}`."""
    group = re.search(r"((?:\w+::)*)\{([^{}]*)\}", tree)
    if group:
        flat = ",".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())
        yield from expand(tree[: group.start()] + flat + tree[group.end() :])
    else:
        yield from (item.split(" as ")[0].strip().split("::") for item in tree.split(",") if item.strip())


def imports(code: str) -> list[list[str]]:
    return [path for tree in USE.findall(code) for path in expand(tree)]


def definer(modules: dict[Module, str], at: Module, path: list[str]) -> Module | None:
    """The module that defines what `path` names in the module `at`, past any re-export. None for another crate's."""
    for index, name in enumerate(path):
        if name in ("crate", "super", "self"):
            at = {"crate": (), "super": at[:-1], "self": at}[name]
        elif (*at, name) in modules:
            at = (*at, name)
        elif index == 0:
            return None
        else:
            origin = next((other for other in imports(modules[at]) if other[-1] == name), None)
            return definer(modules, at, origin + path[index + 1 :]) if origin else at
    return at


def main() -> None:
    modules = read_modules()
    uses: dict[Module, set[Module]] = defaultdict(set)
    for module, code in modules.items():
        inline = [path.split("::") for path in INLINE_PATH.findall(USE.sub("", code))]
        for target in (definer(modules, module, path) for path in imports(code) + inline):
            # The two are siblings, or lie inside siblings, at the first place where their paths differ.
            place = next((k for k, (a, b) in enumerate(zip(module, target or ())) if a != b), None)
            if target and place is not None:
                uses[module[: place + 1]].add(target[: place + 1])
    circles = 0
    while True:
        try:
            TopologicalSorter(uses).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            print("import circle:", " → ".join("/".join(module) for module in circle))
            uses[circle[0]].remove(circle[1])
            circles += 1
        else:
            break
    if circles:
        sys.exit(1)
    print(f"ok: no import circle among {len(modules)} modules")


if __name__ == "__main__":
    main()
