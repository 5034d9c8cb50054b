"""From a model to a program, and from the program's solution back to a plan."""
