"""PTPL: a declarative language and compiler for production and transportation planning."""
