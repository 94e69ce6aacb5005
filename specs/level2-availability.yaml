# ERTMS Level 2 after Qiu, Sallak, Schön and Cherfi-Boulanger. See docs/level2-availability.md.
format: tokenrail-spec/1
model: ../uml/level2-availability.uml
machines: {under_test: [Level2, Network, Controller]}
signals:
  End: {input: false}
parameters:
  t: 26280 h # three years
  # Per hour.
  lambda_n1: 9.3885e-6
  mu_n1: 0.6
  lambda_n2: 0.0001
  mu_n2: 0.6
  eps_onboard: 0.0014
  eps_gsmr: 0.00046
  eps_trackside: 0.0002315
  eps_back: 0.25
measures:
  availability:
    probability: &works in(Onboard.Working) && in(Trackside.Normal) && in(GSM-R.Normal)
    long_run: true
    relative_to: complement
    precision: 0.05
  availability_at: {probability: *works, at: t}
  mean_availability: {probability: *works, average: t, relative_to: complement, precision: 0.05}
studies:
  certain:
    measures: [availability]
    sweep: &certain {eps_onboard: 0, eps_gsmr: 0, eps_trackside: 0}
  certain-in-steps:
    measures: [availability]
    sweep: *certain
    step: 1 h
  requirement:
    measures: [availability]
    require: ">= 0.99973"
  sensitivity:
    measures: [availability]
    sensitivity: true
  # The paper's own way to the same ranking.
  without-each:
    measures: [availability]
    sweep: [{eps_onboard: 0}, {eps_gsmr: 0}, {eps_trackside: 0}]
