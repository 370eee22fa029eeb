//! Cranelift's part: one function to machine code for this processor.

use super::Placement;
use super::functions::{Functions, Prepared, fingerprint};
use super::translate::translate;
use crate::ir::{FunctionId, Site};
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self as clif, ExternalName, LibCall};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, FinalizedRelocTarget};
use std::cell::RefCell;
use std::fmt::Write;

pub struct Machine<'a> {
    pub(super) functions: &'a Functions,
    placement: &'a Placement,
    isa: OwnedTargetIsa,
}

/// A function's code before it has an address. Offsets are from its start.
pub(super) struct Object {
    /// A hash of all that the code depends on.
    pub key: u128,
    pub bytes: Box<[u8]>,
    pub calls: Vec<(u32, FunctionId)>,
    /// Where the code of each site starts, in rising order.
    pub marks: Vec<(u32, Site)>,
    /// Where calls of native routines return to, in rising order.
    pub native_returns: Vec<u32>,
}

/// From where a call is patched to where it returns, on both processors.
pub(super) const CALL_FIELD: u32 = 4;

thread_local! {
    /// Keeps its allocations from one function to the next.
    static CONTEXT: RefCell<Context> = RefCell::new(Context::new());
}

impl<'a> Machine<'a> {
    /// `assembly` needs one that `notes_blocks`, which a load has no use for.
    pub fn new(functions: &'a Functions, placement: &'a Placement, notes_blocks: bool) -> Result<Self, String> {
        let mut flags = settings::builder();
        let choices = [
            // Its own optimiser would delay computations until their first use, which costs registers, and time to load.
            ("opt_level", "none"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
            // A trap finds its callers by them.
            ("preserve_frame_pointers", "true"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("unwind_info", "false"),
            ("machine_code_cfg_info", if notes_blocks { "true" } else { "false" }),
        ];
        for (name, value) in choices {
            flags.set(name, value).map_err(|error| error.to_string())?;
        }
        let host = cranelift_native::builder().map_err(|error| format!("this processor is not supported: {error}"))?;
        let isa = host.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())?;
        Ok(Self { functions, placement, isa })
    }

    /// The function as Cranelift is given it.
    pub fn clif(&self, prepared: &Prepared) -> String {
        let mut function = clif::Function::new();
        let callees = translate(prepared, self.functions, self.placement, self.isa.default_call_conv(), &mut function);
        let mut text = format!("; {}\n", prepared.function().name);
        for (index, &callee) in callees.iter().enumerate() {
            let _ = writeln!(text, "; u0:{index} is {}", self.functions[callee].function().name);
        }
        text + &function.display().to_string()
    }

    /// The function's machine code. `position` names the place in the source that a site stands for.
    pub fn assembly(&self, prepared: &Prepared, position: impl Fn(Site) -> String) -> Result<String, String> {
        let object = self.compile(prepared)?;
        let decoder = self.isa.to_capstone().map_err(|error| error.to_string())?;
        let starts = CONTEXT.with_borrow(|context| context.compiled_code().map(|code| code.bb_starts.clone()));
        let bounds: Vec<u32> =
            [0].into_iter().chain(starts.unwrap_or_default()).chain([object.bytes.len() as u32]).collect();
        let decode =
            |block: &[u32]| decoder.disasm_all(&object.bytes[block[0] as usize..block[1] as usize], block[0].into());
        let blocks = bounds.windows(2).map(decode).collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())?;
        // What follows a jump through a table, to the end of its block, is the table.
        let instructions = blocks.iter().flat_map(|block| {
            let jump = block.iter().position(|it| matches!(it.mnemonic(), Some("jmpq" | "br")));
            block.iter().take(jump.map_or(usize::MAX, |position| position + 1))
        });
        let (mut text, mut shown) = (format!("{}:\n", prepared.function().name), String::new());
        for instruction in instructions {
            let (start, end) = (instruction.address() as u32, instruction.address() as u32 + instruction.len() as u32);
            let here = position(object.site_at(start));
            if here != shown {
                let _ = writeln!(text, "  ; {here}");
                shown = here;
            }
            let call = object.calls.binary_search_by_key(&end, |&(offset, _)| offset + CALL_FIELD);
            let callee = call.ok().map(|index| &*self.functions[object.calls[index].1].function().name);
            let operands = callee.or(instruction.op_str()).unwrap_or_default();
            let line = format!("  {start:6x}  {:<7} {operands}", instruction.mnemonic().unwrap_or_default());
            let _ = writeln!(text, "{}", line.trim_end());
        }
        Ok(text)
    }

    pub(super) fn key(&self, prepared: &Prepared) -> u128 {
        let interface = |&id: &FunctionId| self.functions[id].needs;
        let callees: Vec<_> = prepared.callees.iter().map(interface).collect();
        let data: Vec<u32> = prepared.data.iter().map(|data| self.placement.data[&data.key]).collect();
        let stack = self.placement.stacks.get(&prepared.function().id);
        fingerprint(&(prepared.content, prepared.needs, callees, data, stack, self.functions.settings))
    }

    pub(super) fn compile(&self, prepared: &Prepared) -> Result<Object, String> {
        let object = CONTEXT.with_borrow_mut(|context| self.compile_in(context, prepared));
        object.map_err(|problem| format!("`{}` cannot be compiled: {problem}", prepared.function().name))
    }

    fn compile_in(&self, context: &mut Context, prepared: &Prepared) -> Result<Object, String> {
        context.clear();
        let convention = self.isa.default_call_conv();
        let callees = translate(prepared, self.functions, self.placement, convention, &mut context.func);
        context.compile(&*self.isa, &mut ControlPlane::default()).map_err(|error| format!("{:?}", error.inner))?;
        let buffer = &context.compiled_code().ok_or("there is no code")?.buffer;
        let (mut bytes, mut calls) = (Box::<[u8]>::from(buffer.data()), Vec::new());
        for relocation in buffer.relocs() {
            match (&relocation.target, relocation.kind) {
                (
                    &FinalizedRelocTarget::ExternalName(ExternalName::User(name)),
                    Reloc::X86CallPCRel4 | Reloc::Arm64Call,
                ) => {
                    let index = context.func.params.user_named_funcs()[name].index;
                    calls.push((relocation.offset, callees[index as usize]));
                }
                (&FinalizedRelocTarget::ExternalName(ExternalName::LibCall(call)), Reloc::Abs8) => {
                    bytes[relocation.offset as usize..][..8].copy_from_slice(&substitute(call)?.to_le_bytes());
                }
                _ => return Err(format!("it has the unexpected relocation {relocation:?}")),
            }
        }
        calls.sort_unstable();
        let ranges = buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default());
        let mut marks: Vec<_> = ranges.map(|range| (range.start, Site(range.loc.bits()))).collect();
        marks.dedup_by_key(|(_, site)| *site);
        marks.shrink_to_fit();
        let is_native = |&end: &u32| calls.binary_search_by_key(&end, |&(offset, _)| offset + CALL_FIELD).is_err();
        let native_returns = buffer.call_sites().map(|site| site.ret_addr).filter(is_native).collect();
        Ok(Object { key: self.key(prepared), bytes, calls, marks, native_returns })
    }
}

impl Object {
    pub fn site_at(&self, offset: u32) -> Site {
        let before = &self.marks[..self.marks.partition_point(|&(start, _)| start <= offset)];
        before.last().map_or(Site::ENTRY, |&(_, site)| site)
    }
}

/// The routine that stands in for an instruction which old processors lack.
fn substitute(call: LibCall) -> Result<usize, String> {
    macro_rules! routine {
        ($real:ident::$method:ident) => {{
            extern "C" fn routine(value: $real) -> $real {
                value.$method()
            }
            routine as *const () as usize
        }};
    }
    Ok(match call {
        LibCall::NearestF32 => routine!(f32::round_ties_even),
        LibCall::NearestF64 => routine!(f64::round_ties_even),
        LibCall::TruncF32 => routine!(f32::trunc),
        LibCall::TruncF64 => routine!(f64::trunc),
        other => return Err(format!("this processor has no instruction for {other}")),
    })
}
