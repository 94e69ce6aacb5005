format: tokenrail-suite/1
model: Lamp
criteria: [transitions]
summary: {scenarios: 1, steps: 1, lower_bound: 1}
goals:
- {id: transition:on, status: unknown, name: Off -> On, limit: the time limit was reached}
invariants:
- {id: dim, status: broken, trace: [Switch, wait 5 s]}
- {id: cool, status: unknown, limit: the time limit was reached}
requirements:
- {id: '5.10', text: The lamp lights., scenarios: [lamp-001]}
scenarios:
- id: lamp-001
  given: {}
  start: {set: {}, expect: [], active: ['Off'], covers: []}
  steps:
  - input: {signal: Switch, args: {level: 0.5}}
    set: {}
    expect: []
    active: ['On']
    covers: []
    open_ended: true
