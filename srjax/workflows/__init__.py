"""Whole jobs: the analysis of a data set, and experiments from YAML."""
