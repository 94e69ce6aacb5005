# The level crossing, as docs/tutorial.md leaves it.
format: tokenrail-spec/1
model: ../uml/level-crossing.uml
signals:
  TrainApproaches: {parameters: {speed: 1..300}}
invariants:
  - {id: clear-only-when-closed, holds: "signal_clear => in(Closed)"}
requirements:
  R3: [t_too_fast, t_stuck]
cover: [transitions, boundaries]
