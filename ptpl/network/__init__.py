"""What can be read off a model without solving it."""
