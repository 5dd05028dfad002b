"""Predictive distributions, release questions, the default forecaster and backtests."""
