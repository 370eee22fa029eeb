//! Links functions into one mapping, and finds the source of an address in it.

use super::functions::{Functions, Prepared};
use super::machine::{CALL_FIELD, Machine, Object};
use super::mapping::Mapping;
use super::{Placement, Trap};
use crate::ir::{FunctionId, Origin, Position};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

/// The machine code of an image.
pub struct Code {
    pub functions: Functions,
    mapping: Mapping,
    /// By rising offset.
    linked: Vec<Linked>,
    entries: Vec<usize>,
    native_returns: Vec<u32>,
    reused: usize,
}

struct Linked {
    offset: u32,
    prepared: Arc<Prepared>,
    object: Arc<Object>,
}

const FUNCTION_ALIGNMENT: usize = 32;
/// As far as a call reaches.
const MAX_SIZE: usize = if cfg!(target_arch = "aarch64") { 1 << 27 } else { 1 << 31 };

impl Code {
    /// `Runner::scan` takes an index into `entries`. Code that `earlier` has already is not compiled again.
    pub fn new(
        functions: Functions,
        entries: &[FunctionId],
        placement: &Placement,
        earlier: Option<&Self>,
    ) -> Result<Self, String> {
        let (mut linked, reused) = compile(&Machine::new(&functions, placement, false)?, entries, earlier)?;
        let mut bytes = Vec::new();
        for function in &mut linked {
            bytes.resize(bytes.len().next_multiple_of(FUNCTION_ALIGNMENT), 0);
            function.offset = bytes.len() as u32;
            bytes.extend_from_slice(&function.object.bytes);
        }
        if bytes.len() >= MAX_SIZE {
            return Err(format!("the machine code takes more than the limit of {MAX_SIZE} bytes"));
        }
        let offsets: FxHashMap<_, _> = linked.iter().map(|it| (it.prepared.function().id, it.offset)).collect();
        let mut native_returns = Vec::new();
        for Linked { offset, object, .. } in &linked {
            object.calls.iter().for_each(|(at, callee)| patch_call(&mut bytes, offset + at, offsets[callee]));
            native_returns.extend(object.native_returns.iter().map(|end| offset + end));
        }
        let mapping = Mapping::new(&bytes).map_err(|error| format!("the machine code cannot be mapped: {error}"))?;
        let entries = entries.iter().map(|id| mapping.range().start + offsets[id] as usize).collect();
        Ok(Self { functions, mapping, linked, entries, native_returns, reused })
    }

    /// The native addresses of the code, for locking it in memory.
    pub fn mapped(&self) -> Range<usize> {
        self.mapping.range()
    }

    /// How many functions had to be compiled, and were not taken from the earlier code.
    pub fn compiled_functions(&self) -> usize {
        self.linked.len() - self.reused
    }

    /// The lines of a perf map: address, size and name of each function.
    pub fn perf_map(&self) -> String {
        let line = |Linked { offset, prepared, object }: &Linked| {
            let address = self.mapped().start + *offset as usize;
            format!("{address:x} {:x} {}\n", object.bytes.len(), prepared.function().name)
        };
        self.linked.iter().map(line).collect()
    }

    /// Where each routine that was running had got to, innermost first, whether it was inlined or not.
    pub fn positions(&self, trap: &Trap) -> Vec<(&Origin, &Position)> {
        let mut positions = Vec::new();
        for &offset in &trap.frames[..trap.depth] {
            let Some(linked) = self.linked[..self.linked.partition_point(|it| it.offset <= offset)].last() else {
                continue;
            };
            let mut next = Some(linked.object.site_at(offset - linked.offset));
            while let Some(site) = next.map(|site| linked.prepared.function()[site]) {
                let origin = self.functions.origin(site.function);
                positions.push((origin, &origin.positions[site.position as usize]));
                next = site.caller;
            }
        }
        positions
    }

    pub(super) fn entry(&self, task: usize) -> usize {
        self.entries[task]
    }

    pub(super) fn offset_of(&self, address: usize) -> Option<u32> {
        self.mapped().contains(&address).then(|| (address - self.mapped().start) as u32)
    }

    /// If a native routine would return to this address, an offset within the call.
    pub(super) fn routine_call_before(&self, address: usize) -> Option<u32> {
        self.offset_of(address).filter(|offset| self.native_returns.binary_search(offset).is_ok()).map(|it| it - 1)
    }
}

/// Also gives how many were reused.
fn compile(
    machine: &Machine<'_>,
    entries: &[FunctionId],
    earlier: Option<&Code>,
) -> Result<(Vec<Linked>, usize), String> {
    let known: FxHashMap<u128, &Arc<Object>> =
        earlier.iter().flat_map(|code| &code.linked).map(|it| (it.object.key, &it.object)).collect();
    let functions = machine.functions.reachable(entries);
    let mut objects: Vec<_> = functions.iter().map(|it| known.get(&machine.key(it)).map(|&it| it.clone())).collect();
    let mut missing: Vec<_> = functions.iter().zip(&mut objects).filter(|(_, object)| object.is_none()).collect();
    let reused = functions.len() - missing.len();
    // With the largest first, no thread is left working alone at the end.
    missing.sort_by_key(|(prepared, _)| Reverse(prepared.function().values.len()));
    missing.into_iter().par_bridge().try_for_each(|(prepared, object)| {
        machine.compile(prepared).map(|compiled| *object = Some(Arc::new(compiled)))
    })?;
    let pairs = functions.into_iter().zip(objects.into_iter().flatten());
    Ok((pairs.map(|(prepared, object)| Linked { offset: 0, prepared: prepared.clone(), object }).collect(), reused))
}

fn patch_call(bytes: &mut [u8], at: u32, target: u32) {
    let field = &mut bytes[at as usize..][..CALL_FIELD as usize];
    let patched = if cfg!(target_arch = "aarch64") {
        let opcode = u32::from(field[3] & 0xFC) << 24;
        opcode | (target.wrapping_sub(at) >> 2) & 0x03FF_FFFF
    } else {
        target.wrapping_sub(at + CALL_FIELD)
    };
    field.copy_from_slice(&patched.to_le_bytes());
}
