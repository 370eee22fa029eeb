//! What Cranelift cannot know or does not do. `docs/performance.md` describes the passes.
//!
//! Every pass keeps the value of each variable at the end of a scan and at a failed check, bit for bit. Each takes
//! time in step with the size of the function, because what it remembers or searches has a stated limit.

mod addresses;
mod alias;
mod block_moves;
mod bounds;
mod counted;
mod counters;
mod dead_code;
mod dead_stores;
mod edit;
mod flow;
mod graph;
mod hoist;
mod inline;
mod layout;
mod linear;
mod loops;
mod odds;
mod promote;
mod ranges;
mod rotate;
mod selects;
mod simplify;
mod sink;
mod slots;
mod speculation;
mod strength;
mod strips;
mod unroll;
mod vectorise;
mod writes;

use crate::ir::{Function, FunctionId};
use addresses::Addresses;
use alias::Aliases;
use counted::Counted;
use counters::Counters;
use edit::Replacements;
use graph::Graph;
use loops::Loops;
use ranges::Ranges;
use rustc_hash::FxHashSet;
use writes::Writes;

/// Writing out an inner loop may leave the one around it with one block, so this is how deep that can go.
const LOOP_ROUNDS: usize = 3;

pub struct Optimised {
    pub function: Function,
    /// Only if it is small enough to inline.
    template: Option<inline::Template>,
    writes: Writes,
}

/// `callee` gives the functions that are optimised already.
pub fn optimise<'a>(
    mut function: Function,
    callee: &(dyn Fn(FunctionId) -> Option<&'a Optimised> + Sync),
    puns_types: bool,
) -> Optimised {
    let writes_of = |id| callee(id).map_or(Writes::ANYTHING, |optimised| optimised.writes);
    rotate::run(&mut function);
    inline::run(&mut function, callee);
    flow::tidy(&mut function);
    slots::promote(&mut function);
    improve(&mut function, &writes_of, puns_types);
    dead_code::compact(&mut function);
    let template = inline::Template::new(&function);
    let writes = Writes::of(&function, &writes_of, puns_types);
    reshape_loops(&mut function, &writes_of, puns_types);
    fit_to_machine(&mut function);
    dead_code::compact(&mut function);
    Optimised { function, template, writes }
}

/// The passes whose result can be inlined and improved again.
fn improve(function: &mut Function, writes_of: &dyn Fn(FunctionId) -> Writes, puns_types: bool) {
    clean(function, puns_types);
    // Inlined calls may have been the only reason to keep a slot in memory.
    if slots::promote(function) {
        clean(function, puns_types);
    }
    let has_loops = Graph::new(function).has_cycles();
    // The first round frees the counters of loops. That removes checks, and the second round profits from it.
    for _ in 0..1 + usize::from(has_loops) {
        if has_loops {
            hoist::run(function, puns_types);
            if promote::run(function, writes_of, puns_types) {
                slots::promote(function);
            }
            clean(function, puns_types);
        }
        bounds::run(function);
        dead_code::remove(function);
        flow::tidy(function);
        selects::run(function, puns_types);
        clean(function, puns_types);
    }
    dead_stores::remove(function, puns_types);
    dead_code::remove(function);
}

fn reshape_loops(function: &mut Function, writes_of: &dyn Fn(FunctionId) -> Writes, puns_types: bool) {
    // A loop that only does what a fast one has left over is not worth another.
    let mut remainders = FxHashSet::default();
    for _ in 0..LOOP_ROUNDS {
        let changed = each_counted_loop(function, puns_types, |function, counted, analyses, replacements| {
            let is_vectorised =
                !remainders.contains(&counted.block) && vectorise::run(function, counted, analyses, replacements);
            remainders.extend(is_vectorised.then_some(counted.block));
            is_vectorised || unroll::fully(function, counted)
        });
        if !changed {
            break;
        }
        improve(function, writes_of, puns_types);
    }
    each_counted_loop(function, puns_types, |function, counted, _, replacements| {
        !remainders.contains(&counted.block) && unroll::partly(function, counted, replacements)
    });
}

/// Tells whether `change` changed any. A loop that is a block move never gets that far.
fn each_counted_loop(
    function: &mut Function,
    puns_types: bool,
    mut change: impl FnMut(&mut Function, &Counted, &vectorise::Analyses, &mut Replacements) -> bool,
) -> bool {
    if !Graph::new(function).has_cycles() {
        return false;
    }
    let loops = Loops::new(function);
    let analyses = vectorise::Analyses {
        aliases: Aliases::new(function, &loops.graph.order, puns_types),
        ranges: Ranges::at_definitions(function, &loops.graph),
        uses: edit::count_uses(function, &loops.graph.order),
    };
    let (mut replacements, mut changed) = (Replacements::default(), false);
    for found in &loops.list {
        if let Some(counted) = Counted::new(function, found) {
            changed |= block_moves::replace(function, &counted, &analyses.aliases, &analyses.uses).is_some()
                || change(function, &counted, &analyses, &mut replacements);
        }
    }
    if changed {
        replacements.apply(function);
        flow::tidy(function);
        clean(function, puns_types);
    }
    changed
}

/// After these passes, nothing can tell which variable an access is in.
fn fit_to_machine(function: &mut Function) {
    let has_loops = Graph::new(function).has_cycles();
    if has_loops {
        sink::run(function);
    }
    let loops = Loops::new(function);
    let mut ranges = Ranges::new(function, &loops.graph);
    let counters = Counters::add(function, &loops, &ranges);
    let addresses = Addresses { loops: &loops, counters: &counters };
    ranges.rewrite(function, &loops.graph, |ranges, writer, value| {
        addresses.rewrite(ranges, writer, value);
        strength::cheaper(ranges, writer, value)
    });
    counters.remove_narrow(function, &loops);
    simplify::share(function);
    dead_code::remove(function);
    if has_loops {
        hoist::computations(function);
        sink::run(function);
    }
    flow::tidy(function);
    if has_loops {
        layout::turn_loop_exits(function);
    }
    layout::mark_cold_blocks(function);
}

fn clean(function: &mut Function, puns_types: bool) {
    for _ in 0..3 {
        simplify::run(function, puns_types);
        dead_code::remove(function);
        if !flow::tidy(function) {
            break;
        }
    }
}
