"""Links the firmware that a controller uses into as little as a board can load.

sources -> symbols -> pages -> reach -> names -> release -> output

It relies on the firmware being plain, typed Python: see docs/memory.md for the rules.
"""

from host_sim.deploy.compiler.program import Program, compile_program
from host_sim.deploy.compiler.sources import CompileError

__all__ = ["CompileError", "Program", "compile_program"]
