"""Release questions as commands, configs and reports put them.

Each is a subclass of `question.Question`, listed in `catalogue`. An `outlook` holds a forecast's
answers to some of them, `gates` turn those into a yes or no, and `groups` asks several histories.

The command line reads the catalogue as it starts, so it and the questions import no NumPy or JAX.
"""
