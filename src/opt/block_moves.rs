//! Turns a loop that only clears, copies or shifts an array into one block move.

use super::alias::{Aliases, Region};
use super::counted::Counted;
use super::edit::{Writer, has_effect};
use crate::ir::{Flags, Function, Op, Place, Role, Ty};

enum Source {
    Byte(u8),
    Memory(Place),
}

/// `uses` counts those of each value. Nothing if the loop does more.
pub fn replace(function: &mut Function, counted: &Counted, aliases: &Aliases, uses: &[u32]) -> Option<()> {
    let passes = counted.passes.filter(|_| counted.carried.iter().all(|carried| carried.step.is_some()))?;
    let touches_memory = |op: &Op| has_effect(op) || matches!(op, Op::Load { .. } | Op::CallNative { .. });
    let accesses: Vec<_> = counted.body.iter().copied().filter(|&value| touches_memory(&function[value].op)).collect();
    let ops: Vec<&Op> = accesses.iter().map(|&value| &function[value].op).collect();
    let (to, source, size) = match ops[..] {
        [&Op::Copy { to, from, size }] => (to, Source::Memory(from), size),
        [&Op::Store { place, storage, value }] => {
            let bytes = function.constant(value)?.to_le_bytes();
            let is_uniform = bytes.iter().take(storage.size() as usize).all(|&byte| byte == bytes[0]);
            (place, is_uniform.then_some(Source::Byte(bytes[0]))?, storage.size())
        }
        [&Op::Load { place: from, storage: loaded }, &Op::Store { place, storage, value }]
            if value == accesses[0] && uses[value.index()] == 1 && loaded == storage =>
        {
            (place, Source::Memory(from), storage.size())
        }
        _ => return None,
    };
    let stride = counted.stride(function, &to).filter(|stride| stride.unsigned_abs() == u64::from(size))?;
    let is_plain = |place: &Place| !place.flags.shared && matches!(place.flags.role, Role::Element | Role::Aggregate);
    let total = size.checked_mul(passes).filter(|&total| total <= to.extent && is_plain(&to))?;
    if let Source::Memory(from) = &source {
        let (read, written) = (Region::new(function, from, size), Region::new(function, &to, size));
        // The loop must read each element before it overwrites it.
        let is_ahead = written.distance_to(&read).is_some_and(|distance| i64::from(distance as i32) * stride >= 0);
        let is_alike = is_plain(from) && counted.stride(function, from) == Some(stride) && total <= from.extent;
        (is_alike && (is_ahead || !aliases.ever_overlap(&read, &written))).then_some(())?;
    }
    let site = function[accesses[accesses.len() - 1]].site;
    let mut writer = Writer::new(function, site);
    let (first, last) = (counted.derive_at(&mut writer, 0), counted.derive_at(&mut writer, passes - 1));
    let lowest = if stride > 0 { &first } else { &last };
    let whole = |place: Place| Place {
        index: place.index.map(|index| lowest.get(index)),
        flags: Flags { role: Role::Aggregate, ..place.flags },
        ..place
    };
    let op = match source {
        Source::Byte(byte) => Op::Fill { to: whole(to), byte, size: total },
        Source::Memory(from) => Op::Copy { to: whole(to), from: whole(from), size: total },
    };
    writer.emit(op, Ty::Unit);
    writer.append_to(counted.preheader);
    function[counted.block].instructions.retain(|value| !accesses.contains(value));
    counted.run_once(function, &counted.carried.iter().map(|carried| last.get(carried.parameter)).collect::<Vec<_>>());
    Some(())
}
