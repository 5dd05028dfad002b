"""The default forecaster: regimes that a small network sets, mixed with the catalogue's curves.

`summary` reads a history, `curves` fits the curves to it, `network` turns both into `regimes`,
`mixture` draws futures from that, and `paths` hands them to the questions.
"""
