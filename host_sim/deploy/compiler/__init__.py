"""Compiles the firmware that a controller uses into .mpy files."""

from host_sim.deploy.compiler.program import Program, compile_program

__all__ = ["Program", "compile_program"]
