"""Point estimates, by maximum likelihood or another objective.

`fitting` is the way in. It runs a `search`, which hands each problem to the `solver`. `fits` holds
the results, and `uncertainty` refits for their intervals.
"""
