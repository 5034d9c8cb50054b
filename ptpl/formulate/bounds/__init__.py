"""Bounds on loads, derived from the data: what other modellers guess as a big-M."""
