format: tokenrail-suite/1
model: Tür, Guard
criteria:
- transitions
- states
summary:
  scenarios: 2
  steps: 11
  lower_bound: 9
goals:
- id: state:shut
  status: covered
  name: Fermée
  scenario: s1-001
- id: state:open
  status: covered
  name: Open
  scenario: s1-001
- id: state:blocked
  status: covered
  name: Blocked
  requirements:
  - '5.10'
  scenario: s1-001
- id: transition:t_start
  status: covered
  name: initial -> Fermée
  scenario: s1-001
- id: transition:t_open
  status: covered
  name: Fermée -> Open on Code [digit == secret and standstill and lock == free]
  requirements:
  - '5.10'
  scenario: s1-001
- id: transition:t_wrong
  status: covered
  name: Fermée -> Fermée on Code [digit != secret and zähler < 2]
  scenario: s1-001
- id: transition:t_block
  status: covered
  name: Fermée -> Blocked on Code [digit != secret and zähler == 2]
  scenario: s1-001
- id: transition:t_close
  status: covered
  name: Open -> Fermée after (hold_time)
  scenario: s1-001
- id: transition:t_slam
  status: covered
  name: Open -> Fermée on Push
  scenario: s1-001
- id: transition:t_hold
  status: covered
  name: Open -> Open on Push [speed > 0]
  scenario: s1-002
  depends_on_choice: true
- id: transition:t_free
  status: covered
  name: Blocked -> Fermée after (500)
  scenario: s1-001
- id: transition:t_force
  status: excluded
  name: Blocked -> Open on Force
  reason: it damages the rig
- id: transition:t_never
  status: unreachable
  name: Blocked -> Open on Push [zähler == 1]
  proof: whenever `Blocked` is active, its event does not occur, its guard is false, or another transition goes first (a search of 6 states has covered every input and timing)
- id: goal:second-try
  status: covered
  name: in(Fermée) && zähler == 1
  scenario: s1-001
invariants:
- id: counted
  status: holds
- id: in(Blocked) => zähler > 0
  status: holds
requirements:
- id: '5.10'
  scenarios:
  - s1-001
  - s1-002
- id: REQ-8
  scenarios: []
uncovered_requirements:
- REQ-8
platform:
  interfaces:
    DMI:
    - Code
    - Push
    - Force
    - Alarm
    TIU:
    - Öffnen
    - Close
    - speed
    - standstill
  control: SIM
  names:
    Öffnen: Open the door
  columns:
    tries:
      variable: zähler
      unless:
        lock: jammed
    door:
      states:
        Fermée: shut
        Open: open
        Blocked: shut
  efs:
    reset: Bench.Reset()
    wait: Bench.Advance(${seconds})
    code:
      Code: Pad.Press(${digit})
scenarios:
- id: s1-001
  title: Open -> Fermée after (hold_time), and 10 more on the way
  given:
    lock: free
  start:
    set: {}
    expect: []
    active:
    - Fermée
    values:
      lock: free
      zähler: 0
    covers:
    - transition:t_start
    - state:shut
  steps:
  - input:
      signal: Code
      args:
        digit: 5
    set:
      speed: 0
      standstill: false
    expect: []
    active:
    - Fermée
    values:
      zähler: 1
    covers:
    - transition:t_wrong
    - state:shut
    - goal:second-try
  - input:
      signal: Code
      args:
        digit: 5
    set:
      speed: 0
      standstill: false
    expect: []
    active:
    - Fermée
    values:
      zähler: 2
    covers:
    - transition:t_wrong
    - state:shut
  - input:
      signal: Code
      args:
        digit: 5
    set:
      speed: 0
      standstill: false
    expect:
    - signal: Alarm
      args: {}
    active:
    - Blocked
    covers:
    - transition:t_block
    - state:blocked
  - wait_ms: 500
    set:
      speed: 0
      standstill: false
    expect: []
    active:
    - Fermée
    values:
      zähler: 0
    covers:
    - transition:t_free
    - state:shut
  - input:
      signal: Code
      args:
        digit: 7
    set:
      speed: 0
      standstill: true
    expect:
    - signal: Öffnen
      args:
        digit: 7
    active:
    - Open
    covers:
    - transition:t_open
    - state:open
  - input:
      signal: Push
      args: {}
    set:
      speed: 0
      standstill: false
    expect:
    - signal: Close
      args: {}
    active:
    - Fermée
    covers:
    - transition:t_slam
    - state:shut
  - input:
      signal: Code
      args:
        digit: 7
    set:
      speed: 0
      standstill: true
    expect:
    - signal: Öffnen
      args:
        digit: 7
    active:
    - Open
    covers:
    - transition:t_open
    - state:open
  - wait_ms: 15000
    set:
      speed: 0
      standstill: true
    expect:
    - signal: Close
      args: {}
    active:
    - Fermée
    covers:
    - transition:t_close
    - state:shut
- id: s1-002
  title: Open -> Open on Push [speed > 0]
  given:
    lock: free
  start:
    set: {}
    expect: []
    active:
    - Fermée
    values:
      lock: free
      zähler: 0
    covers:
    - transition:t_start
    - state:shut
  steps:
  - input:
      signal: Code
      args:
        digit: 7
    set:
      speed: 0
      standstill: true
    expect:
    - signal: Öffnen
      args:
        digit: 7
    active:
    - Open
    covers:
    - transition:t_open
    - state:open
  - input:
      signal: Push
      args: {}
    set:
      speed: 1
      standstill: false
    expect:
    - signal: Alarm
      args: {}
    active:
    - Open
    covers:
    - transition:t_hold
    - state:open
    alternatives:
    - expect:
      - signal: Close
        args: {}
      active:
      - Fermée
  - input:
      signal: Push
      args: {}
    set:
      speed: 0
      standstill: false
    expect:
    - signal: Close
      args: {}
    active:
    - Fermée
    covers:
    - transition:t_slam
    - state:shut
