"""The values of the language, and the things that a model has declared so far."""
