//! The IR as text, for `gantry dump ir`.

use super::{Edge, Function, FunctionId, Op, Place, Site, Storage, Terminator, Ty, Value};
use std::fmt::{self, Debug, Display, Formatter};

impl Function {
    /// With names for the functions that it calls, and a comment wherever the place in the source changes.
    pub fn annotated(&self, name: impl Fn(FunctionId) -> String, position: impl Fn(Site) -> String) -> impl Display {
        fmt::from_fn(move |out| {
            writeln!(out, "function {} -> {} {{", self.name, self.result)?;
            let mut shown = String::new();
            let mut line = |out: &mut Formatter<'_>, text: String, site: Site| {
                let here = position(site);
                if here == shown {
                    return writeln!(out, "    {text}");
                }
                shown = here;
                writeln!(out, "    {text:<60} ; {shown}")
            };
            for block in self.reverse_postorder() {
                let data = &self[block];
                let parameters = data.parameters.iter().map(|&it| format!("{it}: {}", self[it].ty));
                writeln!(out, "  block{}({}):", block.0, list(parameters))?;
                for &value in &data.instructions {
                    let result = if self[value].ty == Ty::Unit {
                        String::new()
                    } else {
                        format!("{value}: {} = ", self[value].ty)
                    };
                    line(out, result + &self.describe(value, &name), self[value].site)?;
                }
                line(out, data.terminator.to_string(), data.site)?;
            }
            writeln!(out, "}}")
        })
    }

    fn describe(&self, value: Value, name: &impl Fn(FunctionId) -> String) -> String {
        match &self[value].op {
            Op::Parameter => "parameter".into(),
            &Op::Constant(bits) => match self[value].ty {
                Ty::F32 => format!("{:?}", f32::from_bits(bits as u32)),
                Ty::F64 => format!("{:?}", f64::from_bits(bits)),
                Ty::I32 => (bits as i32).to_string(),
                _ => (bits as i64).to_string(),
            },
            Op::Arena => "arena".into(),
            Op::Now => "now".into(),
            &Op::Slot(slot) => format!("slot{} of {} bytes", slot.0, self[slot].size),
            Op::Data(data) => {
                let start = &data.bytes[..data.bytes.len().min(32)];
                format!("data \"{}\" of {} bytes", start.escape_ascii(), data.bytes.len())
            }
            Op::Lea(place) => format!("lea {place}"),
            Op::AddressOf(reference) => format!("address_of {reference}"),
            Op::ReferenceTo(address) => format!("reference_to {address}"),
            Op::Unary(operator, operand) => format!("{} {operand}", snake_case(operator)),
            Op::Binary(operator, left, right) => format!("{} {left}, {right}", snake_case(operator)),
            Op::Compare(condition, left, right) => format!("{} {left}, {right}", snake_case(condition)),
            Op::Select { condition, then, otherwise } => format!("select {condition}, {then}, {otherwise}"),
            Op::Wrap { value, bits, signed } => format!("wrap.{}{bits} {value}", if *signed { 'i' } else { 'u' }),
            Op::Lane { vector, lane } => format!("lane {vector}, {lane}"),
            Op::Shuffle { low, high, bytes } => format!("shuffle {low}, {high}, {bytes:?}"),
            Op::Load { place, storage } => format!("load.{storage} {place}"),
            Op::Store { place, storage, value } => format!("store.{storage} {place}, {value}"),
            Op::StoreBits { place, mask, value } => format!("store_bits {place}, {mask}, {value}"),
            Op::Copy { to, from, size } => format!("copy {to}, {from}, {size}"),
            Op::Fill { to, byte, size } => format!("fill {to}, {byte}, {size}"),
            Op::Check { fails, spills } if spills.is_empty() => format!("fault_if {fails}"),
            Op::Check { fails, spills } => {
                let stores = spills.iter().map(|it| format!("store.{} {} {}", it.storage, it.place, it.value));
                format!("fault_if {fails} after {}", list(stores))
            }
            Op::Call { function, arguments } => format!("call {}({})", name(*function), list(arguments)),
            Op::CallNative { routine, arguments } => format!("call_native {}({})", routine.name, list(arguments)),
        }
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.annotated(|id| format!("{:016x}", id.0), |_| String::new()).fmt(out)
    }
}

impl Display for Terminator {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unfinished => write!(out, "unfinished"),
            Self::Jump(edge) => write!(out, "jump {edge}"),
            Self::Branch { condition, then, otherwise } => write!(out, "branch {condition}, {then}, {otherwise}"),
            Self::Switch { selector, cases, otherwise, .. } => {
                let cases = cases.iter().map(|case| format!("{}..{}: {}", case.low, case.high, case.edge));
                write!(out, "switch {selector} [{}], {otherwise}", list(cases))
            }
            Self::Return(Some(result)) => write!(out, "return {result}"),
            Self::Return(None) => write!(out, "return"),
            Self::Fault => write!(out, "fault"),
        }
    }
}

impl Display for Edge {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "block{}({})", self.block.0, list(&self.arguments))
    }
}

impl Display for Place {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let shared = if self.flags.shared { " shared" } else { "" };
        match self.index {
            Some(index) => write!(out, "[{} + {} + {index} within {}{shared}]", self.base, self.offset, self.extent),
            None => write!(out, "[{} + {}{shared}]", self.base, self.offset),
        }
    }
}

impl Display for Storage {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(ty) => write!(out, "{ty}"),
            Self::Half { signed } => write!(out, "half_{}", if *signed { "signed" } else { "unsigned" }),
            narrow => out.write_str(&snake_case(narrow)),
        }
    }
}

impl Display for Ty {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(&snake_case(self))
    }
}

impl Display for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "v{}", self.0)
    }
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn snake_case(variant: &impl Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}
