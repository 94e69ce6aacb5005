# A safety layer with sequence numbers, time stamps and a timeout, over a channel with all six threats of EN 50159.
# `--set retries=0` takes the retransmission away, and `--set retry_time=600ms` makes it too slow to help.
format: tokenrail-spec/1
model: ../uml/safety-layer.uml
machines:
  under_test: [Clock, SafetySender, TransportSender, TransportReceiver, SafetyReceiver, Application]

parameters:
  messages: 3           # in one transaction
  cycle_time: 1 s
  timeout: 1800 ms
  max_age_ms: 500
  retries: 2
  retry_time: 200 ms
  check_sequence: true  # each of these four takes a defence away if it is false
  check_age: true
  check_code: true
  check_source: true

invariants:
  - {id: in-order, holds: all_in_order}
  - {id: genuine, holds: all_genuine}
  - {id: fresh, holds: all_fresh}

faults:
  probabilities: {p_repeat: 1e-4, p_drop: 1e-3, p_insert: 1e-6, p_reorder: 1e-4, p_corrupt: 1e-4, p_delay: 1e-4}
  channels:
    data:
      signal: Frame
      latency: [20 ms, 60 ms]
      repetition: {probability: p_repeat, after: [0 ms, 100 ms]}
      deletion: p_drop
      insertion: {probability: p_insert, with: authentic = false}
      resequencing: p_reorder
      corruption: {probability: p_corrupt, with: intact = false}
      delay: {probability: p_delay, by: 700 ms}
    acks:
      signal: Ack
      latency: [20 ms, 60 ms]
      deletion: p_drop
      corruption: {probability: p_corrupt, with: valid = false}
  done: delivered == messages
  safe_state: in(SafeState)
  period:
    length: 1 h
    transactions:
      telegram: {duration: messages * cycle_time}
      connection: {duration: 1 s, at_most: 4, set: {messages: 1, retries: 0}}
