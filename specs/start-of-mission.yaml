# The on-board unit alone: the tester plays the driver, the train and the radio. See docs/start-of-mission.md.
format: tokenrail-spec/1
model: ../uml/start-of-mission.uml
machines:
  under_test: [OnBoard]

# A scenario starts in SB with the desk closed. Every way into SB leaves the first three short of valid.
variables:
  driver_id_status: {start: [unknown, invalid]}
  trn_status: {start: [unknown, invalid]}
  train_data_status: {start: [unknown, invalid]}
  level_status: {start: [invalid, unknown, valid]}
  rbc_contact_status: {start: [invalid, unknown, valid]}
  position_status: {start: [invalid, unknown, valid]}
  level: {start: [L2, L0, LNTC, L1, L3]}
# An unknown level has no value, so one stands for all.
start: "level_status == unknown => level == L2"

# Every step sets the inputs that these read, so none is left over from an earlier step.
constraints:
  - "!(standstill && speed_allows_override)"
  # A terminal that carries a call is registered.
  - "radio_registered || session == closed"
  # A sleeping unit that knows an RBC calls it (4.4.6.1.10), which the model leaves out.
  - "!(sleeping_signal && level in {L2, L3} && rbc_contact_status != unknown)"

invariants:
  # What follows from the status changes of 5.4.3.3.
  - id: nothing-valid-at-s1
    on_entry: Start of Mission
    holds: "driver_id_status != valid && trn_status != valid && train_data_status != valid"
  - id: level-not-valid-at-s2
    holds: "in(`S2 Level`) => level_status != valid"
  - id: rbc-contact-not-valid-at-s3
    on_entry: S3 RBC contact
    holds: "rbc_contact_status != valid"
  - id: driver-and-level-valid-at-s10
    holds: "in(`S10 Main menu`) => driver_id_status == valid && level_status == valid"
  - id: train-data-and-trn-valid-at-s20
    holds: "in(`S20 Start offered`) => train_data_status == valid && trn_status == valid"

  # Start from S10 asks for train data only. That is enough.
  - id: train-data-imply-trn-at-s10
    holds: "in(`S10 Main menu`) && train_data_status == valid => trn_status == valid"

  # The modes that the procedure ends in.
  - id: mission-has-valid-data
    holds: >-
      in(`Mode FS`) || in(`Mode LS`) || in(`Mode OS`) || in(`Mode SR`) || in(`Mode UN`) || in(`Mode SN`)
      => driver_id_status == valid && level_status == valid && train_data_status == valid && trn_status == valid
  - id: mode-fits-level
    holds: >-
      (in(`Mode UN`) => level == L0) && (in(`Mode SN`) => level == LNTC) && (in(`Mode SR`) => level in {L1, L2, L3})
      && (in(`Mode FS`) || in(`Mode LS`) || in(`Mode OS`) => level in {L2, L3})
  - id: no-invalid-position-at-the-end
    holds: >-
      in(`Mode FS`) || in(`Mode LS`) || in(`Mode OS`) || in(`Mode SR`) || in(`Mode UN`) || in(`Mode SN`)
      || in(`Mode NL`) || in(`Mode SH`) => position_status != invalid

  # The communication session.
  - id: no-session-at-s1
    holds: "in(`S1 Driver id`) => in(`No session`)"
  - id: no-session-with-desk-closed
    holds: "in(Open) || in(Opening) => desk_open"
  - id: session-needs-level-and-contact
    holds: "in(Open) => level in {L2, L3} && level_status == valid && rbc_contact_status == valid"
  - id: rbc-awaited-only-in-a-session
    holds: >-
      in(`D33 Position confirmed?`) || in(`S11 Send the train data`) || in(`S21 Request an authority`)
      || in(`Shunting requested`) || in(`Reporting the mode`) => in(Open)
  - id: start-in-level-2-or-3-has-a-session
    holds: "in(`S20 Start offered`) && level in {L2, L3} => in(Open)"

cover: [transitions]
