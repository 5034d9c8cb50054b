"""Finds mistakes without solving. `linter` is the way in, and `registry` lists the rules."""
