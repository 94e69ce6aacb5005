//! What a lab gives an on-board unit, and what it sees of it. The names are those of docs/start-of-mission.md.

use serde::{Deserialize, Serialize};

/// The status of a stored item (5.4.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Unknown,
    Invalid,
    Valid,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Level {
    L0,
    #[serde(rename = "LNTC")]
    Ntc,
    L1,
    L2,
    L3,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Mode {
    FS,
    LS,
    OS,
    SR,
    SH,
    UN,
    PS,
    SL,
    SB,
    TR,
    PT,
    SF,
    IS,
    NP,
    NL,
    SN,
    RV,
}

/// The mode profile that an authority gives for the train's location.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Profile {
    #[serde(rename = "no_profile")]
    None,
    OsArea,
    LsArea,
    ShArea,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ColdMovement {
    NotMoved,
    Moved,
    NoInformation,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ConnectionStatus {
    None,
    Up,
    Lost,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Notice {
    RegistrationFailed,
    ConnectionFailed,
    IncompatibleVersion,
    TrainRejected,
    ShuntingRefused,
    ShuntingUnanswered,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Input {
    EnterDriverId,
    ConfirmDriverId,
    EnterTrn,
    ConfirmTrn,
    EnterLevel {
        level: Level,
    },
    ConfirmLevel,
    EnterRbcData,
    ConfirmRbcData,
    EnterTrainData,
    ConfirmTrainData,
    SetVbc,
    RemoveVbc,
    ContactLastRbc,
    UseShortNumber,
    SelectRadioNetwork,
    ChooseNetwork {
        is_new: bool,
    },
    SelectStart,
    SelectTrainData,
    SelectLevel,
    SelectShunting,
    SelectNonLeading,
    SelectOverride,
    SelectExitShunting,
    AcknowledgeMode,

    NetworkList {
        empty: bool,
    },
    ConnectionEstablished,
    ConnectionFailed,
    ConnectionLost,

    #[serde(rename = "Msg2_SrAuthorisation")]
    SrAuthorisation,
    #[serde(rename = "Msg3_MovementAuthority")]
    MovementAuthority {
        profile: Profile,
    },
    #[serde(rename = "Msg8_TrainDataAcknowledged")]
    TrainDataAcknowledged,
    #[serde(rename = "Msg16_EmergencyStop")]
    EmergencyStop,
    #[serde(rename = "Msg24_TerminationOrder")]
    TerminationOrder,
    #[serde(rename = "Msg27_ShuntingRefused")]
    ShuntingRefused,
    #[serde(rename = "Msg28_ShuntingAuthorised")]
    ShuntingAuthorised,
    #[serde(rename = "Msg32_SystemVersion")]
    SystemVersion {
        compatible: bool,
    },
    #[serde(rename = "Msg33_ShiftedAuthority")]
    ShiftedAuthority {
        profile: Profile,
    },
    #[serde(rename = "Msg39_TerminationAcknowledged")]
    TerminationAcknowledged,
    #[serde(rename = "Msg40_TrainRejected")]
    TrainRejected,
    #[serde(rename = "Msg41_TrainAccepted")]
    TrainAccepted,
    #[serde(rename = "Msg43_PositionConfirmed")]
    PositionConfirmed,

    DeskOpened,
    DeskClosed,
    PowerOff,
    PowerOn {
        cold_movement: ColdMovement,
    },
    Isolate,
    SafetyFault,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Output {
    RequestDriverId {
        status: Status,
    },
    RequestTrn {
        status: Status,
    },
    RequestLevel {
        status: Status,
    },
    RequestTrainData {
        status: Status,
    },
    RequestAcknowledgement {
        mode: Mode,
    },
    ShowRadioMenu {
        last_rbc: bool,
        short_number: bool,
        rbc_data: bool,
    },
    ShowNetworkList,
    ShowMainMenu {
        start: bool,
        shunting: bool,
        r#override: bool,
    },
    ShowWaiting,
    ShowLevel {
        level: Level,
    },
    ShowMode {
        mode: Mode,
    },
    ShowConnectionStatus {
        status: ConnectionStatus,
    },
    ShowNotice {
        notice: Notice,
    },
    HideDisplay,

    RequestNetworkList,
    RegisterToNetwork,
    Connect,
    Disconnect,

    #[serde(rename = "Msg129_TrainData")]
    TrainData,
    #[serde(rename = "Msg130_ShuntingRequest")]
    ShuntingRequest,
    #[serde(rename = "Msg132_MaRequest")]
    MaRequest,
    #[serde(rename = "Msg136_PositionReport")]
    PositionReport {
        mode: Mode,
    },
    #[serde(rename = "Msg154_NoCompatibleVersion")]
    NoCompatibleVersion,
    #[serde(rename = "Msg155_InitiateSession")]
    InitiateSession,
    #[serde(rename = "Msg156_TerminateSession")]
    TerminateSession,
    #[serde(rename = "Msg157_SomPositionReport")]
    SomPositionReport {
        status: Status,
    },
    #[serde(rename = "Msg159_SessionEstablished")]
    SessionEstablished,
}

/// The six stored items of 5.4.2. A scenario gives them as its starting values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Stored {
    #[serde(rename = "driver_id_status")]
    pub driver_id: Status,
    #[serde(rename = "trn_status")]
    pub trn: Status,
    #[serde(rename = "train_data_status")]
    pub train_data: Status,
    pub level_status: Status,
    /// Means nothing while its status is unknown.
    pub level: Level,
    #[serde(rename = "rbc_contact_status")]
    pub rbc_contact: Status,
    #[serde(rename = "position_status")]
    pub position: Status,
}

impl Default for Stored {
    fn default() -> Self {
        Self {
            driver_id: Status::Unknown,
            trn: Status::Unknown,
            train_data: Status::Unknown,
            level_status: Status::Invalid,
            level: Level::L2,
            rbc_contact: Status::Invalid,
            position: Status::Invalid,
        }
    }
}

/// The inputs that keep their values from step to step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Conditions {
    pub standstill: bool,
    /// Read only while the train moves.
    pub speed_allows_override: bool,
    pub non_leading_signal: bool,
    pub sleeping_signal: bool,
    pub national_trip: bool,
    pub radio_registered: bool,
}

impl Default for Conditions {
    fn default() -> Self {
        Self {
            standstill: true,
            speed_allows_override: false,
            non_leading_signal: false,
            sleeping_signal: false,
            national_trip: false,
            radio_registered: true,
        }
    }
}
