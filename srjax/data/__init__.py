"""Immutable observations, the readers that make them, and the bundled data sets."""
