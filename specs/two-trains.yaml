# Each report that arrives from the front train sends an authority to the one behind, over a second
# such link. After Jansen and Hermanns; see docs/radio-link.md.
format: tokenrail-spec/1
model: ../uml/radio-link.uml
instances:
  uplink:
    machines: [Sender, Link]
    signals: {Delivered: Report}
  downlink:
    machines: [Sender, Link]
    signals: {Message: Report, Delivered: Authority}
parameters:
  t: 15 s
  trip: 1 h
  period: 5 s
  handover_gap: 50 s
  handover_length: 0.3 s
  burst_gap: 137 s
  burst_length: 0.33 s
  loss_gap: 10000 h
measures:
  gap_exceeds:
    probability: count(Authority) > 0 && since(Authority) > t
    within: trip
    # The paper's error bounds, and from 20 s on better ones.
    precision: "t <= 10 s ? 0.00092 : t <= 15 s ? 0.0195 : 0.1"
sweep: {t: [10 s, 15 s, 20 s, 25 s]}
