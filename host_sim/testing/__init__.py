"""For users' own tests: a pytest plugin, and words for writing a test as a commissioning step."""
