//! Runs recipes. This is the pause of an online change, so arrays go through tight loops, a cache-sized piece at a time.

use super::convert::Conversion;
use super::follow::Follower;
use super::recipe::{Action, Recipe, Step};
use crate::jit::Arena;
use crate::runtime::layout::{Kind, Layout};
use std::ops::Range;

/// Where the old state is.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// In the arena that the new state goes to.
    Arena,
    /// In a picture of the old arena, from offset 0.
    Bytes(&'a [u8]),
}

#[derive(Default)]
pub struct Problems {
    pub(super) unfit: Findings,
    pub(super) nulled: Findings,
}

/// The first few, each as its old offset and shape and its new shape, and the count of all.
#[derive(Default)]
pub(super) struct Findings {
    first: Vec<(u32, usize, Option<usize>)>,
    count: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Check,
    Rehearse,
    Run,
}

pub(super) struct Executor<'a> {
    mode: Mode,
    source: Source<'a>,
    arena: &'a Arena,
    old: &'a Layout,
    new: &'a Layout,
    follower: &'a mut Follower,
    scratch: (Vec<u8>, Vec<u8>),
    pub problems: Problems,
}

/// `count` values in each of two buffers, the first at the start.
struct Rows<'a> {
    from: &'a [u8],
    to: &'a mut [u8],
    count: usize,
    strides: (usize, usize),
    /// The old offset of `from`.
    origin: u32,
}

const PIECE: u32 = 12 << 10;
const MOST_FINDINGS: usize = 50;

impl Problems {
    pub fn has_unfit_values(&self) -> bool {
        self.unfit.count != 0
    }
}

impl Findings {
    pub fn describe(&self, old: &Layout, what: impl Fn(Option<usize>) -> String) -> Vec<String> {
        let line = |&(offset, from, to): &(u32, usize, Option<usize>)| {
            let name = old.member_at(offset, from).map_or_else(|| "a variable".into(), |member| old.name_of(&member));
            format!("{name}: {}", what(to))
        };
        let more = self.count - self.first.len();
        self.first.iter().map(line).chain((more != 0).then(|| format!("and {more} more"))).collect()
    }

    fn add(&mut self, offset: u32, from: usize, to: Option<usize>) {
        self.count += 1;
        if self.count <= MOST_FINDINGS {
            self.first.push((offset, from, to));
        }
    }
}

impl Mode {
    pub fn needs(self, recipe: &Recipe) -> bool {
        self == Self::Run || recipe.fallible || self == Self::Rehearse && recipe.follows
    }

    fn skips(self, action: &Action) -> bool {
        match action {
            Action::Copy(_) | Action::Deactivate { .. } => self != Self::Run,
            Action::Convert { conversion, .. } => self != Self::Run && !conversion.is_fallible(),
            Action::Follow { .. } => self == Self::Check,
            Action::Repeat { body, .. } => !self.needs(body),
            Action::RequireInactive { .. } => false,
        }
    }
}

impl<'a> Executor<'a> {
    pub fn new(
        mode: Mode,
        source: Source<'a>,
        arena: &'a Arena,
        old: &'a Layout,
        new: &'a Layout,
        follower: &'a mut Follower,
    ) -> Self {
        Self { mode, source, arena, old, new, follower, scratch: Default::default(), problems: Problems::default() }
    }

    /// Runs a recipe from an old offset to a new one.
    pub fn stream(&mut self, recipe: &Recipe, from: u32, to: u32) {
        let mode = self.mode;
        for step in recipe.steps.iter().filter(|step| !mode.skips(&step.action)) {
            let (from, to) = (from + step.from, to + step.to);
            let sizes = match step.action {
                Action::Copy(length) => {
                    match self.source {
                        Source::Arena => self.arena.copy(from, to, length),
                        Source::Bytes(bytes) => self.arena.write(to, &bytes[from as usize..][..length as usize]),
                    }
                    continue;
                }
                Action::Repeat { count, strides, ref body } => {
                    let at_once = PIECE / strides.0.max(strides.1).max(1);
                    for first in (0..count).step_by(at_once.max(1) as usize) {
                        let (from, to) = (from + first * strides.0, to + first * strides.1);
                        match at_once {
                            0 => self.stream(body, from, to),
                            _ => self.piece(&body.steps, (from, to), at_once.min(count - first), strides),
                        }
                    }
                    continue;
                }
                Action::Convert { shapes, .. } => (self.old.shapes[shapes.0].size, self.new.shapes[shapes.1].size),
                Action::Follow { .. } => (4, 4),
                Action::RequireInactive { .. } => (1, 0),
                Action::Deactivate { .. } => (0, 1),
            };
            self.piece(&[Step { from: 0, to: 0, action: step.action.clone() }], (from, to), 1, sizes);
        }
    }

    /// Runs a recipe into a buffer instead of the arena. A bit counts as a byte.
    pub fn stage(&mut self, recipe: &Recipe, from: Range<u32>, bit: Option<u8>, to: &mut [u8]) {
        let mut bytes = vec![0; from.len()];
        self.load(from.start, &mut bytes);
        if let Some(bit) = bit {
            bytes[0] = bytes[0] >> bit & 1;
        }
        self.rows(
            &recipe.steps,
            Rows { from: &bytes, strides: (bytes.len(), to.len()), to, count: 1, origin: from.start },
        );
    }

    fn load(&self, offset: u32, into: &mut [u8]) {
        match self.source {
            Source::Arena => self.arena.read(offset, into),
            Source::Bytes(bytes) => into.copy_from_slice(&bytes[offset as usize..][..into.len()]),
        }
    }

    fn piece(&mut self, steps: &[Step], (from, to): (u32, u32), count: u32, strides: (u32, u32)) {
        let (mut old, mut new) = std::mem::take(&mut self.scratch);
        old.resize((count * strides.0) as usize, 0);
        new.resize((count * strides.1) as usize, 0);
        self.load(from, &mut old);
        // Until a change is applied, its destinations may not be mapped.
        let writes = self.mode == Mode::Run && !new.is_empty();
        let overwrites_all = matches!(steps, [Step { to: 0, action: Action::Convert { shapes, bits: (_, None), conversion }, .. }]
            if !conversion.is_fallible() && self.new.shapes[shapes.1].size == strides.1);
        if writes && !overwrites_all {
            self.arena.read(to, &mut new);
        }
        let strides = (strides.0 as usize, strides.1 as usize);
        self.rows(steps, Rows { from: &old, to: &mut new, count: count as usize, strides, origin: from });
        if writes {
            self.arena.write(to, &new);
        }
        self.scratch = (old, new);
    }

    /// Runs each step on all rows before the next step.
    fn rows(&mut self, steps: &[Step], mut all: Rows<'_>) {
        let (mode, old, new) = (self.mode, self.old, self.new);
        for step in steps.iter().filter(|step| !mode.skips(&step.action)) {
            let mut rows = all.skipping(step.from as usize, step.to as usize);
            match step.action {
                Action::Copy(length) => rows.copy(length as usize),
                Action::Repeat { count, strides, ref body } => rows.each(|from, to, origin| {
                    let strides = (strides.0 as usize, strides.1 as usize);
                    self.rows(&body.steps, Rows { from, to, count: count as usize, strides, origin });
                }),
                Action::Convert { shapes, bits, ref conversion } => {
                    let (was, is) = (&old.shapes[shapes.0], &new.shapes[shapes.1]);
                    if bits == (None, None) && rows.widen(conversion, was.size, is.size) {
                        continue;
                    }
                    rows.each(|from, to, origin| {
                        let (flag, mut result) =
                            ([from[0] >> bits.0.unwrap_or(0) & 1], [to[0] >> bits.1.unwrap_or(0) & 1]);
                        let from = if bits.0.is_some() { &flag } else { &from[..was.size as usize] };
                        let into = if bits.1.is_some() { &mut result } else { &mut to[..is.size as usize] };
                        if !conversion.apply(was, is, from, into) {
                            self.problems.unfit.add(origin, shapes.0, Some(shapes.1));
                        }
                        if let Some(bit) = bits.1 {
                            to[0] = to[0] & !(1 << bit) | result[0] << bit;
                        }
                    });
                }
                Action::Follow { shapes } => rows.each(|from, to, origin| {
                    let offset = u32::from_le_bytes([from[0], from[1], from[2], from[3]]);
                    let followed = if offset == 0 { Some(0) } else { self.follower.follow(offset, shapes) };
                    if followed.is_none() && matches!(new.shapes[shapes.1].kind, Kind::Reference { lasting: true, .. })
                    {
                        self.problems.nulled.add(origin, shapes.0, Some(shapes.1));
                    }
                    to[..4].copy_from_slice(&followed.unwrap_or(0).to_le_bytes());
                }),
                Action::RequireInactive { shape, bit } => rows.each(|from, _, origin| {
                    if from[0] >> bit.unwrap_or(0) & 1 != 0 {
                        self.problems.unfit.add(origin, shape, None);
                    }
                }),
                Action::Deactivate { bit } => rows.each(|_, to, _| to[0] &= !(1 << bit.unwrap_or(0))),
            }
        }
    }
}

impl Rows<'_> {
    fn skipping(&mut self, from: usize, to: usize) -> Rows<'_> {
        let (count, strides, origin) = (self.count, self.strides, self.origin + from as u32);
        Rows { from: &self.from[from..], to: &mut self.to[to..], count, strides, origin }
    }

    fn each(&mut self, mut visit: impl FnMut(&[u8], &mut [u8], u32)) {
        for row in 0..self.count {
            let (from, to) = (row * self.strides.0, row * self.strides.1);
            visit(&self.from[from..], &mut self.to[to..], self.origin + from as u32);
        }
    }

    /// A length that is known when this is compiled is a few instructions, not a call.
    fn copy(&mut self, length: usize) {
        match length {
            0 => {}
            1 => self.copy_ends::<1>(length),
            2..4 => self.copy_ends::<2>(length),
            4..8 => self.copy_ends::<4>(length),
            8..16 => self.copy_ends::<8>(length),
            16..32 => self.copy_ends::<16>(length),
            32..64 => self.copy_ends::<32>(length),
            _ => self.each(|from, to, _| to[..length].copy_from_slice(&from[..length])),
        }
    }

    /// Copies the first and the last `N` bytes, which together are all.
    fn copy_ends<const N: usize>(&mut self, length: usize) {
        self.map::<N, N>(|bytes| bytes);
        if length > N {
            self.skipping(length - N, length - N).map::<N, N>(|bytes| bytes);
        }
    }

    /// Tells whether the conversion is one that has a loop of its own.
    fn widen(&mut self, conversion: &Conversion, from: u32, to: u32) -> bool {
        macro_rules! widen {
            ($($from:ty => $to:ty: $pattern:pat,)*) => {$(
                if matches!(conversion, $pattern) && (from as usize, to as usize) == (size_of::<$from>(), size_of::<$to>()) {
                    self.map(|bytes| <$to>::from(<$from>::from_le_bytes(bytes)).to_le_bytes());
                    return true;
                }
            )*};
        }
        use Conversion::{Lengthen, Widen};
        widen! {
            i8 => i16: Widen { signed: true }, u8 => u16: Widen { signed: false },
            i8 => i32: Widen { signed: true }, u8 => u32: Widen { signed: false },
            i16 => i32: Widen { signed: true }, u16 => u32: Widen { signed: false },
            i16 => i64: Widen { signed: true }, u16 => u64: Widen { signed: false },
            i32 => i64: Widen { signed: true }, u32 => u64: Widen { signed: false },
            f32 => f64: Lengthen,
        }
        false
    }

    fn map<const A: usize, const B: usize>(&mut self, change: impl Fn([u8; A]) -> [u8; B]) {
        if self.strides == (A, B) {
            let pairs = self.from.as_chunks::<A>().0.iter().zip(self.to.as_chunks_mut::<B>().0);
            return pairs.take(self.count).for_each(|(from, to)| *to = change(*from));
        }
        // The last row may be shorter than a stride. Leaving it out lets the loop do without checks.
        let (last, strides) = (self.count - 1, (self.strides.0.max(A), self.strides.1.max(B)));
        let ((from, last_from), (to, last_to)) =
            (self.from.split_at(last * strides.0), self.to.split_at_mut(last * strides.1));
        let one = |(from, to): (&[u8], &mut [u8])| {
            if let (Some(from), Some(to)) = (from.first_chunk(), to.first_chunk_mut()) {
                *to = change(*from);
            }
        };
        from.chunks_exact(strides.0).zip(to.chunks_exact_mut(strides.1)).for_each(one);
        one((last_from, last_to));
    }
}
