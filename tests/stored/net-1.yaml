format: tokenrail-net/1
name: Sender
enumerations:
  Quality: [good, poor]
  Mode: {FS: 0, SB: 6}
parameters: {size: 1, patience: 300 ms}
variables:
  tries: {type: 0..2, start: [0, 1]}
  qualité: {type: Quality, input: true}
  mode: {type: int as Mode, initial: SB}
  seen: {type: bool, internal: true}
signals:
  Send: {parameters: {length: 1..9}}
  Übergabe: {parameters: {length: 1..9}, input: false}
queues:
  outbox: {capacity: 2, fields: {bytes: 0..9}, horizon: 2}
places:
  idle: size
  sending: {tokens: 0, requirements: [R1]}
  deciding: 0
  off: 0
transitions:
  begin:
    input: Send
    in: [idle]
    inhibit: [off]
    predicate: Send.length > 4 && qualité == good
    operator: push outbox(bytes = Send.length); mode = FS; seen = true
    out: [sending]
    requirements: [5.10]
  travel:
    delay: patience
    in: {sending: 1}
    cases:
      - {weight: 9, operator: "tries = 0; send Übergabe(outbox.bytes); pop outbox", out: [idle]}
      - {weight: 1, out: [deciding]}
  retry: {priority: 2, in: [deciding], predicate: tries < 2, operator: "tries++; assert counted: tries <= 2", out: [sending]}
  give_up: {priority: 1, in: [deciding], operator: "tries = 0; pop outbox; send Failed", out: [idle]}
  nudge: {input: Nudge, read: [sending], restarts: [travel]}
  stop: {input: Stop, read: [idle], inhibit: [off], out: [off]}
start: tries == 1
constraints: [qualité == good || idle == 0]
invariants:
  - idle + sending == size
  - {id: counted}
requirements:
  R1: A message is under way.
  5.10: Long messages are sent.
