"""Sizing, design rules, and the export of a network."""
