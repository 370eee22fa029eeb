//! Kinds of device, and their SII EEPROM.

/// A vendor ID made up for the simulator.
pub const VENDOR: u32 = 0x00E5_C0DE;

const MAILBOX_BYTES: u16 = 128;

/// What a device is, as opposed to the state that it is in.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub name: &'static str,
    pub product: u32,
    pub has_coe: bool,
    pub has_clock: bool,
    /// RxPDOs (0x1600 on) and TxPDOs (0x1A00 on). With CoE only the first of each kind is assigned at power-on.
    pub pdos: Vec<Pdo>,
}

#[derive(Clone, Debug)]
pub struct Pdo {
    pub index: u16,
    /// Object index, subindex and width in bits.
    pub entries: Vec<(u16, u8, u8)>,
}

/// A coupler, 8 digital inputs, 8 digital outputs, 2 + 2 analogue words, and a drive with CoE and a clock.
pub fn standard_chain() -> Vec<Model> {
    let plain = |name, product, pdos| Model { name, product, pdos, ..Model::default() };
    let single = |index, object, bits| Pdo { index, entries: vec![(object, 0, bits)] };
    let drive_pdos = vec![
        single(0x1600, 0x6040, 16),
        single(0x1601, 0x607A, 32),
        single(0x1A00, 0x6041, 16),
        single(0x1A01, 0x6064, 32),
    ];
    vec![
        Model { has_clock: true, ..plain("Coupler", 1, Vec::new()) },
        plain("DI8", 2, vec![Pdo::uniform(0x1A00, 8, 1)]),
        plain("DO8", 3, vec![Pdo::uniform(0x1600, 8, 1)]),
        plain("AIO2", 4, vec![Pdo::uniform(0x1600, 2, 16), Pdo::uniform(0x1A00, 2, 16)]),
        Model { has_coe: true, has_clock: true, ..plain("Drive", 5, drive_pdos) },
    ]
}

impl Pdo {
    /// A PDO of `count` entries of one width.
    pub fn uniform(index: u16, count: u8, bits: u8) -> Self {
        let object = if index < 0x1A00 { 0x7000 } else { 0x6000 };
        Self { index, entries: (1..=count).map(|subindex| (object, subindex, bits)).collect() }
    }

    pub(crate) fn is_output(&self) -> bool {
        self.index < 0x1A00
    }

    pub(crate) fn bits(&self) -> usize {
        self.entries.iter().map(|entry| usize::from(entry.2)).sum()
    }
}

impl Model {
    /// The sync manager of the outputs or the inputs, if the device has any.
    pub(crate) fn sync_manager(&self, is_output: bool) -> Option<usize> {
        let has = |is_output| self.pdos.iter().any(|pdo| pdo.is_output() == is_output);
        has(is_output).then(|| 2 * usize::from(self.has_coe) + usize::from(!is_output && has(true)))
    }

    pub(crate) fn eeprom(&self) -> Vec<u8> {
        let words = |words: &[u16]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
        let mut image = vec![0; 128];
        image[0x10..0x20].copy_from_slice(&[VENDOR, self.product, 1, 0].map(u32::to_le_bytes).concat());
        image[0x7C..].copy_from_slice(&words(&[255, 1]));
        let (mut managers, mut fmmus) = (Vec::new(), Vec::new());
        if self.has_coe {
            image[0x30..0x3A].copy_from_slice(&words(&[0x1000, MAILBOX_BYTES, 0x1080, MAILBOX_BYTES, 0x04]));
            managers = words(&[0x1000, MAILBOX_BYTES, 0x26, 0x0101, 0x1080, MAILBOX_BYTES, 0x22, 0x0201]);
        }
        let mut category = |kind: u16, mut bytes: Vec<u8>| {
            bytes.resize(bytes.len().next_multiple_of(2), 0);
            if !bytes.is_empty() {
                image.extend(words(&[kind, bytes.len() as u16 / 2]));
                image.extend(bytes);
            }
        };
        category(10, [&[1, self.name.len() as u8], self.name.as_bytes()].concat());
        let mut general = vec![0; 32];
        (general[2], general[5]) = (1, if self.has_coe { 0x05 } else { 0 });
        category(30, general);
        for (is_output, kind, manager, fmmu) in
            [(true, 51, [0x1100, 0, 0x64, 0x0301], 1), (false, 50, [0x1800, 0, 0x20, 0x0401], 2)]
        {
            let Some(number) = self.sync_manager(is_output) else { continue };
            managers.extend(words(&manager));
            fmmus.push(fmmu);
            let mut records = Vec::new();
            for pdo in self.pdos.iter().filter(|pdo| pdo.is_output() == is_output) {
                records.extend(words(&[pdo.index, u16::from_le_bytes([pdo.entries.len() as u8, number as u8]), 0, 0]));
                for &(index, subindex, bits) in &pdo.entries {
                    let data_type = match bits {
                        1 => 1,
                        16 => 6,
                        32 => 7,
                        _ => 5,
                    };
                    records.extend(words(&[index, subindex.into(), u16::from_le_bytes([data_type, bits]), 0]));
                }
            }
            category(kind, records);
        }
        category(40, fmmus);
        category(41, managers);
        image.extend([0xFF; 8]);
        image
    }
}
