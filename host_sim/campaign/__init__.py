"""Many runs of one site: every single fault, across tolerances and settings, on many workers."""
