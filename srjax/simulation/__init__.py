"""Batched draws, and risk and coverage studies, run locally or on Dask."""
