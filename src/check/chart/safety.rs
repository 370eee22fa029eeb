//! Follows a chart's tokens with every condition left open, to find steps that get two tokens or none.

use crate::diagnostic::{Code, Diagnostic};
use gantry_grammar::Span;
use gantry_grammar::ast::Step;
use rustc_hash::FxHashSet;

/// A transition, by the indices of its steps.
pub struct Link {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub span: Span,
}

/// How many tokens the search of one chart may handle, on top of an allowance for each step.
const EFFORT: usize = 200_000;

struct Search<'a> {
    links: &'a [Link],
    leaving: Vec<Vec<usize>>,
    is_reached: Vec<bool>,
    has_fired: Vec<bool>,
    effort_left: usize,
}

enum Finding {
    Complete,
    TooLarge,
    /// This transition can activate this step while it is active.
    Unsafe(usize, usize),
}

pub fn check(steps: &[&Step], links: &[Link], chart: Span, diagnostics: &mut Vec<Diagnostic>) {
    let Some(initials) = initial_steps(steps, links, chart, diagnostics) else { return };
    let mut search = Search {
        links,
        leaving: vec![Vec::new(); steps.len()],
        is_reached: vec![false; steps.len()],
        has_fired: vec![false; links.len()],
        effort_left: EFFORT + 8 * (steps.len() + links.len()),
    };
    for (index, link) in links.iter().enumerate() {
        link.from.iter().for_each(|&step| search.leaving[step].push(index));
    }
    for initial in initials {
        match search.explore(initial) {
            Finding::Complete => continue,
            Finding::TooLarge => {}
            Finding::Unsafe(link, step) => {
                let message = format!(
                    "the chart is unsafe: this transition can activate `{}` while it is active",
                    steps[step].name
                );
                let warning = diagnostics.push_mut(Diagnostic::new(Code::UnsafeChart, links[link].span, message));
                warning.hint("end simultaneous branches with one transition from all of them".to_owned());
            }
        }
        search.assume_every_transition_fires(initial);
    }
    for (link, _) in links.iter().zip(&search.has_fired).filter(|&(_, &has_fired)| !has_fired) {
        if link.from.iter().all(|&step| search.is_reached[step]) {
            let message = "this transition can never be taken: its steps are never active together";
            diagnostics.push(Diagnostic::new(Code::UnreachableStep, link.span, message));
        }
    }
    for (step, _) in steps.iter().zip(&search.is_reached).filter(|&(_, &is_reached)| !is_reached) {
        diagnostics.push(Diagnostic::new(
            Code::UnreachableStep,
            step.name.span,
            format!("the step `{}` can never be active", step.name),
        ));
    }
}

/// The initial step of each network that has one, unless there are errors.
fn initial_steps(
    steps: &[&Step],
    links: &[Link],
    chart: Span,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); steps.len()];
    for link in links {
        for &step in link.from.iter().chain(&link.to) {
            neighbours[step].push(link.from[0]);
            neighbours[link.from[0]].push(step);
        }
    }
    let initials: Vec<usize> = (0..steps.len()).filter(|&index| steps[index].initial).collect();
    let (mut network_of, reported) = (vec![None::<usize>; steps.len()], diagnostics.len());
    for &initial in &initials {
        if let Some(first) = network_of[initial] {
            let message = format!("`{}` is a second initial step in one network", steps[initial].name);
            let error = diagnostics.push_mut(Diagnostic::new(Code::Chart, steps[initial].name.span, message));
            error.related(steps[first].name.span, "the first is here");
            continue;
        }
        let mut open = vec![initial];
        while let Some(step) = open.pop() {
            if network_of[step].replace(initial).is_none() {
                open.extend(&neighbours[step]);
            }
        }
    }
    if initials.is_empty() {
        let span = steps.first().map_or(chart, |step| step.name.span);
        diagnostics.push(Diagnostic::new(Code::Chart, span, "this chart has no initial step"));
    }
    (diagnostics.len() == reported).then_some(initials)
}

impl Search<'_> {
    /// A marking is the sorted list of the active steps.
    fn explore(&mut self, initial: usize) -> Finding {
        let mut open = vec![vec![initial]];
        let mut seen: FxHashSet<Vec<usize>> = open.iter().cloned().collect();
        while let Some(marking) = open.pop() {
            for &active in &marking {
                self.is_reached[active] = true;
                for &index in &self.leaving[active] {
                    let Link { from, to, .. } = &self.links[index];
                    let Some(left) = self.effort_left.checked_sub(marking.len() + from.len() + to.len()) else {
                        return Finding::TooLarge;
                    };
                    self.effort_left = left;
                    if from[0] != active || !from.iter().all(|step| marking.binary_search(step).is_ok()) {
                        continue;
                    }
                    self.has_fired[index] = true;
                    let mut next: Vec<usize> =
                        marking.iter().filter(|step| !from.contains(step)).chain(to).copied().collect();
                    next.sort_unstable();
                    if let Some(pair) = next.windows(2).find(|pair| pair[0] == pair[1]) {
                        return Finding::Unsafe(index, pair[0]);
                    }
                    if seen.insert(next.clone()) {
                        open.push(next);
                    }
                }
            }
        }
        Finding::Complete
    }

    /// Where the search stopped short, only what nothing leads to is known to be unreachable.
    fn assume_every_transition_fires(&mut self, initial: usize) {
        let (mut open, mut seen) = (vec![initial], FxHashSet::default());
        while let Some(step) = open.pop() {
            self.is_reached[step] = true;
            for &index in self.leaving[step].iter().filter(|&&index| seen.insert(index)) {
                self.has_fired[index] = true;
                open.extend(&self.links[index].to);
            }
        }
    }
}
