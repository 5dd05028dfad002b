"""Trend tests, goodness of fit and model comparison."""
