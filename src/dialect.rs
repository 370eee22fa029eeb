//! What differs between dialects, as one table of values.

use crate::types::Encoding;
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dialect {
    /// The standard
    #[default]
    Iec,
    /// CODESYS and TwinCAT
    Codesys,
    /// OpenPLC, Beremiz and matiec
    Openplc,
}

#[derive(Debug)]
pub struct Rules {
    /// REAL to integer rounds half away from zero, not half to even.
    pub rounds_half_away: bool,
    /// AND and OR on BOOL skip their right side where the left decides.
    pub stops_early: bool,
    /// TIME, DATE, TOD and DT take 32 bits, not 64.
    pub compact_time: bool,
    /// Nanoseconds in the unit that TIME converts to and from numbers in.
    pub time_as_number: i64,
    pub default_string_capacity: u32,
    pub encoding: Encoding,
    /// `%IX`, `%IB` and `%IW` are separate tables, not views of one area.
    pub address_tables: bool,
    pub warns_of_overlap: bool,
    /// FOR reads its end and step in each pass, not once.
    pub for_rereads: bool,
    /// A shift count is masked as on x86. Otherwise a shift by the width or more gives 0.
    pub masks_shift_count: bool,
    /// MUX with a bad selector gives its last input, not a fault.
    pub mux_takes_last: bool,
    /// Implicit narrowing draws a warning, not an error, and integers, bit strings and enumerations mix.
    pub loose_types: bool,
    pub writes_own_inputs: bool,
    /// A POU may write FOR variables and its instances' variables.
    pub loose_access: bool,
    /// Pointers, unions, properties and the other extensions of CODESYS.
    pub extensions: bool,
    pub recursion: bool,
    /// REAL_TO_DWORD and its kin move the bits, not the number.
    pub transfers_real_bits: bool,
    /// A chart moves its tokens before it runs its actions, not after.
    pub transitions_first: bool,
    /// Diagrams run as the code that Beremiz generates for them does. docs/migration.md lists the differences.
    pub diagrams_like_beremiz: bool,
    /// EN and ENO control a call even where the POU declares them itself.
    pub reserves_en_and_eno: bool,
}

impl Dialect {
    pub const ALL: [Dialect; 3] = [Self::Iec, Self::Codesys, Self::Openplc];

    pub fn rules(self) -> &'static Rules {
        match self {
            Self::Iec => &IEC,
            Self::Codesys => &CODESYS,
            Self::Openplc => &OPENPLC,
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(["iec", "codesys", "openplc"][*self as usize])
    }
}

const IEC: Rules = Rules {
    rounds_half_away: false,
    stops_early: true,
    compact_time: false,
    time_as_number: gantry_grammar::literal::MILLISECOND,
    default_string_capacity: 254,
    encoding: Encoding::Utf8,
    address_tables: false,
    warns_of_overlap: true,
    for_rereads: false,
    masks_shift_count: false,
    mux_takes_last: false,
    loose_types: false,
    writes_own_inputs: false,
    loose_access: false,
    extensions: false,
    recursion: false,
    transfers_real_bits: true,
    transitions_first: false,
    diagrams_like_beremiz: false,
    reserves_en_and_eno: true,
};

const CODESYS: Rules = Rules {
    rounds_half_away: true,
    stops_early: false,
    compact_time: true,
    default_string_capacity: 80,
    encoding: Encoding::Windows1252,
    warns_of_overlap: false,
    for_rereads: true,
    masks_shift_count: true,
    mux_takes_last: true,
    loose_types: true,
    writes_own_inputs: true,
    loose_access: true,
    extensions: true,
    recursion: true,
    transfers_real_bits: false,
    reserves_en_and_eno: false,
    ..IEC
};

const OPENPLC: Rules = Rules {
    time_as_number: gantry_grammar::literal::SECOND,
    default_string_capacity: 126,
    writes_own_inputs: true,
    address_tables: true,
    transfers_real_bits: false,
    transitions_first: true,
    diagrams_like_beremiz: true,
    for_rereads: true,
    ..IEC
};
