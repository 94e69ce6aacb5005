# The mode transitions of Subset-026, section 4.6. See docs/mode-transitions.md.
format: tokenrail-spec/1
model: ../uml/mode-transitions.uml

# The SRS does not state these. They keep out inputs that no train can produce.
constraints:
  # The driver does one thing in a cycle.
  - >-
    driver_isolates => !(driver_selects_sh || driver_exits_sh || driver_selects_nl || driver_selects_override
    || driver_acks || driver_acks_trip || driver_acks_reversing)
  - >-
    driver_selects_sh => !(driver_exits_sh || driver_selects_nl || driver_selects_override
    || driver_acks || driver_acks_trip || driver_acks_reversing)
  - >-
    driver_exits_sh => !(driver_selects_nl || driver_selects_override
    || driver_acks || driver_acks_trip || driver_acks_reversing)
  - "driver_selects_nl => !(driver_selects_override || driver_acks || driver_acks_trip || driver_acks_reversing)"
  - "driver_selects_override => !(driver_acks || driver_acks_trip || driver_acks_reversing)"
  - "driver_acks => !(driver_acks_trip || driver_acks_reversing)"
  - "driver_acks_trip => !driver_acks_reversing"

  # The front end is in one area of the mode profile at most.
  - "in_os_area => !(in_ls_area || in_sh_area)"
  - "in_ls_area => !in_sh_area"
  - "in_os_area || in_ls_area || in_sh_area => profile_requires_mode"

  - "ma_ssp_gradient => ma_accepted"

  # In the cycle of a level switch, the level is already the new one.
  - "level_switch == L0 => level == L0"
  - "level_switch == LNTC => level == LNTC"
  - "level_switch == L1 => level == L1"
  - "level_switch == L2 => level == L2"
  - "level_switch == L3 => level == L3"

cover: [transitions]
