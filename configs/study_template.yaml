# To copy: the bias, risk and coverage of estimators as a sample grows.
title: Weibull estimates in small samples
model: weibull

study:
  replicates: 2000
  grid: {shape: 1.5, scale: 100, size: [5, 10, 20, 30]}
  estimators:
    log-wald: mle
    wald: {method: mle, interval: wald}
  plots: [bias, coverage]
