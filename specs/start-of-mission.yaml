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

# For exports, in the terms of Subset-076. See docs/export.md.
platform:
  control: SIM
  interfaces:
    DMI: [
      EnterDriverId, ConfirmDriverId, EnterTrn, ConfirmTrn, SetVbc, RemoveVbc, EnterLevel, ConfirmLevel, EnterRbcData,
      ConfirmRbcData, EnterTrainData, ConfirmTrainData, SelectRadioNetwork, ChooseNetwork, ContactLastRbc, UseShortNumber,
      SelectTrainData, SelectLevel, SelectStart, SelectShunting, SelectNonLeading, SelectOverride, SelectExitShunting,
      AcknowledgeMode, RequestDriverId, RequestTrn, RequestLevel, RequestTrainData, RequestAcknowledgement, ShowRadioMenu,
      ShowNetworkList, ShowMainMenu, ShowWaiting, ShowLevel, ShowMode, ShowConnectionStatus, ShowNotice, HideDisplay]
    RTM: [
      radio_registered, RequestNetworkList, NetworkList, RegisterToNetwork, Connect, Disconnect, ConnectionEstablished,
      ConnectionFailed, ConnectionLost, Msg2_SrAuthorisation, Msg3_MovementAuthority, Msg8_TrainDataAcknowledged,
      Msg16_EmergencyStop, Msg24_TerminationOrder, Msg27_ShuntingRefused, Msg28_ShuntingAuthorised, Msg32_SystemVersion,
      Msg33_ShiftedAuthority, Msg39_TerminationAcknowledged, Msg40_TrainRejected, Msg41_TrainAccepted,
      Msg43_PositionConfirmed, Msg129_TrainData, Msg130_ShuntingRequest, Msg132_MaRequest, Msg136_PositionReport,
      Msg154_NoCompatibleVersion, Msg155_InitiateSession, Msg156_TerminateSession, Msg157_SomPositionReport,
      Msg159_SessionEstablished]
    TIU: [DeskOpened, DeskClosed, Isolate, non_leading_signal, sleeping_signal]
    ODO: [standstill, speed_allows_override]
    # No interface of the unit carries these: the bench brings them about.
    SIM: [PowerOff, PowerOn, SafetyFault, national_trip]
  names:
    Msg2_SrAuthorisation: "message 2, SR authorisation"
    Msg3_MovementAuthority: "message 3, movement authority"
    Msg8_TrainDataAcknowledged: "message 8, train data acknowledged"
    Msg16_EmergencyStop: "message 16, emergency stop"
    Msg24_TerminationOrder: "message 24, with the order to terminate"
    Msg27_ShuntingRefused: "message 27, SH refused"
    Msg28_ShuntingAuthorised: "message 28, SH authorised"
    Msg32_SystemVersion: "message 32, system version"
    Msg33_ShiftedAuthority: "message 33, shifted movement authority"
    Msg39_TerminationAcknowledged: "message 39, termination acknowledged"
    Msg40_TrainRejected: "message 40, train rejected"
    Msg41_TrainAccepted: "message 41, train accepted"
    Msg43_PositionConfirmed: "message 43, position confirmed"
    Msg129_TrainData: "message 129, train data"
    Msg130_ShuntingRequest: "message 130, request for shunting"
    Msg132_MaRequest: "message 132, MA request"
    Msg136_PositionReport: "message 136, position report"
    Msg154_NoCompatibleVersion: "message 154, no compatible version"
    Msg155_InitiateSession: "message 155, initiation of a session"
    Msg156_TerminateSession: "message 156, termination of a session"
    Msg157_SomPositionReport: "message 157, SoM position report"
    Msg159_SessionEstablished: "message 159, session established"
  columns:
    level: {variable: level, unless: {level_status: unknown}}
    mode:
      states: {
        Mode SB: SB, Mode SH: SH, Mode SL: SL, Mode NP: NP, Mode FS: FS, Mode LS: LS, Mode SR: SR, Mode OS: OS,
        Mode NL: NL, Mode UN: UN, Mode SN: SN, Mode TR: TR, Mode SF: SF, Mode IS: IS}
  # A beginning: the other events are left to the tool's translation dictionary.
  efs:
    cycle_duration: Kernel.CycleDuration
    wait: "Kernel.DateAndTime.CurrentTime <- Kernel.DateAndTime.CurrentTime + ${seconds}"
    code:
      ShowMode: "Kernel.Mode == ModeEnum.${mode}"
