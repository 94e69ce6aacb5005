# The binary component of Qiu, Sallak, Schön and Cherfi-Boulanger. See docs/level2-availability.md.
format: tokenrail-spec/1
model: ../uml/belief-component.uml
parameters:
  t: 10 h
  # Per hour.
  lambda: 0.03
  mu: 0.02
  eps_working: 0.03
  eps_failed: 0.03
  eps_back: 0.03
  # The starting masses. The uncertain state has the rest.
  m_working: 0.8
  m_failed: 0.2
measures:
  availability_at: {probability: in(Working), at: t}
  availability: {probability: in(Working), long_run: true}
studies:
  scenarios:
    measures: [availability_at]
    sweep:
      - {m_working: 0.8, m_failed: 0.2, t: [10 h, 50 h]}
      - {m_working: 0.34, m_failed: 0.33, t: [10 h, 50 h]}
  over-time:
    measures: [availability_at]
    sweep: {t: {from: 0 h, to: 500 h, step: 10 h}}
  # The paper's equation 5: no repair and no uncertain state, but a failure rate that is an interval.
  interval-rate:
    measures: [availability_at]
    sweep: {mu: 0, eps_working: 0, eps_failed: 0, m_working: 1, m_failed: 0}
    intervals: {lambda: [0.02, 0.04]}
