"""Forecasts, and the release questions that they answer.

`predicting` is the way in. One of the `forecasters` gives it weighted `scenarios`, which it wraps
as one of `forecasts`. Each method of that works out one of the Monte Carlo `estimates`, and returns
it as one of `answers`. Commands and reports ask through `questions`.
"""
