"""The commands that are programs of their own: lint, the language server, sweeps, and the inspection of a model."""
