"""Fails if the files or the folders of a crate import each other in a circle."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]
# A module, and the item in it; "" for the module itself.
Target = tuple[Module, str]

USE = re.compile(r"(pub(?:\([\w ]+\))? )?\buse ([\w:{},\s*]+);")
QUALIFIED = re.compile(r"(?<![\w:])\w+(?:::\w+)+")
UNIT_TESTS = re.compile(r"#\[cfg\(test\)\]\s*(?:pub\S* )?mod \w+ \{")


def leaves(tree: str) -> Iterator[str]:
    """Each whole path of a `use` tree."""
    prefix, brace, rest = tree.strip().partition("{")
    if not brace:
        yield from [prefix] if prefix else []
        return
    depth, branch = 0, ""
    for letter in rest[:-1] + ",":
        if letter == "," and depth == 0:
            yield from (prefix + leaf for leaf in leaves(branch))
            branch = ""
        else:
            depth += (letter == "{") - (letter == "}")
            branch += letter


def modules(source: Path) -> dict[Module, str]:
    """The code of each, without its comments and its tests."""
    found = {}
    for file in source.rglob("*.rs"):
        parts = file.relative_to(source).with_suffix("").parts
        if parts[-1] not in ("main", "tests"):
            code = UNIT_TESTS.split(re.sub(r"//.*", "", file.read_text()))[0]
            found[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = code
    return found


def locate(path: str, here: Module, known: dict[Module, str]) -> Target | None:
    """None for a path that leads out of the crate."""
    names = [name for name in path.split("::") if name != "self"]
    if names[0] not in ("crate", "super") and (*here, names[0]) not in known:
        return None
    for name in names:
        if name in ("crate", "super"):
            here = () if name == "crate" else here[:-1]
        elif (*here, name) in known:
            here = (*here, name)
        else:
            return here, name
    return here, ""


def imports(known: dict[Module, str]) -> Iterator[tuple[Module, Target]]:
    """What each module uses, and where that is defined. Passing a name on is no use of it."""
    origins: dict[Target, Target] = {}
    used: list[tuple[Module, Target]] = []
    for module, code in known.items():
        body = USE.sub("", code)
        for is_public, tree in USE.findall(code):
            for leaf in leaves(tree):
                name = re.split(r"::| as ", leaf)[-1]
                if target := locate(leaf.split(" as ")[0], module, known):
                    origins[module, name] = target
                    if not is_public or re.search(rf"(?<![\w.:])(?<!mod ){name}\b", body):
                        used.append((module, target))
        used += [(module, to) for path in QUALIFIED.findall(body) if (to := locate(path, module, known))]
    for module, target in used:
        while origins.get(target, target) != target:
            target = origins[target]
        yield module, target


def circles(source: Path) -> Iterator[str]:
    """In each folder, a subfolder counts as one, and so does the folder's own `mod.rs`."""
    graphs: dict[Module, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for user, (owner, _) in imports(modules(source)):
        pairs = zip((*user, "mod"), (*owner, "mod"), strict=False)
        for depth, (ours, theirs) in enumerate(pairs):
            if ours != theirs:
                graphs[user[:depth]][ours].add(theirs)
                break
    for folder, graph in sorted(graphs.items()):
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            yield f"{source.joinpath(*folder)}: {' → '.join(reversed(error.args[1]))}"


if __name__ == "__main__":
    found = [circle for source in sorted(Path("crates").glob("*/src")) for circle in circles(source)]
    sys.exit("\n".join(["These import each other in a circle:", *found]) if found else 0)
