format: tokenrail-spec/1
model: door.uml
machines:
  under_test: [Motor]
parameters: {MTTF: 100 h, MTTR: 10 h}
variables: {broken: 0..3}
instances:
  pair: {machines: Motor, count: 2, shared: [broken]}
  spare:
    machines: [Motor]
    parameters: {MTTF: 50 h}
    signals: {Stopped: SpareStopped}
    shared: [broken]
uncertain:
  Silent: [Up, Down]
measures:
  all_mended: {probability: broken == 0, long_run: true}
  spare_up: {probability: in(spare.Up), long_run: true}
sweep: {MTTR: [10 h, 20 h]}
step: 0
stopping: {precision: 0.1, confidence: 0.9, min_runs: 50}
studies:
  doubtful:
    measures: [all_mended]
    intervals: {MTTR: [5 h, 10 h]}
    sensitivity: true
    require: ">= 0.5"
