//! The RBC's end of the radio: messages as the bits of Subset-026 3.3.0, chapters 7 and 8.

use std::io;

use bitstream_io::{BigEndian, BitRead, BitReader, BitWrite, BitWriter};

use crate::interface::{Input, Mode, Output, Profile, Status};

const UNKNOWN_LRBG: u64 = 16_777_215;

/// By M_MODE.
const MODES: [Mode; 16] = {
    use Mode::*;
    [FS, OS, SR, SH, UN, SL, SB, TR, PT, SF, IS, NL, LS, SN, RV, PS]
};

/// A variable: its width in bits, and its value.
type Field = (u32, u64);

const METRES: Field = (2, 1);
/// How far the authority reaches beyond the last balise group: so far that the unit does not yet ask for more.
const AUTHORITY_M: u64 = 20_000;
const PROFILE_M: u64 = AUTHORITY_M + 500;

/// What the RBC remembers of the train's messages, since its own refer to them.
#[derive(Debug)]
pub struct Rbc {
    latest_stamp: u64,
    train_data_stamp: u64,
    shunting_stamp: u64,
    lrbg: u64,
}

impl Default for Rbc {
    fn default() -> Self {
        Self { latest_stamp: 0, train_data_stamp: 0, shunting_stamp: 0, lrbg: UNKNOWN_LRBG }
    }
}

impl Rbc {
    /// Reads a message from the train. None: the interface leaves it out. Packets after the position are not read.
    pub fn receive(&mut self, bytes: &[u8]) -> Result<Option<Output>, String> {
        self.decode(bytes).map_err(|error| {
            let hex: String = bytes.iter().take(64).map(|byte| format!("{byte:02x}")).collect();
            let cause = match error.kind() {
                io::ErrorKind::UnexpectedEof => "it ends too soon".to_owned(),
                _ => error.to_string(),
            };
            format!("the radio message {hex} cannot be read: {cause}")
        })
    }

    fn decode(&mut self, bytes: &[u8]) -> io::Result<Option<Output>> {
        let mut bits = BitReader::endian(bytes, BigEndian);
        let mut read = |width| bits.read_var::<u64>(width);
        let (number, length, stamp, _engine) = (read(8)?, read(10)?, read(32)?, read(24)?);
        if length != bytes.len() as u64 {
            return Err(io::Error::other(format!("L_MESSAGE is {length}, but it has {} bytes", bytes.len())));
        }
        self.latest_stamp = self.latest_stamp.max(stamp);
        Ok(Some(match number {
            129 => {
                self.train_data_stamp = stamp;
                self.position(read)?;
                Output::TrainData
            }
            130 => {
                self.shunting_stamp = stamp;
                self.position(read)?;
                Output::ShuntingRequest
            }
            132 => {
                let _reason = read(5)?;
                self.position(read)?;
                Output::MaRequest
            }
            // In SB it reports no change of mode, but a level, a train running number or an error.
            136 => match self.position(read)? {
                Mode::SB => return Ok(None),
                mode => Output::PositionReport { mode },
            },
            // Acknowledgements, and the end of a mission.
            146 | 147 | 150 => return Ok(None),
            154 => Output::NoCompatibleVersion,
            155 => {
                self.lrbg = UNKNOWN_LRBG;
                Output::InitiateSession
            }
            156 => Output::TerminateSession,
            157 => {
                let statuses = [Status::Invalid, Status::Valid, Status::Unknown];
                let status =
                    *statuses.get(read(2)? as usize).ok_or_else(|| io::Error::other("Q_STATUS is spare"))?;
                self.position(read)?;
                Output::SomPositionReport { status }
            }
            159 => Output::SessionEstablished,
            _ => return Err(io::Error::other(format!("message {number} has no place in Start of Mission"))),
        }))
    }

    /// Reads packet 0 or 1, keeps its balise group, and gives its mode.
    fn position(&mut self, mut read: impl FnMut(u32) -> io::Result<u64>) -> io::Result<Mode> {
        let (packet, _length, _scale) = (read(8)?, read(13)?, read(2)?);
        if packet > 1 {
            return Err(io::Error::other(format!("it has packet {packet} in place of a position report")));
        }
        self.lrbg = read(24)?;
        if packet == 1 {
            let _previous_lrbg = read(24)?;
        }
        let _distance_directions_and_doubts = read(15 + 2 + 2 + 15 + 15)?;
        if let 1 | 2 = read(2)? {
            let _confirmed_length = read(15)?;
        }
        let _speed_and_direction = read(7 + 2)?;
        Ok(MODES[read(4)? as usize])
    }

    /// The bytes for an input, if it is a radio message.
    pub fn message(&mut self, input: Input) -> Option<Vec<u8>> {
        let (number, body) = match input {
            // D_SR: unlimited.
            Input::SrAuthorisation => (2, vec![METRES, (15, 32_767)]),
            Input::MovementAuthority { profile } => (3, authority(profile)),
            Input::TrainDataAcknowledged => (8, vec![(32, self.train_data_stamp)]),
            // NID_EM.
            Input::EmergencyStop => (16, vec![(4, 1)]),
            // Q_RBC: terminate; NID_C; NID_RBC: the last known; NID_RADIO: the short number; Q_SLEEPSESSION.
            Input::TerminationOrder => {
                (24, packet(42, &[(1, 0), (10, 1), (14, 16_383), (64, u64::MAX), (1, 0)]))
            }
            Input::ShuntingRefused => (27, vec![(32, self.shunting_stamp)]),
            Input::ShuntingAuthorised => (28, vec![(32, self.shunting_stamp)]),
            // M_VERSION: 2.0, or 3.0.
            Input::SystemVersion { compatible } => (32, vec![(7, if compatible { 32 } else { 48 })]),
            // D_REF.
            Input::ShiftedAuthority { profile } => {
                (33, [vec![METRES, (16, 10)], authority(profile)].concat())
            }
            Input::TerminationAcknowledged => (39, Vec::new()),
            Input::TrainRejected => (40, Vec::new()),
            Input::TrainAccepted => (41, Vec::new()),
            Input::PositionConfirmed => (43, Vec::new()),
            _ => return None,
        };
        // The unit drops a message that is no later than the last.
        self.latest_stamp = (self.latest_stamp + 1) % (1 << 32);
        let length = (75 + width(&body)).div_ceil(8);
        let header = [(8, number), (10, length), (32, self.latest_stamp), (1, 0), (24, self.lrbg)];
        let mut bits = BitWriter::endian(Vec::new(), BigEndian);
        let written = header.iter().chain(&body).try_for_each(|&(width, value)| bits.write_var(width, value));
        written.and_then(|()| bits.byte_align()).expect("every value fits its width");
        Some(bits.into_writer())
    }
}

fn width(fields: &[Field]) -> u64 {
    fields.iter().map(|&(width, _)| u64::from(width)).sum()
}

/// A packet from the track that holds in both directions.
fn packet(number: u64, body: &[Field]) -> Vec<Field> {
    [&[(8, number), (2, 2), (13, 23 + width(body))], body].concat()
}

/// An authority on level track at 100 km/h. A mode profile covers all of it.
fn authority(profile: Profile) -> Vec<Field> {
    // V_LOA, T_LOA, no sections, L_ENDSECTION; no section timer, end timer, danger point or overlap.
    let limit = packet(15, &[METRES, (7, 0), (10, 1_023), (5, 0), (15, AUTHORITY_M), (4, 0)]);
    // Twice D_GRADIENT, Q_GDIR and G_A, with N_ITER between; 255 ends the profile.
    let gradients = packet(21, &[METRES, (15, 0), (1, 1), (8, 0), (5, 1), (15, PROFILE_M), (1, 1), (8, 255)]);
    // Twice D_STATIC, V_STATIC, Q_FRONT and no categories, with N_ITER between; 127 ends the profile.
    let speeds = packet(
        27,
        &[METRES, (15, 0), (7, 20), (1, 1), (5, 0), (5, 1), (15, PROFILE_M), (7, 127), (1, 1), (5, 0)],
    );
    // D_MAMODE, M_MAMODE, V_MAMODE: the national value, L_MAMODE, L_ACKMAMODE, Q_MAMODE, N_ITER.
    let area = |mode| {
        packet(80, &[METRES, (15, 0), (2, mode), (7, 127), (15, AUTHORITY_M), (15, 0), (1, 0), (5, 0)])
    };
    let modes = match profile {
        Profile::None => Vec::new(),
        Profile::OsArea => area(0),
        Profile::ShArea => area(1),
        Profile::LsArea => area(2),
    };
    [limit, gradients, speeds, modes].concat()
}
