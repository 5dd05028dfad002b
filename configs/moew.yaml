# Srivastava and Kumar, "Software Reliability Data Analysis with Marshall-Olkin Extended Weibull
# Model using MCMC Method for Non-Informative Set of Priors".
title: The Marshall-Olkin extended Weibull model
model: moew
data: lyu-sys2
seed: 0

families:
  - {curve: pdf, params: {shape: [0.5, 1, 2, 3], tilt: 1}, between: [0, 3]}
  - {curve: hazard, params: {shape: [0.5, 1, 1.5, 2], tilt: 1}, between: [0, 3]}
  - {curve: hazard, params: {shape: 0.8, tilt: [0.5, 1, 5, 30]}, between: [0, 15]}

fit:
  interval: wald
  bootstrap: 999

posteriors:
  uniform:
    priors:
      shape: uniform(0,5)
      tilt: uniform(100,800)
    # The paper's chains: its starts, warm-up and thinning.
    chains: 2
    starts:
      - {shape: 0.01, tilt: 150}
      - {shape: 2.0, tilt: 300}
    warmup: 5000
    draws: 7000
    thin: 5
    derived:
      - {function: survival, at: 500}
      - mean_life
    loo: true
