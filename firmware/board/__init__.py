"""What only a real board runs: its boot, its main loop, its console and its test mode."""
