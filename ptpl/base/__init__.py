"""What every other package shares: diagnostics, limits, files, array helpers and wording."""
