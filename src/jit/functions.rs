//! A program's functions, optimised, with what their callers must know. A reload reuses those that are unchanged.

use super::calls;
use super::routines::Routine;
use crate::ir::{self, Data, Function, FunctionId, Op, Origin};
use crate::{limits, opt};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{Hash, Hasher};
use std::ops::Index;
use std::sync::Arc;

pub struct Functions {
    pub(super) settings: Settings,
    pub(super) origins: FxHashMap<FunctionId, Origin>,
    prepared: FxHashMap<FunctionId, Arc<Prepared>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Settings {
    pub optimise: bool,
    /// The program can see one piece of memory as two types.
    pub puns_types: bool,
}

pub struct Prepared {
    pub data: Vec<Arc<Data>>,
    pub(super) callees: Vec<FunctionId>,
    pub(super) needs: Needs,
    pub(super) frame: Frame,
    /// A hash of the function as it is now.
    pub(super) content: u128,
    /// A hash of all that went into it: the function as it was lowered, and the keys of its callees.
    key: u128,
    body: Body,
    stack: Stack,
    /// It is part of a test, and may wait while other code changes any variable.
    pauses: bool,
}

/// The implicit parameters that a function takes, for itself or for what it calls.
#[derive(Clone, Copy, Default, Hash)]
pub(super) struct Needs {
    arena: bool,
    now: bool,
    stack: bool,
    /// How much deeper recursion may go.
    depth_left: bool,
}

/// Where the slots are, from the function's stack pointer upwards.
pub(super) struct Frame {
    pub offsets: Vec<u64>,
    pub size: u64,
}

enum Body {
    Plain(Function),
    Optimised(opt::Optimised),
}

/// What a call may take of the stack.
#[derive(Clone, Copy, Default)]
struct Stack {
    /// For the functions that are in no cycle.
    fixed: u64,
    /// For each unit of the recursion depth.
    per_depth: u64,
}

/// A recursive function with a larger frame counts as several calls, which bounds the stack's size.
const FRAME_PER_DEPTH: u64 = 16 << 10;

impl Functions {
    pub fn prepare(lowered: Vec<(Function, Origin)>, settings: Settings, earlier: Option<&Self>) -> Self {
        let lowered: Vec<_> =
            lowered.into_par_iter().flat_map_iter(|(function, origin)| ir::split(function, origin)).collect();
        let indices: FxHashMap<_, _> = lowered.iter().enumerate().map(|(index, (it, _))| (it.id, index)).collect();
        let callees: Vec<Vec<usize>> =
            lowered.par_iter().map(|(function, _)| calls_in(function).map(|id| indices[&id]).collect()).collect();
        let mut call_counts = vec![0usize; lowered.len()];
        callees.iter().flatten().for_each(|&callee| call_counts[callee] += 1);
        let ids: Vec<FunctionId> = lowered.iter().map(|(function, _)| function.id).collect();
        let (mut waiting, origins): (Vec<Option<Function>>, FxHashMap<FunctionId, Origin>) =
            lowered.into_iter().zip(&ids).map(|((function, origin), &id)| (Some(function), (id, origin))).unzip();
        let mut functions = Self { settings, origins, prepared: FxHashMap::default() };
        for level in calls::levels(&callees) {
            let mut groups = Vec::new();
            for group in level {
                let called: Vec<_> = group.iter().flat_map(|&member| &callees[member]).map(|&it| ids[it]).collect();
                let is_recursive = group.len() > 1 || callees[group[0]].contains(&group[0]);
                let take = |&member: &usize| {
                    Some(Function { is_recursive, is_called_once: call_counts[member] == 1, ..waiting[member].take()? })
                };
                groups.push((group.iter().filter_map(take).collect::<Vec<_>>(), called));
            }
            let prepare =
                |(group, called): (Vec<Function>, Vec<FunctionId>)| functions.prepare_group(group, &called, earlier);
            let done: Vec<_> = groups.into_par_iter().with_max_len(1).flat_map_iter(prepare).collect();
            functions.prepared.extend(done.into_iter().map(|prepared| (prepared.function().id, prepared)));
        }
        functions
    }

    /// The roots and all that they call, each caller close before its callees.
    pub fn reachable(&self, roots: &[FunctionId]) -> Vec<&Arc<Prepared>> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let mut waiting: Vec<FunctionId> = roots.iter().rev().copied().collect();
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                found.push(&self.prepared[&id]);
                waiting.extend(self[id].callees.iter().rev());
            }
        }
        found
    }

    pub fn origin(&self, id: FunctionId) -> &Origin {
        &self.origins[&id]
    }

    /// The members of one cycle, or a function that is in none.
    fn prepare_group(&self, group: Vec<Function>, called: &[FunctionId], earlier: Option<&Self>) -> Vec<Arc<Prepared>> {
        let callee_keys: Vec<u128> = called.iter().filter_map(|id| Some(self.prepared.get(id)?.key)).collect();
        let key = fingerprint(&(&group, callee_keys, self.settings));
        let unchanged = |function: &Function| earlier?.prepared.get(&function.id).filter(|it| it.key == key).cloned();
        if let Some(reused) = group.iter().map(unchanged).collect::<Option<Vec<_>>>() {
            return reused;
        }
        let pauses =
            group.iter().any(calls_pause) || called.iter().any(|id| self.prepared.get(id).is_some_and(|it| it.pauses));
        let body = |function| if pauses { Body::Plain(function) } else { self.optimise(function) };
        let mut members: Vec<Prepared> =
            group.into_iter().map(|it| Prepared { pauses, ..Prepared::new(body(it), key) }).collect();
        let (mut needs, mut stack) = (Needs::default(), Stack::default());
        let outside = members.iter().flat_map(|member| &member.callees).filter_map(|id| self.prepared.get(id));
        for callee in outside {
            needs = needs.with(callee.needs);
            stack.fixed = stack.fixed.max(callee.stack.fixed);
            stack.per_depth = stack.per_depth.max(callee.stack.per_depth);
        }
        for member in &members {
            needs = needs.with(member.needs);
            if member.function().is_recursive {
                stack.per_depth = stack.per_depth.max(member.frame.size.min(FRAME_PER_DEPTH));
            } else {
                stack.fixed += member.frame.size;
            }
        }
        members.iter_mut().for_each(|member| (member.needs, member.stack) = (needs, stack));
        members.into_iter().map(Arc::new).collect()
    }

    fn optimise(&self, function: Function) -> Body {
        verify(&function, "lowering");
        if !self.settings.optimise {
            return Body::Plain(function);
        }
        let callee = |id: FunctionId| match &self.prepared.get(&id)?.body {
            Body::Optimised(optimised) => Some(optimised),
            Body::Plain(_) => None,
        };
        let optimised = opt::optimise(function, &callee, self.settings.puns_types);
        verify(&optimised.function, "optimisation");
        Body::Optimised(optimised)
    }
}

impl Index<FunctionId> for Functions {
    type Output = Prepared;

    fn index(&self, id: FunctionId) -> &Prepared {
        &self.prepared[&id]
    }
}

impl Prepared {
    pub fn function(&self) -> &Function {
        self.body.function()
    }

    /// The bytes of stack that a call of it may take.
    pub fn stack_size(&self) -> u64 {
        self.stack.fixed + self.stack.per_depth * u64::from(limits::RECURSION_DEPTH)
    }

    /// With the needs of the function alone.
    fn new(body: Body, key: u128) -> Self {
        let function = body.function();
        let mut needs = Needs { depth_left: function.is_recursive, ..Needs::default() };
        let (mut callees, mut data) = (Vec::new(), Vec::new());
        let (mut seen_callees, mut seen_data) = (FxHashSet::default(), FxHashSet::default());
        let mut is_used = vec![false; function.slots.len()];
        for instruction in function.instructions() {
            needs.arena |= matches!(instruction.op, Op::Arena | Op::AddressOf(_) | Op::Data(_));
            needs.now |= matches!(instruction.op, Op::Now);
            match &instruction.op {
                Op::Slot(slot) => (needs.stack, is_used[slot.index()]) = (true, true),
                Op::Data(bytes) if seen_data.insert(bytes.key) => data.push(bytes.clone()),
                Op::Call { function, .. } if seen_callees.insert(*function) => callees.push(*function),
                _ => {}
            }
        }
        let (frame, content) = (Frame::new(function, &is_used), fingerprint(function));
        Self { data, callees, needs, frame, content, key, body, stack: Stack::default(), pauses: false }
    }
}

impl Body {
    fn function(&self) -> &Function {
        match self {
            Self::Plain(function) => function,
            Self::Optimised(optimised) => &optimised.function,
        }
    }
}

impl Needs {
    /// What the runner passes.
    pub const ENTRY: Self = Self { arena: true, now: true, stack: false, depth_left: false };

    pub fn each(self) -> [bool; 4] {
        [self.arena, self.now, self.stack, self.depth_left]
    }

    fn with(self, other: Self) -> Self {
        Self {
            arena: self.arena || other.arena,
            now: self.now || other.now,
            stack: self.stack || other.stack,
            depth_left: self.depth_left || other.depth_left,
        }
    }
}

impl Frame {
    /// What a recursive call takes of `limits::RECURSION_DEPTH`.
    pub fn depth_cost(&self) -> u32 {
        self.size.div_ceil(FRAME_PER_DEPTH).clamp(1, u32::MAX.into()) as u32
    }

    fn new(function: &Function, is_used: &[bool]) -> Self {
        let mut end = 0u64;
        let mut offsets = vec![0; is_used.len()];
        for (index, slot) in function.slots.iter().enumerate().filter(|(index, _)| is_used[*index]) {
            offsets[index] = end.next_multiple_of(slot.align.max(1).into());
            end = offsets[index] + u64::from(slot.size);
        }
        Self { offsets, size: end.next_multiple_of(16) }
    }
}

/// A hash that is wide enough to stand for the value.
pub(super) fn fingerprint(value: &impl Hash) -> u128 {
    /// Hashing one long run of bytes is several times faster than hashing each field.
    struct Bytes(Vec<u8>);

    impl Hasher for Bytes {
        #[inline]
        fn write(&mut self, bytes: &[u8]) {
            self.0.extend_from_slice(bytes);
        }

        fn finish(&self) -> u64 {
            xxhash_rust::xxh3::xxh3_64(&self.0)
        }
    }

    let mut bytes = Bytes(Vec::with_capacity(4096));
    value.hash(&mut bytes);
    xxhash_rust::xxh3::xxh3_128(&bytes.0)
}

fn calls_pause(function: &Function) -> bool {
    let pause = Routine::Pause.native();
    function.instructions().any(|it| matches!(it.op, Op::CallNative { routine, .. } if routine.name == pause.name))
}

fn calls_in(function: &Function) -> impl Iterator<Item = FunctionId> + '_ {
    function.instructions().filter_map(|instruction| match instruction.op {
        Op::Call { function, .. } => Some(function),
        _ => None,
    })
}

fn verify(function: &Function, stage: &str) {
    if cfg!(debug_assertions)
        && let Err(problem) = function.verify()
    {
        panic!("after {stage}: {problem}\n{function}");
    }
}
