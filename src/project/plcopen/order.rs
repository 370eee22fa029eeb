//! The order in which the elements of a diagram run: explicit where given, else by data flow and position.

use super::sheet::Sheet;
use crate::diagram::Kind;
use crate::project::xml::Element;

/// Elements whose tops differ by less than this are in one row.
const ROW_HEIGHT: i32 = 10;

/// Every element that acts or feeds one that does. One that comes after its reader closes a feedback loop.
///
/// With `outputs_first`, coils and variables are written from the top down whichever network they are in, and blocks
/// that feed none of them run last. That is the order of Beremiz and OpenPLC.
pub fn execution_order(sheet: &Sheet<'_>, outputs_first: bool) -> Vec<usize> {
    let count = sheet.parts.len();
    let numbers = explicit_numbers(sheet, outputs_first);
    let mut roots: Vec<usize> = (0..count).filter(|&part| sheet.parts[part].acts()).collect();
    let branches = sheet.parts.iter().any(|part| matches!(part.kind, Kind::Label | Kind::Jump | Kind::Return));
    if outputs_first && !branches {
        let (mut blocks, mut outputs): (Vec<usize>, Vec<usize>) =
            roots.iter().partition(|&&part| sheet.parts[part].kind == Kind::Block);
        // The conditions of a chart are computed in the order of the file.
        if sheet.node.tag() != "SFC" {
            sort_by_position(sheet, &mut outputs);
        }
        sort_by_position(sheet, &mut blocks);
        roots = [outputs, blocks].concat();
    } else {
        sort_by_position(sheet, &mut roots);
        sort_by_network(sheet, &mut roots);
    }
    roots.sort_by_key(|&part| numbers[part].unwrap_or(u64::MAX));

    let feeders: Vec<Vec<usize>> =
        (0..count).map(|part| sheet.feeders(part).map(|source| source.part).collect()).collect();
    let loops = loops(&feeders);
    let (mut order, mut is_seen) = (Vec::new(), vec![false; count]);
    for root in roots {
        // A variable in a loop is where the loop is meant to be broken.
        let waits_for = |reader: usize, feeder: usize| {
            let breaks_loop = sheet.parts[feeder].kind == Kind::Variable && loops[feeder] == loops[reader];
            !breaks_loop && numbers[feeder].is_none_or(|number| number <= numbers[root].unwrap_or(u64::MAX))
        };
        finish_from(root, &feeders, waits_for, &mut is_seen, &mut order);
    }
    order
}

/// Editors write 0 for no number, except those that count from 0.
fn explicit_numbers(sheet: &Sheet<'_>, zero_is_none: bool) -> Vec<Option<u64>> {
    let written =
        sheet.parts.iter().map(|part| part.node.value("executionOrderId").filter(|_| part.acts())?.parse().ok());
    let numbers: Vec<Option<u64>> = written.collect();
    let zeros = numbers.iter().filter(|&&number| number == Some(0)).count();
    let counts_from_zero = !zero_is_none && zeros == 1 && numbers.iter().flatten().any(|&number| number > 0);
    numbers.into_iter().map(|number| number.filter(|&number| number > 0 || counts_from_zero)).collect()
}

/// Row by row. Where an exporter gives no positions, the order of the file stays.
fn sort_by_position(sheet: &Sheet<'_>, parts: &mut [usize]) {
    let position = |part: usize| sheet.parts[part].position;
    parts.sort_by_key(|&part| position(part)[1]);
    let mut start = 0;
    while let Some(&first) = parts.get(start) {
        let end = start + parts[start..].partition_point(|&part| position(part)[1] < position(first)[1] + ROW_HEIGHT);
        parts[start..end].sort_by_key(|&part| position(part)[0]);
        start = end;
    }
}

/// Each network runs to its end before the next starts, and jumps only then.
fn sort_by_network(sheet: &Sheet<'_>, roots: &mut [usize]) {
    let count = sheet.parts.len();
    let (mut neighbours, mut is_read) = (vec![Vec::new(); count], vec![false; count]);
    for reader in 0..count {
        for feeder in
            sheet.feeders(reader).map(|source| source.part).filter(|&part| sheet.parts[part].kind != Kind::LeftRail)
        {
            neighbours[reader].push(feeder);
            neighbours[feeder].push(reader);
            is_read[feeder] = true;
        }
    }
    let mut from_top: Vec<usize> = (0..count).collect();
    sort_by_position(sheet, &mut from_top);
    let (mut networks, mut is_seen) = (vec![0; count], vec![false; count]);
    for (network, first) in from_top.into_iter().enumerate() {
        let mut members = Vec::new();
        finish_from(first, &neighbours, |_, _| true, &mut is_seen, &mut members);
        members.into_iter().for_each(|part| networks[part] = network);
    }
    roots.sort_by_key(|&part| {
        let kind = sheet.parts[part].kind;
        (networks[part], matches!(kind, Kind::Jump | Kind::Return), kind == Kind::Block && is_read[part])
    });
}

/// For each element, a number that just those in a loop with it share. This is Kosaraju's algorithm.
fn loops(feeders: &[Vec<usize>]) -> Vec<usize> {
    let count = feeders.len();
    let mut readers = vec![Vec::new(); count];
    let (mut finished, mut is_seen) = (Vec::new(), vec![false; count]);
    for part in 0..count {
        feeders[part].iter().for_each(|&feeder| readers[feeder].push(part));
        finish_from(part, feeders, |_, _| true, &mut is_seen, &mut finished);
    }
    let (mut loops, mut is_seen) = (vec![0; count], vec![false; count]);
    for first in finished.into_iter().rev() {
        let mut members = Vec::new();
        finish_from(first, &readers, |_, _| true, &mut is_seen, &mut members);
        members.into_iter().for_each(|part| loops[part] = first);
    }
    loops
}

/// A search in depth that lists each node after those that it leads to. A rung may be too long to recurse over.
pub fn finish_from(
    root: usize,
    edges: &[Vec<usize>],
    follows: impl Fn(usize, usize) -> bool,
    is_seen: &mut [bool],
    finished: &mut Vec<usize>,
) {
    if std::mem::replace(&mut is_seen[root], true) {
        return;
    }
    let mut path = vec![(root, 0)];
    while let Some((node, next)) = path.pop() {
        let Some(&target) = edges[node].get(next) else {
            finished.push(node);
            continue;
        };
        path.push((node, next + 1));
        if !is_seen[target] && follows(node, target) {
            is_seen[target] = true;
            path.push((target, 0));
        }
    }
}
