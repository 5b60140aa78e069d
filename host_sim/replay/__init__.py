"""The host's side of the flight recorder: what to record, and how to run a recording again."""
