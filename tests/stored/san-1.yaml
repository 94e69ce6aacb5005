format: tokenrail-san/1
name: Cabinet
enumerations: {Lamp: [dark, lit]}
parameters: {MTTF: 100 h, MTTR: 10 h, coverage: 0.9, units: 2}
models:
  Unit:
    places: {up: 1, défaut: 0, failed: 0, lost: 0}
    activities:
      fail:
        delay: exponential(mean = MTTF)
        in: [up]
        input_gates: [alive]
        cases:
          - {weight: coverage, operator: failed++, out: [défaut]}
          - {weight: 1 - coverage, output_gates: [crash]}
      repair:
        delay: exponential(rate = 1 / MTTR)
        in: [défaut]
        inhibit: [lost]
        operator: failed--
        out: [up]
        reactivation: {armed: failed > 0, when: failed > 1}
    input_gates:
      alive: {predicate: lost == 0, function: défaut = 0}
    output_gates:
      crash: {function: lost = 1}
  Rack: {rep: Unit, count: units, shared: [failed, lost]}
  Alarm:
    places: [failed, lost]
    variables: {lamp: {type: Lamp, initial: dark}}
    activities:
      light: {delay: instantaneous, priority: 2, weight: 3, read: [lost], predicate: lamp == dark, operator: lamp = lit}
  Cabinet: {join: [Rack, Alarm], shared: [failed, lost]}
system: Cabinet
measures:
  loss: {probability: lamp == lit, within: 100 h, require: "< 0.5", relative_to: value, precision: 0.2}
  first: {probability: lost > 0, ever: true, while: failed == 0}
  quiet: {always: failed == 0, within: [0 h, 10 h]}
  life: {time_to: lost > 0, scale: 1 / 1 h}
  working: {reward: "sum(Unit, up)", at: 10 h}
  repairs: {impulses: {repair: 1}, accumulate: 50 h}
  load: {reward: failed, average: [10 h, 20 h]}
  fates: {reward: 1 / 1 h, until: lost + failed > 0}
sweep: {units: [2]}
stopping: {precision: 0.1, confidence: 0.9, min_runs: 100}
studies:
  repair-time:
    measures: [life]
    precision: 0.2
    sweep: {MTTR: {from: 10 h, to: 20 h, step: 10 h}}
  coarse: {measures: [quiet], step: 1 h}
  vague: {measures: [first], intervals: {coverage: [0.8, 0.9]}}
