# How often a failed driver's display (DMI) stops a train, with and without cyclic status messages to
# the on-board computer (EVC). The model and its parameters follow Lollini and others: docs/evc-dmi.md.
format: tokenrail-san/1
name: EVC-DMI

parameters:
  AperiodicInterval: 15 min      # mean time from a reply, or its timeout, to the next request
  BootTime_Mean: 180 s
  BootTime_Variance: 1           # in square seconds
  CyclicEnabled: true            # the DMI must answer each cyclic message
  DMIAckDelay_Lower: 2 s
  DMIAckDelay_Upper: 3 s
  DMI_MTTF: 1000 h
  RideLength: 8 h
  RidesBeforeRepair: 3
  SpareDMI: 1
  SwitchTime_Lower: 30 s
  SwitchTime_Upper: 60 s
  Timeout_Cyclic_Lower: 0 s
  Timeout_Cyclic_Upper: 3 s
  Timeout_Request: 5 s

models:
  # Brakes when a reply is missing, and goes on as soon as a DMI is available.
  EVC:
    places: {EVCOperational: 1, NoDMIReply: 0, EmergencyStop: 0, DMIAlive: 1, BrakeCount: 0}
    activities:
      Brake:
        delay: instantaneous
        priority: 2
        in: [EVCOperational, NoDMIReply]
        out: [EmergencyStop, BrakeCount]
      AlreadyStopped:
        delay: instantaneous
        priority: 2
        in: [NoDMIReply]
        read: [EmergencyStop]
      Resume:
        delay: instantaneous
        in: [EmergencyStop]
        read: [DMIAlive]
        out: [EVCOperational]

  # A failed DMI is replaced by a spare, which must boot. A major station repairs them all.
  DMI:
    places:
      DMIWorking: 1
      DMIAlive: 1
      Spare: SpareDMI
      Failed: 0
      Booting: 0
      Broken: 0
      NoCyclicReply: 0
      DMIFailCount: 0
      AllowRepair: 0
    activities:
      Fail:
        delay: exponential(rate = DMIWorking / DMI_MTTF)
        in: [DMIWorking, DMIAlive]
        out: [Broken, Failed, DMIFailCount]
        output_gates: [OGFail]
      Switch:
        delay: uniform(SwitchTime_Lower, SwitchTime_Upper)
        in: [Failed, Spare]
        out: [Booting]
      Boot:
        delay: normal(mean = BootTime_Mean, variance = BootTime_Variance)
        in: [Booting]
        out: [DMIWorking, DMIAlive]
      Repair:
        delay: instantaneous
        priority: 3
        in: [AllowRepair]
        output_gates: [OGRepair]
    output_gates:
      OGFail: {function: NoCyclicReply = 1}
      OGRepair:
        function: Broken = 0; Failed = 0; Booting = 0; DMIWorking = 1; DMIAlive = 1; Spare = SpareDMI

  # Requests that the driver must acknowledge, and the timeouts that reveal a failure.
  EVC_comm_DMI:
    places: {EVCOperational: 1, DMIWorking: 1, AckRequest: 0, NoCyclicReply: 0, NoDMIReply: 0}
    activities:
      EVCSendRequest:
        delay: exponential(mean = AperiodicInterval)
        read: [EVCOperational]
        inhibit: [AckRequest]
        out: [AckRequest]
      DMISendAck:
        delay: uniform(DMIAckDelay_Lower, DMIAckDelay_Upper)
        in: [AckRequest]
        read: [DMIWorking]
      AckRequestTimeout:
        delay: Timeout_Request
        in: [AckRequest]
        inhibit: [DMIWorking]
        out: [NoDMIReply]
      EVCCyclicTimeout:
        delay: uniform(Timeout_Cyclic_Lower, Timeout_Cyclic_Upper)
        in: [NoCyclicReply]
        input_gates: [IGCyclicTimeout]
        out: [NoDMIReply]
    input_gates:
      IGCyclicTimeout: {predicate: CyclicEnabled}

  # One ride after another, each starting as the last one ended.
  Mission:
    places:
      Init: 1
      Riding: 0
      GoodEnd: 0
      BadEnd: 0
      MissionCount: 0            # rides since the last repair
      AllowRepair: 0
      BrakeCount: 0
      DMIFailCount: 0
    activities:
      Initialize:
        delay: instantaneous
        priority: 4
        in: [Init]
        out: [Riding]
        output_gates: [OGInitialize]
      MissionEnd:
        delay: RideLength
        in: [Riding]
        out: [MissionCount]
        output_gates: [OGMissionEnd]
      GoodMission: {delay: 10 ms, in: [GoodEnd], out: [Init]}
      BadMission: {delay: 10 ms, in: [BadEnd], out: [Init]}
    output_gates:
      OGInitialize:
        function: |
          BrakeCount = 0; DMIFailCount = 0
          if (MissionCount >= RidesBeforeRepair) { MissionCount = 0; AllowRepair = 1 }
      OGMissionEnd:
        function: if (BrakeCount == 0) GoodEnd = 1 else BadEnd = 1

  # Places of the same name are shared.
  Train:
    join: [EVC, DMI, EVC_comm_DMI, Mission]

system: Train

measures:
  interrupted_per_1000: {probability: BrakeCount > 0, within: RideLength, scale: 1000}
  failure_interrupts: {probability: BrakeCount > 0, given: DMIFailCount > 0, within: RideLength}
  availability: {probability: EVCOperational > 0, long_run: true}

stopping: {precision: 0.05, confidence: 0.95, min_runs: 100000}

# The two parameters that have no default in the paper.
sweep:
  CyclicEnabled: [true, false]
  AperiodicInterval: [3 min, 15 min]

studies:
  figure-5:
    measures: [interrupted_per_1000]
    sweep:
      CyclicEnabled: [true, false]
      AperiodicInterval: [1 min, 2 min, 3 min, 5 min, 10 min, 15 min, 30 min]
  figure-6:
    measures: [failure_interrupts]
    sweep:
      - CyclicEnabled: true
        BootTime_Mean: 3 min
        AperiodicInterval: &intervals [1 min, 2 min, 3 min, 5 min, 10 min, 15 min, 30 min]
      - CyclicEnabled: false
        BootTime_Mean: [2 min, 3 min, 4 min]
        AperiodicInterval: *intervals
  figure-7:
    measures: [availability]
    precision: 0.0005
    sweep:
      CyclicEnabled: false
      SpareDMI: [0, 1]
      AperiodicInterval: {from: 5 min, to: 30 min, step: 5 min}
  figure-8:
    measures: [availability]
    precision: 0.00002
    sweep:
      CyclicEnabled: [true, false]
      DMI_MTTF: [500 h, 750 h, 1000 h, 1500 h, 2000 h]
