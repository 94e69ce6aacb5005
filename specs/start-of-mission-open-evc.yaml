# The on-board unit, within what the open EVC can be made to do. See docs/open-evc.md.
format: tokenrail-spec/1
model: ../uml/start-of-mission.uml
machines:
  under_test: [OnBoard]

# The unit has just been switched on, so driver id, train running number and train data are unknown.
variables:
  level_status: {start: [invalid, unknown, valid]}
  rbc_contact_status: {start: [invalid, unknown, valid]}
  position_status: {start: [invalid, unknown, valid]}
  level: {start: [L2, L0, LNTC, L1, L3]}
  # It has no national system, and allows override only at standstill.
  national_trip: {input: false}
  speed_allows_override: {input: false}
# Power on makes all that is stored valid, or none of it. A train that is ready to call knows whom.
start: >-
  (level_status == unknown => level == L2)
  && !(valid in {level_status, rbc_contact_status, position_status}
       && invalid in {level_status, rbc_contact_status, position_status})
  && !(level_status == valid && position_status == valid && level in {L2, L3} && rbc_contact_status == unknown)

signals:
  # It asks no terminal for its list of networks.
  SelectRadioNetwork: {input: false}

constraints:
  - "standstill || in(`S10 Main menu`) || in(`S20 Start offered`) || in(`Mode SH`)"
  - "radio_registered || session == closed"
  - "!(sleeping_signal && level in {L2, L3} && rbc_contact_status != unknown)"

cover: [transitions]
# A scenario ends at its first failure, so short ones hide less.
max_length: 16
