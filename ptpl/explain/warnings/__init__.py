"""Warnings about a model, which `solve` and `lint` both give and a comment can silence."""
