//! The faults that can be planted in the reference unit. Each comment is the fault's line in the list.

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Fault {
    /// Closing the desk leaves the driver id valid (A.3.4)
    DriverIdStaysValid,
    /// Closing the desk leaves the train running number valid (A.3.4)
    TrnStaysValid,
    /// Closing the desk leaves the train data valid (A.3.4)
    TrainDataStayValid,
    /// Power off keeps the train data, as invalid (4.10)
    TrainDataSurvivePowerOff,
    /// Sleeping keeps the driver id (4.10)
    DriverIdSurvivesSleeping,
    /// No information on cold movement counts as no movement (4.11)
    ColdMovementUnchecked,
    /// D2 looks at the level alone (5.4.3.2)
    PositionUncheckedAtD2,
    /// Changing the level leaves the RBC contact valid (5.4.5.3 e)
    ContactSurvivesLevelChange,
    /// A new radio network keeps the RBC contact (5.4.3.3)
    ContactSurvivesNetworkChange,
    /// Message 43 leaves the position invalid (A35)
    ConfirmedPositionStaysInvalid,
    /// Message 41 leaves the invalid position stored (A24)
    PositionSurvivesAcceptance,
    /// Shunting leaves an invalid position stored (E12)
    PositionSurvivesShunting,
    /// Message 157 calls an unknown position invalid (A34)
    UnknownPositionReportedInvalid,

    /// Start is offered before there are valid train data (5.4.5.3 h)
    StartWithoutTrainData,
    /// Start is offered without waiting for message 8 (S11)
    StartBeforeAcknowledgement,
    /// An invalid train running number is not asked for (D12)
    InvalidTrnAccepted,
    /// The last RBC is offered though none is stored (S3)
    LastRbcAlwaysOffered,
    /// Override is offered in level 1 (5.8.2.1)
    #[value(name = "override-in-level-1")]
    OverrideInLevel1,
    /// Override is taken above its speed limit (4.6.3, condition 37)
    OverrideAtAnySpeed,
    /// Shunting is taken while the train moves (4.6.3, condition 5)
    ShuntingWhileMoving,
    /// Non leading is taken without the train's signal (4.6.3, condition 46)
    NonLeadingWithoutSignal,
    /// An authority for OS needs no acknowledgement (S25)
    OnSightUnacknowledged,
    /// Start in level 3 does not ask the RBC (E24)
    #[value(name = "level-3-starts-alone")]
    Level3StartsAlone,

    /// D7 calls the RBC with no registered terminal (5.4.3.2)
    CallsUnregistered,
    /// A connection is tried twice, not three times (A.3.1)
    OneCallTooFew,
    /// Message 156 is repeated twice, not three times (A.3.1)
    OneTerminationTooFew,
    /// Message 130 is repeated four times, not three (A.3.1)
    OneShuntingRequestTooMany,
    /// Messages are repeated after 10 s, not 15 s (A.3.1)
    RepeatsEarly,
    /// Message 132 is not repeated (3.8.2.6)
    MaRequestNotRepeated,
    /// A session outlives its connection by 4 min, not 5 min (A.3.1)
    SessionDroppedEarly,
    /// Unacknowledged train data are not sent again on reconnection (3.18.3.4.2)
    TrainDataNotResent,
    /// The RBC is obeyed before it has acknowledged the train data (4.8.3)
    AuthorityBeforeAcknowledgement,
    /// An incompatible system version is accepted (3.5)
    AnyVersionAccepted,
    /// A rejected train keeps its session (A39)
    SessionSurvivesRejection,
    /// Closing the desk keeps the session (3.5.5.1)
    SessionSurvivesDeskClosing,
    /// Messages are still obeyed after message 156 (3.5)
    ListensWhileTerminating,
}

/// The fault that is planted, if any.
#[derive(Debug, Clone, Copy)]
pub struct Planted(pub Option<Fault>);

impl Planted {
    pub fn is(self, fault: Fault) -> bool {
        self.0 == Some(fault)
    }
}
