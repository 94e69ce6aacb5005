format: tokenrail-spec/1
model: door.uml
machines:
  under_test: [Tür]
  environment: [Guard]
parameters:
  hold_time: 15 s
  secret: 7
variables:
  zähler: {type: 0..2, initial: 0}
  lock: {type: [free, jammed], start: [free, jammed]}
  speed: {type: 0..400, input: true}
  standstill: bool
signals:
  Code: {parameters: {digit: 5..9}, input: true}
start: lock == free
constraints:
  - "!(standstill && speed > 0)"
invariants:
  - {id: counted, on_entry: Blocked, holds: zähler == 2}
  - in(Blocked) => zähler > 0
requirements:
  5.10: [t_open, Blocked]
  REQ-8: []
cover: [transitions, states]
goals:
  - {id: second-try, holds: in(Fermée) && zähler == 1}
exclude:
  - {goal: t_force, reason: it damages the rig}
final: in(Fermée)
max_length: 12
time_unit: ms
queue_capacity: 3
platform:
  control: SIM
  interfaces:
    DMI: [Code, Push, Force, Alarm]
    TIU: [Öffnen, Close, speed, standstill]
  names:
    Öffnen: Open the door
  columns:
    tries: {variable: zähler, unless: {lock: jammed}}
    door: {states: {Fermée: shut, Open: open, Blocked: shut}}
  efs:
    reset: Bench.Reset()
    wait: Bench.Advance(${seconds})
    code:
      Code: Pad.Press(${digit})
