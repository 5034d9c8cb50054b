"""Compiles expressions to closures, which read the world and give values."""
