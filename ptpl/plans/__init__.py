"""Saved plans: reading them, completing and checking them, and comparing two."""
