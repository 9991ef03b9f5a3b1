//! As much of Telnet (RFC 854) as its serial-port option (RFC 2217) needs.

const IAC: u8 = 255;
const DONT: u8 = 254;
const DO: u8 = 253;
const WONT: u8 = 252;
const WILL: u8 = 251;
const SUBNEGOTIATION: u8 = 250;
const SUBNEGOTIATION_END: u8 = 240;

const BINARY: u8 = 0;
const SUPPRESS_GO_AHEAD: u8 = 3;
const COM_PORT: u8 = 44;
const OPTIONS: [u8; 3] = [BINARY, SUPPRESS_GO_AHEAD, COM_PORT];

const SET_BAUD_RATE: u8 = 1;
const SET_DATA_SIZE: u8 = 2;
const SET_PARITY: u8 = 3;
const SET_STOP_SIZE: u8 = 4;
const SET_CONTROL: u8 = 5;

/// Asks for a binary stream, and sets the port to `baud`, 8N1, no flow control and DTR on.
pub fn opening(baud: u32) -> Vec<u8> {
    let mut bytes: Vec<u8> = OPTIONS.into_iter().flat_map(|option| [IAC, WILL, option, IAC, DO, option]).collect();
    let settings: [(u8, &[u8]); 6] = [
        (SET_BAUD_RATE, &baud.to_be_bytes()),
        (SET_DATA_SIZE, &[8]),
        (SET_PARITY, &[1]),
        (SET_STOP_SIZE, &[1]),
        (SET_CONTROL, &[1]),
        (SET_CONTROL, &[8]),
    ];
    for (command, value) in settings {
        bytes.extend([IAC, SUBNEGOTIATION, COM_PORT, command]);
        bytes.extend(escape(value));
        bytes.extend([IAC, SUBNEGOTIATION_END]);
    }
    bytes
}

pub fn escape(data: &[u8]) -> Vec<u8> {
    data.iter().flat_map(|&byte| std::iter::repeat_n(byte, if byte == IAC { 2 } else { 1 })).collect()
}

/// Where the server's stream stands.
#[derive(Default, Clone, Copy)]
pub enum Telnet {
    #[default]
    Data,
    Command,
    Option(u8),
    Subnegotiation,
    SubnegotiationCommand,
}

impl Telnet {
    /// Moves the data in `bytes` to its start. Gives their number, and what to answer the server.
    pub fn decode(&mut self, bytes: &mut [u8]) -> (usize, Vec<u8>) {
        let (mut data, mut answers) = (0, Vec::new());
        for index in 0..bytes.len() {
            *self = match (*self, bytes[index]) {
                (Telnet::Data, IAC) => Telnet::Command,
                (Telnet::Data, byte) | (Telnet::Command, byte @ IAC) => {
                    bytes[data] = byte;
                    data += 1;
                    Telnet::Data
                }
                (Telnet::Command, verb @ WILL..=DONT) => Telnet::Option(verb),
                (Telnet::Command, SUBNEGOTIATION) => Telnet::Subnegotiation,
                (Telnet::Option(verb @ (WILL | DO)), option) if !OPTIONS.contains(&option) => {
                    answers.extend([IAC, if verb == WILL { DONT } else { WONT }, option]);
                    Telnet::Data
                }
                (Telnet::Command | Telnet::Option(_), _) | (Telnet::SubnegotiationCommand, SUBNEGOTIATION_END) => {
                    Telnet::Data
                }
                (Telnet::Subnegotiation, IAC) => Telnet::SubnegotiationCommand,
                (Telnet::Subnegotiation | Telnet::SubnegotiationCommand, _) => Telnet::Subnegotiation,
            };
        }
        (data, answers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_survives_commands_at_any_split() {
        let stream = [1, 255, 255, 255, 251, 1, 2, 255, 250, 44, 107, 255, 255, 255, 240, 255, 253, 0, 255, 241, 3];
        for split in 0..stream.len() {
            let (mut telnet, mut data, mut answers) = (Telnet::default(), Vec::new(), Vec::new());
            for part in [&stream[..split], &stream[split..]] {
                let mut part = part.to_vec();
                let (count, answer) = telnet.decode(&mut part);
                data.extend(&part[..count]);
                answers.extend(answer);
            }
            assert_eq!((data, answers), (vec![1u8, 255, 2, 3], vec![255u8, 254, 1]));
        }
    }

    #[test]
    fn the_opening_sets_the_rate() {
        assert!(opening(1_000_000).windows(10).any(|part| part == [255, 250, 44, 1, 0, 0x0f, 0x42, 0x40, 255, 240]));
        assert_eq!(escape(&[0, 255, 7]), [0, 255, 255, 7]);
    }
}
