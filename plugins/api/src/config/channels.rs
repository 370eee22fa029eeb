//! The keys that mean the same for every driver.

use toml::de::DeValue;

use super::{Spanned, Table};
use crate::{Address, Area, Device, Direction, LossPolicy, Mapping};

/// The most channels that one `count` can make.
const MAX_COUNT: u32 = 65_536;

/// A run of equal channels that follow each other on a device.
#[derive(Clone, Debug, PartialEq)]
pub struct Targets {
    pub bits: u32,
    /// Never empty.
    pub targets: Vec<Spanned<String>>,
    pub safe: u64,
}

impl Table<'_> {
    /// Reads `on_loss`.
    pub fn loss_policy(&self) -> Option<LossPolicy> {
        self.choice("on_loss", &[("fault", LossPolicy::Fault), ("hold", LossPolicy::Hold), ("zero", LossPolicy::Zero)])
    }

    /// Reads `name`, `on_loss` and `health`, adds the device to `mapping` and returns its index.
    pub fn device(&self, mapping: &mut Mapping, default_name: &str, default_policy: LossPolicy) -> usize {
        let name = self.string("name").map_or_else(|| default_name.to_owned(), |name| name.value);
        if mapping.devices.iter().any(|device| device.name.eq_ignore_ascii_case(&name)) {
            self.error(self.span_of("name"), format!("another device is already named `{name}`"));
        }
        let on_loss = self.loss_policy().unwrap_or(default_policy);
        mapping.devices.push(Device { name, on_loss, health: self.string("health") });
        mapping.devices.len() - 1
    }

    /// Reads `to` (a target or a list of them), `count` (so many addresses from `to` on), `bits` and `safe`.
    ///
    /// The width must be one of `widths`. Without `bits` it is that of a direct address in `to`, or else `widths[0]`.
    pub fn targets(&self, direction: Direction, widths: &[u32]) -> Option<Targets> {
        let count = self.integer("count", 1..=MAX_COUNT);
        let stated_bits = self.integer("bits", 1..=64u32);
        self.has("safe");
        let listed = self.require("to").list("to")?;
        let mut targets: Vec<_> = listed.iter().map(|value| self.as_string("to", value)).collect::<Option<_>>()?;
        let Some(first) = targets.first().cloned() else {
            self.error(self.span_of("to"), "`to` is empty");
            return None;
        };
        let address_bits =
            targets.iter().find_map(|target| Address::parse(&target.value)).map(|found| found.size.bits());
        let bits = stated_bits.or(address_bits).unwrap_or(widths[0]);
        if !widths.contains(&bits) {
            let span = self.span_of(if stated_bits.is_some() { "bits" } else { "to" });
            self.error(span, format!("a channel of {bits} bits is not possible here; the widths are {widths:?}"));
            return None;
        }
        for target in &targets {
            self.check_address(target, direction, bits);
        }
        if let Some(count) = count.filter(|count| *count as usize != targets.len()) {
            let start = Address::parse(&first.value).filter(|start| start.index.checked_add(count).is_some());
            let (Some(start), 1) = (start, targets.len()) else {
                self.error(
                    self.span_of("count"),
                    "`count` needs `to` to be one direct address; list variables in `to`",
                );
                return None;
            };
            let nth = |step| Address { index: start.index + step, ..start }.to_string();
            targets = (0..count).map(|step| Spanned { value: nth(step), span: first.span.clone() }).collect();
        }
        if direction == Direction::Input {
            self.forbid("safe", "is only for outputs");
            return Some(Targets { bits, targets, safe: 0 });
        }
        Some(Targets { bits, targets, safe: self.raw_value("safe", bits).unwrap_or(0) })
    }

    /// A Boolean, a signed or unsigned whole number or a float, as the raw bits of a value of this width.
    pub fn raw_value(&self, key: &'static str, bits: u32) -> Option<u64> {
        let value = self.value(key)?;
        let mask = (1i128 << bits) - 1;
        match (value.get_ref(), bits) {
            (DeValue::Boolean(flag), _) => Some(u64::from(*flag)),
            (DeValue::Float(number), 32) => number.as_str().parse::<f32>().ok().map(|number| number.to_bits().into()),
            (DeValue::Float(number), 64) => number.as_str().parse::<f64>().ok().map(f64::to_bits),
            _ => {
                let low = if bits == 1 { 0 } else { -(1i128 << (bits - 1)) };
                return self.as_integer(key, value, low..=mask).map(|number| (number & mask) as u64);
            }
        }
        .or_else(|| self.expected(key, value, "a number"))
    }

    fn check_address(&self, target: &Spanned<String>, direction: Direction, bits: u32) {
        let Some(address) = Address::parse(&target.value) else { return };
        let message = match (direction, address.area) {
            (Direction::Input, Area::Output) => format!("an input cannot be mapped to the output `{address}`"),
            (Direction::Output, Area::Input) => format!("an output cannot be mapped to the input `{address}`"),
            _ if address.size.bits() != bits => {
                format!("`{address}` has {} bits, but the channel has {bits}", address.size.bits())
            }
            _ => return,
        };
        self.error(target.span.clone(), message);
    }
}
