"""One profile a board: its pins, chips and levels."""
