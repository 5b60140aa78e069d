"""From a site file to a board."""
