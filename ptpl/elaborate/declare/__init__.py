"""Runs statements, which write things and their attributes into the world."""
