"""Finds a loop's gains by simulation, and proves them on runs that the search has not seen."""
