"""Rows that cut off no plan, and raise the bound of the LP."""
