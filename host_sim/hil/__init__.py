"""A real board in the loop, at the far end of a serial port."""
