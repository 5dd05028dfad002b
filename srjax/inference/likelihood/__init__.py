"""Point estimates, by maximum likelihood or another objective.

`fitting` is the way in. `solving` finds each `maximum`, `fits` holds the results, and `uncertainty`
refits for their intervals.
"""
