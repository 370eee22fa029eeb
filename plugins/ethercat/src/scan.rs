//! Looks at a bus and writes a configuration to start from.

use std::fmt::Write;

use ethercrab::error::Error;
use ethercrab::{MainDevice, SubDevice, SubDeviceRef};
use gantry_plugin_api::{Address, Area, Size, StartError};

use crate::bring_up::{self, Failure};
use crate::frame::{self, word};
use crate::session;
use crate::socket::{self, RawSocket};

// Words and categories of the SII EEPROM.
const MAILBOX_PROTOCOLS: u16 = 0x1C;
const COE: u16 = 0x04;
const FIRST_CATEGORY: u16 = 0x40;
const STRINGS: u16 = 10;
const SYNC_MANAGERS: u16 = 41;
const TX_PDOS: u16 = 50;
const RX_PDOS: u16 = 51;
const END: u16 = 0xFFFF;

/// Returns an `[[io.ethercat]]` section for the devices on `interface`, with every PDO entry mapped to an address.
///
/// The devices go to PRE-OP and back to INIT, so no controller may be using the bus.
pub fn scan(interface: &str) -> Result<String, StartError> {
    // `ethercrab` keeps the whole bus on the stack, which may be more than the caller has.
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, || describe_bus(interface));
        let thread = thread.map_err(|error| StartError(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn describe_bus(interface: &str) -> Result<String, StartError> {
    let socket = RawSocket::open(interface).map_err(|error| socket::explain(interface, &error))?;
    let failed = |failure: Failure| StartError(format!("EtherCAT on {interface}: {}", failure.message));
    if frame::count_devices(&socket).map_err(|error| failed(error.into()))? == 0 {
        return Err(StartError(format!("no EtherCAT device answers on {interface}; check the cable and the power")));
    }
    let text = session::run(&socket, 0, &|| false, async |main| {
        let group = bring_up::to_pre_op(main).await?;
        let mut text = format!("[[io.ethercat]]\ninterface = {interface:?}\n");
        let mut sides = [
            Side { key: "input", area: Area::Input, usage: 4, category: TX_PDOS, pdo_key: "tx_pdos", next_bit: 0 },
            Side { key: "output", area: Area::Output, usage: 3, category: RX_PDOS, pdo_key: "rx_pdos", next_bit: 0 },
        ];
        for (position, device) in group.iter(main).enumerate() {
            describe(main, &device, position, &mut sides, &mut text).await?;
        }
        Ok(text)
    });
    frame::return_to_init(&socket);
    text.map_err(failed)
}

/// The inputs or the outputs of the bus.
struct Side {
    key: &'static str,
    area: Area,
    /// The type of its sync managers.
    usage: u8,
    category: u16,
    pdo_key: &'static str,
    /// The first free bit of the located area.
    next_bit: u32,
}

struct Entry {
    index: u16,
    subindex: u8,
    bits: u32,
    name: String,
}

type Device<'a> = SubDeviceRef<'a, &'a SubDevice>;

async fn describe(
    main: &MainDevice<'_>,
    device: &Device<'_>,
    position: usize,
    sides: &mut [Side],
    text: &mut String,
) -> Result<(), Error> {
    let identity = device.identity();
    let name: String = device.name().chars().filter(char::is_ascii_alphanumeric).take(24).collect();
    let description = device.description().await.ok().flatten().map(|text| printable(&text)).unwrap_or_default();
    let _ = writeln!(text, "\n# {position}: {}", format!("{} {description}", printable(device.name())).trim());
    let _ = writeln!(text, "[[io.ethercat.device]]\nname = \"{name}_{position}\"");
    let _ = writeln!(text, "vendor = {:#010X}\nproduct = {:#010X}", identity.vendor_id, identity.product_id);
    let _ = writeln!(text, "# revision = {:#010X}", identity.revision);
    if device.dc_support().enhanced() {
        text.push_str("# sync0 = true\n");
    }
    let has_coe = device.eeprom_read::<u16>(main, MAILBOX_PROTOCOLS).await? & COE != 0;
    let categories = read_categories(main, device).await?;
    let category = |wanted| categories.iter().find(|(kind, _)| *kind == wanted).map_or(&[][..], |(_, bytes)| bytes);
    for side in sides {
        let (mut offset, mut lines, mut pdos) = (0, String::new(), Vec::new());
        for (number, manager) in (0u8..).zip(category(SYNC_MANAGERS).chunks_exact(8).take(16)) {
            // An unstated type follows from the control byte: buffered mode, and its direction.
            let implied = match manager[4] & 0xF {
                0 => 4,
                4 => 3,
                _ => 0,
            };
            if side.usage != if manager[7] == 0 { implied } else { manager[7] } {
                continue;
            }
            let entries = if has_coe {
                coe_entries(device, number, &mut pdos).await?
            } else {
                eeprom_entries(category(side.category), number, category(STRINGS))
            };
            for entry in entries {
                side.map(&entry, offset, &mut lines);
                offset += entry.bits;
            }
            offset = offset.next_multiple_of(8);
        }
        if !pdos.is_empty() {
            let _ = writeln!(text, "# {} = [{}]", side.pdo_key, pdos.join(", "));
        }
        if offset > 0 {
            let _ = writeln!(text, "{0}_bytes = {1}\n{0}s = [\n{lines}]", side.key, offset / 8);
        }
        side.next_bit = side.next_bit.next_multiple_of(8);
    }
    Ok(())
}

impl Side {
    /// Gives the entry the next free address, so that none overlap even where all sizes share one area.
    fn map(&mut self, entry: &Entry, offset: u32, lines: &mut String) {
        if entry.index == 0 || entry.bits == 0 {
            return;
        }
        let sizes = [Size::LongWord, Size::DoubleWord, Size::Word, Size::Byte];
        let whole = sizes.into_iter().find(|size| size.bits() == entry.bits);
        let size = whole.unwrap_or(if entry.bits.is_multiple_of(8) { Size::Byte } else { Size::Bit });
        let address = Address { area: self.area, size, index: self.next_bit.div_ceil(size.bits()) };
        self.next_bit = address.index * size.bits() + entry.bits;
        let bit = if size == Size::Bit || !offset.is_multiple_of(8) {
            format!(", bit = {}", offset % 8)
        } else {
            String::new()
        };
        let count =
            if entry.bits > size.bits() { format!(", count = {}", entry.bits / size.bits()) } else { String::new() };
        let comment = format!("{:#06X}:{} {}", entry.index, entry.subindex, entry.name);
        let _ = writeln!(lines, "  {{ byte = {}{bit}, to = \"{address}\"{count} }}, # {}", offset / 8, comment.trim());
    }
}

async fn coe_entries(device: &Device<'_>, manager: u8, pdos: &mut Vec<String>) -> Result<Vec<Entry>, Error> {
    let assignment = 0x1C10 + u16::from(manager);
    let mut entries = Vec::new();
    for slot in 1..=device.sdo_read::<u8>(assignment, 0).await? {
        let pdo = device.sdo_read::<u16>(assignment, slot).await?;
        pdos.push(format!("{pdo:#06X}"));
        for subindex in 1..=device.sdo_read::<u8>(pdo, 0).await? {
            let raw = device.sdo_read::<u32>(pdo, subindex).await?;
            entries.push(Entry {
                index: (raw >> 16) as u16,
                subindex: (raw >> 8) as u8,
                bits: raw & 0xFF,
                name: String::new(),
            });
        }
    }
    Ok(entries)
}

fn eeprom_entries(pdos: &[u8], manager: u8, strings: &[u8]) -> Vec<Entry> {
    let mut records = pdos.chunks_exact(8);
    let mut entries = Vec::new();
    while let Some(pdo) = records.next() {
        for entry in records.by_ref().take(pdo[2].into()).filter(|_| pdo[3] == manager) {
            let name = format!("{} {}", string(strings, pdo[5]), string(strings, entry[3])).trim().to_owned();
            entries.push(Entry { index: word(entry, 0), subindex: entry[2], bits: entry[5].into(), name });
        }
    }
    entries
}

async fn read_categories(main: &MainDevice<'_>, device: &SubDevice) -> Result<Vec<(u16, Vec<u8>)>, Error> {
    let mut categories = Vec::new();
    let mut address = FIRST_CATEGORY;
    // The bounds keep a blank or corrupt EEPROM from being read for ever.
    for _ in 0..64 {
        let header = device.eeprom_read::<u32>(main, address).await?;
        let (kind, words) = (header as u16, (header >> 16) as u16);
        let Some(end) = (address + 2).checked_add(words).filter(|end| kind != END && *end < 0x7FF0) else { break };
        if [STRINGS, SYNC_MANAGERS, TX_PDOS, RX_PDOS].contains(&kind) {
            let mut bytes = Vec::new();
            for address in (address + 2..end).step_by(2) {
                bytes.extend(device.eeprom_read::<u32>(main, address).await?.to_le_bytes());
            }
            bytes.truncate(2 * usize::from(words));
            categories.push((kind, bytes));
        }
        address = end;
    }
    Ok(categories)
}

/// A string of the strings category, which are numbered from 1.
fn string(strings: &[u8], number: u8) -> String {
    let (mut found, mut rest) = (&[][..], strings.get(1..).unwrap_or_default());
    for _ in 0..number {
        let next = rest.split_first().and_then(|(length, rest)| rest.split_at_checked(usize::from(*length)));
        (found, rest) = next.unwrap_or_default();
    }
    printable(&String::from_utf8_lossy(found))
}

/// A device's text must not be able to end a comment.
fn printable(text: &str) -> String {
    text.chars().filter(|character| !character.is_control()).collect()
}
