"""A board without hardware: `on_board` runs in real MicroPython, and the rest works it from the host."""
