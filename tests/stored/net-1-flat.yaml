format: tokenrail-net/1
name: Sender
enumerations:
  Quality: [good, poor]
  Mode: {FS: 0, SB: 6}
variables:
  tries: {type: "0..2", start: [0, 1]}
  "qualité": {type: Quality, input: true}
  mode: {type: "int as Mode", initial: SB}
  seen: {type: bool, internal: true}
signals:
  Send: {parameters: {length: "1..9"}}
  "Übergabe": {parameters: {length: "1..9"}, input: false}
  Failed: {}
  Nudge: {}
  Stop: {}
queues:
  outbox: {capacity: 2, fields: {bytes: "0..9"}, horizon: 2}
places:
  idle: 1
  sending: {tokens: 0, requirements: [R1]}
  deciding: 0
  "off": 0
transitions:
  begin: {input: Send, in: [idle], inhibit: ["off"], predicate: "Send.length > 4 && qualité == Quality.good", operator: "push outbox(bytes = Send.length); mode = Mode.FS; seen = true", out: [sending], requirements: ["5.10"]}
  travel: {delay: "0.3", in: [sending], cases: [{weight: "9.0", operator: "tries = 0; send Übergabe(outbox.bytes); pop outbox", out: [idle]}, {weight: "1.0", out: [deciding]}]}
  retry: {in: [deciding], predicate: "tries < 2", operator: "tries = tries + 1; assert counted: tries <= 2", out: [sending], priority: 2}
  give_up: {in: [deciding], operator: "tries = 0; pop outbox; send Failed", out: [idle], priority: 1}
  nudge: {input: Nudge, read: [sending], restarts: [travel]}
  stop: {input: Stop, read: [idle], inhibit: ["off"], out: ["off"]}
start: "tries == 1"
constraints:
  - "qualité == Quality.good || idle == 0"
requirements:
  R1: "A message is under way."
  "5.10": "Long messages are sent."
invariants:
  - {id: "idle + sending == size", holds: "idle + sending == 1"}
  - {id: counted}
