"""The model of closing. All times are in days from the end of observation.

`exposure` tallies the past, `hazards` and `shares` estimate from that, and `pace` looks ahead.
"""
