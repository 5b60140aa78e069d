"""From statements to a .mpy file, and the table that leads from its lines back to the source's."""

import ast
import functools
import subprocess
from collections.abc import Iterator

import mpy_cross  # type: ignore[import-untyped]

from host_sim.deploy.compiler.sources import CompileError, blocks

_LINES_A_ROW = 100  # a board reads the table a row at a time


def write(statements: list[tuple[str, ast.stmt]]) -> tuple[str, str]:
    """The text, and its table as firmware/core/trace.py reads it. Each statement comes with its file."""
    text: list[str] = []
    rows: list[tuple[int, str, list[int]]] = []
    for path, statement in statements:
        lines = [line for line in ast.unparse(statement).split("\n") if line]
        written = ast.parse("\n".join(lines)).body
        pairs = zip(_statements(written), _statements([statement]), strict=True)
        origins = {new.lineno: old.lineno for new, old in pairs}
        origin = statement.lineno
        for number, line in enumerate(lines, 1):
            text.append(line)
            origin = origins.get(number, origin)
            if not rows or rows[-1][1] != path or len(rows[-1][2]) == _LINES_A_ROW:
                rows.append((len(text), path, []))
            rows[-1][2].append(origin)
    table = "".join(f"{first} {path} {' '.join(map(str, numbers))}\n" for first, path, numbers in rows)
    return "\n".join(text) + "\n", table


def _statements(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for node in body:
        yield node
        for block in blocks(node):
            yield from _statements(block)


@functools.lru_cache(maxsize=64)
def cross_compile(text: str, shown_as: str) -> bytes:
    """Bytecode only, which every port loads from MicroPython 1.23 on."""
    arguments = ["-msmall-int-bits=31", "-X", "heapsize=16m", "-s", shown_as, "-"]
    pipe = subprocess.PIPE
    process = mpy_cross.run(*arguments, stdin=pipe, stdout=pipe, stderr=pipe)
    compiled, complaint = process.communicate(text.encode())
    if process.returncode:
        raise CompileError(f"mpy-cross refused {shown_as}: {complaint.decode(errors='replace').strip()}")
    return bytes(compiled)
