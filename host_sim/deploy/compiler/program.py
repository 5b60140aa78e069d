"""From root modules to the files for a board."""

import ast
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

import firmware

_TREE = Path(firmware.__file__).parent.parent


@dataclass(frozen=True)
class Program:
    files: dict[str, bytes]
    names: dict[str, str]  # source name -> name on the board, for those that differ


def compile_program(roots: Iterable[str]) -> Program:
    paths: set[str] = set()
    waiting = list(roots)
    while waiting:
        name = waiting.pop()
        path = _path(name)
        if path is None:
            raise ValueError(f"there is no module {name}")
        if path not in paths:
            paths.add(path)
            late = name.startswith(("firmware.functions.", "firmware.control."))
            found = [name.rpartition(".")[0], *_imports(ast.parse((_TREE / path).read_bytes()), late)]
            waiting += [each for each in found if each.startswith("firmware") and _path(each)]
    return Program({path[:-2] + "mpy": _compile(path) for path in sorted(paths)}, {})


def _path(name: str) -> str | None:
    stem = name.replace(".", "/")
    return next((path for path in (stem + ".py", stem + "/__init__.py") if (_TREE / path).is_file()), None)


def _imports(node: ast.AST, late: bool) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names))
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "MYPY":
        return
    elif late or not isinstance(node, ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child, late)


@cache
def _compile(path: str) -> bytes:
    command = [mpy_cross.mpy_cross, "-msmall-int-bits=31", "-s", path, "-"]
    return subprocess.run(command, input=(_TREE / path).read_bytes(), capture_output=True, check=True).stdout
