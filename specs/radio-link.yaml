# One train and its radio link, after Jansen and Hermanns. See docs/radio-link.md.
format: tokenrail-spec/1
model: ../uml/radio-link.uml
machines: {under_test: [Reporter, Sender, Link]}
parameters:
  t: 15 s
  period: 5 s
  handover_gap: 50 s
  handover_length: 0.3 s
  burst_gap: 137 s
  burst_length: 0.33 s
  loss_gap: 10000 h
measures:
  report_within:
    probability: count(Delivered) > 0
    within: t
    relative_to: complement
    # The paper's error bounds, and from 20 s on better ones.
    precision: "t <= 10 s ? 0.005 : t <= 15 s ? 0.025 : 0.1"
sweep: {t: [10 s, 15 s, 20 s, 25 s]}
studies:
  requirement:
    sweep: {t: [15 s, 20 s]}
    require: ">= 0.9995"
