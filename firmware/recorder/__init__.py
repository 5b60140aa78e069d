"""The flight recorder: keeps the inputs and the state around an alarm, so that they can be replayed."""
