format: tokenrail-net/1
parameters: {timeout: 14 s}
variables: {delivered: 0..2}
signals: {Frame: {parameters: {intact: bool}}}
places: {listening: 1, stopped: 0, ready: 1}
transitions:
  repeat:
    delay: 5 s
    read: [ready]
    predicate: delivered == 0
    cases: [{weight: 1, operator: send Frame(true)}, {weight: 0}]
  accept: {input: Frame, read: [listening], predicate: Frame.intact, operator: "delivered = min(delivered + 1, 2)"}
  give_up: {delay: timeout, in: [listening], out: [stopped]}
faults:
  probabilities: {p_drop: 0.1, p_bend: 0.01, p_skip: 0.02, p_late: 0.001}
  channels:
    link:
      signal: Frame
      latency: [20 ms, 60 ms]
      capacity: 4
      deletion: p_drop
      corruption: {probability: p_bend, with: intact = false, at_most: 2}
      delay: {probability: p_late, by: 700 ms}
  switches:
    sender:
      normal: repeat
      faults:
        skipped: {case: 2, probability: p_skip}
  intervals: {repeat: [5 s, 6 s]}
  done: delivered > 0
  safe_state: stopped > 0
  safety: {once: delivered <= 1}
  until: stopped > 0
  depth: 10
  target: 0.9
  period:
    length: 1 min
    transactions:
      frame: {duration: 15 s}
      hasty: {duration: 30 s, at_most: 1, set: {timeout: 7 s}}
