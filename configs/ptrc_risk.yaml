# Singh, Singh and Kale, "Estimation of Parameters of PTRC SRGM using Non-informative Priors".
title: The risk of Bayes and ML estimates in the PTRC model
model: ptrc
seed: 0

# The paper draws these up to t = 50. They are flat long before.
families:
  - {curve: intensity, params: &scales {total: 30, scale: [0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]}, between: [0, 16]}
  - {curve: mean, params: *scales, between: [0, 16]}
  - {curve: intensity, params: {total: &totals [10, 15, 20, 25, 30, 35, 40, 45, 50, 55], scale: 1}, between: [0, 6]}
  - {curve: mean, params: {total: *totals, scale: 1}, between: [0, 6]}

study:
  replicates: 1000
  grid:
    - {total: *totals, scale: &coarse [2.0, 2.2, 2.4, 2.6, 2.8, 3.0, 3.2, 3.4, 3.6, 3.8], end: 50}
    - {total: *totals, scale: *coarse, end: 125}
    - {total: *totals, scale: &fine [2.0, 2.1, 2.2, 2.3, 2.4, 2.5, 2.6, 2.7, 2.8, 2.9], end: 100}
    - {total: *totals, scale: *fine, end: 125}
  estimators:
    mle: mle
    # The paper's prior leaves the scale unbounded, which makes the posterior improper.
    restricted Bayes:
      method: bayes
      priors:
        total: reciprocal(failures,inf)
        scale: reciprocal(0,end)
    unrestricted Bayes:
      method: bayes
      priors:
        total: reciprocal
        scale: reciprocal(0,end)
  plots: [efficiency]
