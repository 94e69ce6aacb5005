# A sender repeats a message over a channel that may drop it, and the receiver watches for silence.
format: tokenrail-spec/1
model: ../uml/cyclic-link.uml
machines: {under_test: [Sender, Receiver]}

parameters: {cycle_time: 5 s, timeout: 14 s}

faults:
  probabilities: {p_drop: 0.01}
  channels:
    link: {signal: Message, deletion: p_drop}
  done: received
  safe_state: in(SafeState)
