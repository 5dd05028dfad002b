"""Maximum likelihood, intervals, priors, posteriors and the neural estimator."""
