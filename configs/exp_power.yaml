# Srivastava and Kumar, "Analysis of Software Reliability Data using Exponential Power Model".
title: The exponential power model
model: exp-power
data: lyu-sys2
seed: 0

families:
  - {curve: pdf, params: {shape: [0.5, 1, 1.5, 2.5], rate: 1}, between: [0, 2]}
  - {curve: hazard, params: {shape: [0.3, 0.5, 0.7, 1, 1.5], rate: 1}, between: [0, 1.5]}

fit:
  interval: wald
  bootstrap: 999

posteriors:
  gamma:
    priors:
      shape: gamma(0.001,0.001)
      rate: gamma(0.001,0.001)
    # The paper's chains: its starts, warm-up and thinning.
    chains: 2
    starts:
      - {shape: 0.2, rate: 0.01}
      - {shape: 1.0, rate: 0.1}
    warmup: 5000
    draws: 7000
    thin: 5
    derived:
      - {function: survival, at: 500}
      - {function: hazard, at: 500}
      - mean_life
    loo: true

neural:
  hidden: 64
