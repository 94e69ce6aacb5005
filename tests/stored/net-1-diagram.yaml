format: tokenrail-net/1
name: "Tür, Guard"
enumerations:
  lock: [free, jammed]
  messages_events: ["no event", "Alarm to Guard 2"]
variables:
  standstill: {type: bool, input: true}
  lock: {type: lock, start: [free, jammed]}
  "zähler": {type: "0..2"}
  speed: {type: "0..400", input: true}
  "Tür_digit": {type: "5..9", transient: true}
signals:
  Code: {parameters: {digit: "5..9"}}
  Push: {}
  Force: {}
  Alarm: {input: false}
  "Öffnen": {parameters: {digit: int}}
  Close: {}
queues:
  messages: {capacity: 3, fields: {event: messages_events}}
places:
  "Fermée_exit": {state: shut, rule: B1, element: shut}
  Open_exit: {state: open, rule: B1, element: open}
  Blocked_exit: {state: blocked, rule: B1, element: blocked}
  Watching_exit: {state: watching, rule: B1, element: watching}
  Open_timer_armed: {rule: timer, element: t_close}
  Open_timer_expired: {rule: timer}
  "Open_to_Fermée_call": {rule: C2, element: t_close}
  "Open_to_Fermée_sent": {rule: C2, element: t_close}
  "Fermée_entry": {rule: B1, element: shut}
  Blocked_timer_armed: {rule: timer, element: t_free}
  Blocked_timer_expired: {rule: timer}
  "Blocked_to_Fermée_call": {rule: C2, element: t_free}
  "Blocked_to_Fermée_sent": {rule: C2, element: t_free}
  "Tür_init": {tokens: 1, rule: A, element: door.initial}
  Guard_init: {tokens: 1, rule: A, element: guard.initial}
  Open_entry: {rule: B1, element: open}
  Blocked_entry: {rule: B1, element: blocked}
  Watching_entry: {rule: B1, element: watching}
  Code_arrived: {rule: C2}
  Code_received: {rule: C2}
  "Fermée_to_Open_call": {rule: C2, element: t_open}
  "Fermée_to_Open_sent": {rule: C2, element: t_open}
  "Fermée_to_Fermée_call": {rule: C2, element: t_wrong}
  "Fermée_to_Fermée_sent": {rule: C2, element: t_wrong}
  "Fermée_to_Blocked_call": {rule: C2, element: t_block}
  "Fermée_to_Blocked_sent": {rule: C2, element: t_block}
  "Fermée_to_Open_refused": {rule: "C3 false", element: t_open}
  "Fermée_to_Fermée_refused": {rule: "C3 false", element: t_wrong}
  Push_arrived: {rule: C2}
  Push_received: {rule: C2}
  "Open_to_Fermée_call_2": {rule: C2, element: t_slam}
  "Open_to_Fermée_sent_2": {rule: C2, element: t_slam}
  Open_to_Open_call: {rule: C2, element: t_hold}
  Open_to_Open_sent: {rule: C2, element: t_hold}
  Force_arrived: {rule: C2}
  Force_received: {rule: C2}
  Alarm_arrived: {rule: C2}
  Alarm_received: {rule: C2}
transitions:
  "Open_to_Fermée": {in: [Open_timer_expired, Open_exit], out: ["Open_to_Fermée_call"], priority: 13, covers: [t_close], rule: C1, element: t_close}
  "Open_to_Fermée_effect": {in: ["Open_to_Fermée_call"], operator: "send Close", out: ["Open_to_Fermée_sent"], priority: 22, rule: C2, element: t_close}
  "Open_to_Fermée_done": {in: ["Open_to_Fermée_sent"], out: ["Fermée_entry"], priority: 22, rule: C2, element: t_close}
  Open_timer_expired_drop: {in: [Open_timer_expired], priority: 8, rule: timer}
  Open_timer: {delay: "15.0", in: [Open_timer_armed], out: [Open_timer_expired], rule: timer, element: t_close}
  Open_timer_disarm: {in: [Open_timer_armed], inhibit: [Open_exit], priority: 21, rule: timer, element: t_close}
  "Blocked_to_Fermée": {in: [Blocked_timer_expired, Blocked_exit], out: ["Blocked_to_Fermée_call"], priority: 13, covers: [t_free], rule: C1, element: t_free}
  "Blocked_to_Fermée_effect": {in: ["Blocked_to_Fermée_call"], operator: "zähler = 0", out: ["Blocked_to_Fermée_sent"], priority: 22, rule: C2, element: t_free}
  "Blocked_to_Fermée_done": {in: ["Blocked_to_Fermée_sent"], out: ["Fermée_entry"], priority: 22, rule: C2, element: t_free}
  Blocked_timer_expired_drop: {in: [Blocked_timer_expired], priority: 7, rule: timer}
  Blocked_timer: {delay: "0.5", in: [Blocked_timer_armed], out: [Blocked_timer_expired], rule: timer, element: t_free}
  Blocked_timer_disarm: {in: [Blocked_timer_armed], inhibit: [Blocked_exit], priority: 20, rule: timer, element: t_free}
  "Fermée_enter": {in: ["Fermée_entry"], out: ["Fermée_exit"], priority: 19, covers: [shut], rule: B1, element: shut}
  Open_enter: {in: [Open_entry], out: [Open_exit, Open_timer_armed], restarts: [Open_timer], priority: 18, covers: [open], rule: B1, element: open}
  Blocked_enter: {in: [Blocked_entry], operator: "assert counted: zähler == 2", out: [Blocked_exit, Blocked_timer_armed], restarts: [Blocked_timer], priority: 17, covers: [blocked], rule: B1, element: blocked}
  Watching_enter: {in: [Watching_entry], out: [Watching_exit], priority: 15, covers: [watching], rule: B1, element: watching}
  "Fermée_to_Open_true": {in: [Code_received, "Fermée_exit"], predicate: "Tür_digit == 7 && standstill && lock == lock.free", out: ["Fermée_to_Open_call"], priority: 13, covers: [t_open], rule: "C3 true", element: t_open}
  "Fermée_to_Open_effect": {in: ["Fermée_to_Open_call"], operator: "zähler = 0; send Öffnen(Tür_digit)", out: ["Fermée_to_Open_sent"], priority: 22, rule: C2, element: t_open}
  "Fermée_to_Open_done": {in: ["Fermée_to_Open_sent"], out: [Open_entry], priority: 22, rule: C2, element: t_open}
  "Fermée_to_Fermée_true": {in: [Code_received, "Fermée_exit"], predicate: "Tür_digit != 7 && zähler < 2", out: ["Fermée_to_Fermée_call"], priority: 13, covers: [t_wrong], rule: "C3 true", element: t_wrong}
  "Fermée_to_Fermée_effect": {in: ["Fermée_to_Fermée_call"], operator: "zähler = zähler + 1", out: ["Fermée_to_Fermée_sent"], priority: 22, rule: C2, element: t_wrong}
  "Fermée_to_Fermée_done": {in: ["Fermée_to_Fermée_sent"], out: ["Fermée_entry"], priority: 22, rule: C2, element: t_wrong}
  "Fermée_to_Blocked_true": {in: [Code_received, "Fermée_exit"], predicate: "Tür_digit != 7 && zähler == 2", out: ["Fermée_to_Blocked_call"], priority: 13, covers: [t_block], rule: "C3 true", element: t_block}
  "Fermée_to_Blocked_effect": {in: ["Fermée_to_Blocked_call"], operator: "send Alarm; push messages(event = `messages_events.Alarm to Guard 2`)", out: ["Fermée_to_Blocked_sent"], priority: 22, rule: C2, element: t_block}
  "Fermée_to_Blocked_done": {in: ["Fermée_to_Blocked_sent"], out: [Blocked_entry], priority: 22, rule: C2, element: t_block}
  "Fermée_to_Open_false": {in: [Code_received], read: ["Fermée_exit"], predicate: "!(Tür_digit == 7 && standstill && lock == lock.free)", out: ["Fermée_to_Open_refused"], priority: 12, rule: "C3 false", element: t_open}
  "Fermée_to_Fermée_false": {in: ["Fermée_to_Open_refused"], predicate: "!(Tür_digit != 7 && zähler < 2)", out: ["Fermée_to_Fermée_refused"], priority: 11, rule: "C3 false", element: t_wrong}
  "Fermée_to_Blocked_false": {in: ["Fermée_to_Fermée_refused"], predicate: "!(Tür_digit != 7 && zähler == 2)", priority: 10, rule: "C3 false", element: t_block}
  Code_received_drop: {in: [Code_received], priority: 6, rule: C2}
  Code_assign: {in: [Code_arrived], operator: "Tür_digit = Code.digit", out: [Code_received], priority: 22, rule: C2}
  Code: {input: Code, out: [Code_arrived], rule: C2}
  "Open_to_Fermée_2": {in: [Push_received, Open_exit], out: ["Open_to_Fermée_call_2"], priority: 13, covers: [t_slam], rule: C1, element: t_slam}
  "Open_to_Fermée_effect_2": {in: ["Open_to_Fermée_call_2"], operator: "send Close", out: ["Open_to_Fermée_sent_2"], priority: 22, rule: C2, element: t_slam}
  "Open_to_Fermée_done_2": {in: ["Open_to_Fermée_sent_2"], out: ["Fermée_entry"], priority: 22, rule: C2, element: t_slam}
  Open_to_Open_true: {in: [Push_received, Open_exit], predicate: "speed > 0", out: [Open_to_Open_call], priority: 13, covers: [t_hold], rule: "C3 true", element: t_hold}
  Open_to_Open_effect: {in: [Open_to_Open_call], operator: "send Alarm; push messages(event = `messages_events.Alarm to Guard 2`)", out: [Open_to_Open_sent], priority: 22, rule: C2, element: t_hold}
  Open_to_Open_done: {in: [Open_to_Open_sent], out: [Open_entry], priority: 22, rule: C2, element: t_hold}
  Blocked_to_Open_true: {in: [Push_received, Blocked_exit], predicate: "zähler == 1", out: [Open_entry], priority: 13, covers: [t_never], rule: "C3 true", element: t_never}
  Blocked_to_Open_false: {in: [Push_received], read: [Blocked_exit], predicate: "!(zähler == 1)", priority: 9, rule: "C3 false", element: t_never}
  Push_received_drop: {in: [Push_received], priority: 5, rule: C2}
  Push_assign: {in: [Push_arrived], out: [Push_received], priority: 22, rule: C2}
  Push: {input: Push, out: [Push_arrived], rule: C2}
  Blocked_to_Open: {in: [Force_received, Blocked_exit], out: [Open_entry], priority: 13, covers: [t_force], rule: C1, element: t_force}
  Force_received_drop: {in: [Force_received], priority: 4, rule: C2}
  Force_assign: {in: [Force_arrived], out: [Force_received], priority: 22, rule: C2}
  Force: {input: Force, out: [Force_arrived], rule: C2}
  Watching_to_Watching: {in: [Alarm_received, Watching_exit], out: [Watching_entry], priority: 3, covers: [g_hear], rule: C1, element: g_hear}
  Alarm_received_drop: {in: [Alarm_received], priority: 2, rule: C2}
  Alarm_assign: {in: [Alarm_arrived], out: [Alarm_received], priority: 22, rule: C2}
  Alarm_deliver: {predicate: "messages.event == `messages_events.Alarm to Guard 2`", operator: "pop messages", out: [Alarm_arrived], priority: 1, rule: C2}
  "initial_to_Fermée": {in: ["Tür_init"], out: ["Fermée_entry"], priority: 16, covers: [t_start], rule: C1, element: t_start}
  initial_to_Watching: {in: [Guard_init], out: [Watching_entry], priority: 14, covers: [g_start], rule: C1, element: g_start}
start: "lock == lock.free"
constraints:
  - "!(standstill && speed > 0)"
requirements:
  "5.10": ""
  REQ-8: ""
invariants:
  - {id: counted}
  - {id: "in(Blocked) => zähler > 0", holds: "!(Blocked_exit > 0) || zähler > 0"}
elements:
  door.initial: {kind: pseudostate, name: initial, file: door.uml, line: 5}
  shut: {kind: state, name: "Fermée", file: door.uml, line: 6}
  open: {kind: state, name: Open, file: door.uml, line: 7}
  blocked: {kind: state, name: Blocked, requirements: ["5.10"], file: door.uml, line: 8}
  t_start: {kind: transition, name: "initial -> Fermée", source: door.initial, file: door.uml, line: 9}
  t_open: {kind: transition, name: "Fermée -> Open on Code [digit == secret and standstill and lock == free]", source: shut, requirements: ["5.10"], file: door.uml, line: 10}
  t_wrong: {kind: transition, name: "Fermée -> Fermée on Code [digit != secret and zähler < 2]", source: shut, file: door.uml, line: 11}
  t_block: {kind: transition, name: "Fermée -> Blocked on Code [digit != secret and zähler == 2]", source: shut, file: door.uml, line: 12}
  t_close: {kind: transition, name: "Open -> Fermée after (hold_time)", source: open, file: door.uml, line: 13}
  t_slam: {kind: transition, name: "Open -> Fermée on Push", source: open, file: door.uml, line: 14}
  t_hold: {kind: transition, name: "Open -> Open on Push [speed > 0]", source: open, file: door.uml, line: 15}
  t_free: {kind: transition, name: "Blocked -> Fermée after (500)", source: blocked, file: door.uml, line: 16}
  t_force: {kind: transition, name: "Blocked -> Open on Force", source: blocked, file: door.uml, line: 17}
  t_never: {kind: transition, name: "Blocked -> Open on Push [zähler == 1]", source: blocked, file: door.uml, line: 18}
  guard.initial: {kind: pseudostate, name: initial, environment: true, file: door.uml, line: 23}
  watching: {kind: state, name: Watching, environment: true, file: door.uml, line: 24}
  g_start: {kind: transition, name: "initial -> Watching", source: guard.initial, environment: true, file: door.uml, line: 25}
  g_hear: {kind: transition, name: "Watching -> Watching on Alarm", source: watching, environment: true, file: door.uml, line: 26}
