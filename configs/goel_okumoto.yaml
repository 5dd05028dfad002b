# Akuno, Orawo and Islam, "One-Sample Bayesian Predictive Analyses for an Exponential
# Non-Homogeneous Poisson Process in Software Reliability". docs/papers.md has the corrections.
title: Goel-Okumoto predictions
model: goel-okumoto
data: xie
seed: 0

fit:
  interval: profile

posteriors:
  # The paper's example takes all 30 failures as seen by time 180. Only 17 had happened by then.
  known rate:
    data: {ends: [180], counts: [30]}
    priors: {total: reciprocal}
    fixed: {rate: 0.003962}
    predictions:
      - until: 240
        at_most: 15
        published: [0.0039, 0.0235, 0.0750, 0.1677, 0.2970, 0.4456, 0.5920, 0.7193,
                    0.8188, 0.8898, 0.9366, 0.9653, 0.9819, 0.9910, 0.9957, 0.9980]

  # The paper's prior on the rate is improper, and so is its posterior. This one is bounded.
  unknown rate:
    data: {source: xie, cut: 180}
    priors: &bounded
      total: reciprocal
      rate: log-uniform(1e-5,1)
    predictions:
      - until: 240
        at_most: 15
        published: [0.0010, 0.0087, 0.0292, 0.0721, 0.1575, 0.2566, 0.3920, 0.5099,
                    0.6344, 0.7534, 0.8350, 0.9062, 0.9462, 0.9621, 0.9831, 0.9944]

  # The paper's questions B, C and D.
  known rate at 182.21:
    data: {ends: [182.21], counts: [30]}
    priors: {total: reciprocal}
    fixed: {rate: 0.003962}
    predictions:
      - {until: 277.83, target_intensity: 0.03}
      - {until: 900}

  # The corrected analysis: the whole history, under two bounds, to show how much the bound matters.
  whole history:
    priors: *bounded
    predictions: &questions
      - {until: 900, target_intensity: 0.01, at_most: 15}
  whole history, wider prior:
    priors:
      total: reciprocal
      rate: log-uniform(1e-10,1)
    predictions: *questions
