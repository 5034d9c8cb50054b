"""Tariffs as functions of a load: their straight segments, their shape, and the pieces that a program can state."""
