# Kumar, Srivastava and Kumar, "Analysis of Gumbel Model for Software Reliability Using Bayesian
# Paradigm". The paper's controller data are not bundled: docs/papers.md says where they are
# published. To reproduce the paper, pass them with --data.
title: The Gumbel model
model: gumbel
data: lyu-sys2
seed: 0

families:
  - {curve: pdf, params: {location: [-1, 0, 1, 2], scale: 1}, between: [-4, 7]}
  - {curve: hazard, params: {location: [-1, 0, 1, 2], scale: 1}, between: [-4, 7]}

fit:
  interval: wald
  bootstrap: 999

# The paper gives neither its uniform bounds nor its gamma constants. These reproduce its tables.
posteriors:
  uniform: &chains
    priors:
      location: uniform(0,1000)
      scale: uniform(0,1000)
    chains: 2
    warmup: 5000
    draws: 7000
    thin: 5
    derived:
      - {function: survival, at: 500}
      - mean_life
    loo: true
  gamma:
    <<: *chains
    priors:
      location: gamma(0.001,0.001)
      scale: gamma(0.001,0.001)
