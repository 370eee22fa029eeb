//! Lays out a chart that has no drawing: each branch gets a column, and a way back becomes a jump.

use crate::diagram::{Element, Input, Kind, Modifier, Output, Point, Value, Wire};
use crate::source::Sources;
use gantry_grammar::ast::{Chart, Condition, Expression, ExpressionKind, Literal, Step, Transition};
use gantry_grammar::{Ident, Name, Span};
use rustc_hash::FxHashMap;

/// A step, a transition or a jump.
struct Node {
    element: Element,
    actions: Vec<[String; 2]>,
    next: Vec<usize>,
    /// From the first visit on.
    column: Option<usize>,
    row: usize,
    is_on_path: bool,
}

#[derive(Default)]
struct Layout {
    nodes: Vec<Node>,
    columns: usize,
    /// Each comes after those that follow it.
    finished: Vec<usize>,
}

const CHARACTER: i32 = 8;
const ACTION_HEIGHT: i32 = 24;
/// Between rows. A branch runs sideways halfway.
const GAP: i32 = 28;
const LONGEST_CONDITION: usize = 60;

pub fn draw(sources: &Sources, chart: &Chart) -> Vec<Element> {
    let mut layout = Layout::default();
    layout.nodes.extend(chart.steps.iter().map(|it| step(sources, it)));
    let indices: FxHashMap<&Name, usize> = chart.steps.iter().enumerate().map(|(at, it)| (&it.name.name, at)).collect();
    let find = |names: &[Ident]| names.iter().filter_map(|it| indices.get(&it.name).copied()).collect::<Vec<_>>();
    for syntax in &chart.transitions {
        let index = layout.nodes.len();
        find(&syntax.from).into_iter().for_each(|from| layout.nodes[from].next.push(index));
        layout.nodes.push(Node { next: find(&syntax.to), ..transition(sources, syntax) });
    }
    let mut starts: Vec<usize> = (0..chart.steps.len()).collect();
    starts.sort_by_key(|&index| !chart.steps[index].initial);
    for start in starts {
        if layout.nodes[start].column.is_none() {
            let column = layout.new_column();
            layout.visit(start, column);
        }
    }
    layout.place();
    layout.connect()
}

impl Layout {
    fn new_column(&mut self) -> usize {
        self.columns += 1;
        self.columns - 1
    }

    fn visit(&mut self, index: usize, column: usize) {
        (self.nodes[index].column, self.nodes[index].is_on_path) = (Some(column), true);
        for branch in 0..self.nodes[index].next.len() {
            let mut next = self.nodes[index].next[branch];
            let target = &self.nodes[next];
            if target.element.kind != Kind::Transition && (target.is_on_path || branch > 0 && target.column.is_some()) {
                let jump = node(Kind::JumpStep, target.element.text.clone(), [12, 12]);
                next = self.nodes.len();
                self.nodes.push(jump);
                self.nodes[index].next[branch] = next;
            }
            if self.nodes[next].column.is_none() {
                let column = if branch == 0 { column } else { self.new_column() };
                self.visit(next, column);
            }
        }
        self.nodes[index].is_on_path = false;
        self.finished.push(index);
    }

    fn place(&mut self) {
        for &index in self.finished.iter().rev() {
            let below = self.nodes[index].row + 1;
            for next in self.nodes[index].next.clone() {
                self.nodes[next].row = self.nodes[next].row.max(below);
            }
        }
        let rows = self.nodes.iter().map(|node| node.row + 1).max().unwrap_or(0);
        let half = self.nodes.iter().map(|node| node.element.size[0] / 2).max().unwrap_or(0);
        let (mut widths, mut heights) = (vec![0; self.columns], vec![0; rows]);
        for node in &self.nodes {
            let [action_width, action_height] = action_size(&node.actions);
            let beside = match node.element.kind {
                Kind::Transition | Kind::JumpStep => text_width(&node.element.text) + 20,
                _ => node.element.size[0] / 2 + action_width + GAP,
            };
            let column = node.column.unwrap_or(0);
            widths[column] = widths[column].max(half + beside + GAP);
            heights[node.row] = heights[node.row].max(node.element.size[1].max(action_height + 8) + GAP);
        }
        let starts = |sizes: Vec<i32>| -> Vec<i32> {
            sizes.into_iter().scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size))).collect()
        };
        let (lefts, tops) = (starts(widths), starts(heights));
        for (id, Node { element, column, row, .. }) in self.nodes.iter_mut().enumerate() {
            let (middle, top) = (lefts[column.unwrap_or(0)] + half, tops[*row]);
            (element.id, element.position) = (id as u64, [middle - element.size[0] / 2, top]);
            element.inputs[0].position = [middle, top];
            element.outputs[0].position = [middle, top + element.size[1]];
        }
    }

    fn connect(self) -> Vec<Element> {
        let mut elements: Vec<Element> = self.nodes.iter().map(|node| node.element.clone()).collect();
        let mut entries = vec![0; self.nodes.len()];
        self.nodes.iter().flat_map(|node| &node.next).for_each(|&next| entries[next] += 1);
        for (index, node) in self.nodes.iter().enumerate() {
            let from = node.element.outputs[0].position;
            for &next in &node.next {
                let target = &self.nodes[next].element;
                let to = target.inputs[0].position;
                let turn = if node.next.len() > 1 && entries[next] == 1 {
                    from[1].max(to[1] - GAP) + GAP / 2
                } else {
                    to[1] - GAP / 2
                };
                let points = vec![from, [from[0], turn], [to[0], turn], to];
                elements[next].inputs[0].wires.push(Wire { from: index as u64, output: 0, points });
                let forks = node.element.kind == Kind::Transition && node.next.len() > 1;
                if from[0] != to[0] && (forks || target.kind == Kind::Transition && entries[next] > 1) {
                    let (left, width) = (from[0].min(to[0]) - 16, (from[0] - to[0]).abs() + 32);
                    elements.push(shape(Kind::Simultaneous, elements.len(), [left, turn - 2], [width, 4]));
                }
            }
            if !node.actions.is_empty() {
                let ([left, top], [width, _]) = (node.element.position, node.element.size);
                let (size, level) = (action_size(&node.actions), top + 8 + ACTION_HEIGHT / 2);
                let mut block = shape(Kind::ActionBlock, elements.len(), [left + width + GAP, top + 8], size);
                let points = vec![[left + width, level], [left + width + GAP, level]];
                block.inputs.push(input(vec![Wire { from: index as u64, output: 0, points }]));
                elements.push(Element { actions: node.actions.clone(), ..block });
            }
        }
        elements
    }
}

fn step(sources: &Sources, step: &Step) -> Node {
    let kind = if step.initial { Kind::InitialStep } else { Kind::Step };
    let name = step.name.to_string();
    let mut node = node(kind, name.clone(), [(text_width(&name) + 24).max(104), 42]);
    node.element.variable = Some(format!("{name}.X"));
    for association in &step.associations {
        let terms: Vec<String> = association.arguments.iter().take(2).map(|it| written(sources, it)).collect();
        let qualifier = if terms.is_empty() { "N".into() } else { terms.join(" ") };
        node.actions.push([qualifier, written(sources, &association.action)]);
    }
    node
}

fn transition(sources: &Sources, transition: &Transition) -> Node {
    let text = match &transition.condition {
        Condition::Expression(value) => written(sources, value),
        Condition::Network(..) => "…".into(),
        Condition::Instructions(list) => {
            list.iter().map(|instruction| text_at(sources, instruction.span)).collect::<Vec<_>>().join("; ")
        }
    };
    let shortened = match text.char_indices().nth(LONGEST_CONDITION) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.clone(),
    };
    let mut node = node(Kind::Transition, shortened, [24, 4]);
    node.element.variable = Some(text);
    node
}

fn node(kind: Kind, text: String, size: Point) -> Node {
    let output = Output { name: String::new(), position: [0, 0], modifier: Modifier::None, value: Value::Unknown };
    let element =
        Element { text, inputs: vec![input(Vec::new())], outputs: vec![output], ..shape(kind, 0, [0, 0], size) };
    Node { element, actions: Vec::new(), next: Vec::new(), column: None, row: 0, is_on_path: false }
}

fn shape(kind: Kind, id: usize, position: Point, size: Point) -> Element {
    let (text, instance, modifier, inputs, outputs, variable, actions) = Default::default();
    Element { id: id as u64, kind, text, instance, position, size, modifier, inputs, outputs, variable, actions }
}

fn input(wires: Vec<Wire>) -> Input {
    Input { name: String::new(), position: [0, 0], modifier: Modifier::None, wires }
}

fn written(sources: &Sources, expression: &Expression) -> String {
    match &expression.kind {
        ExpressionKind::Name(name) => name.to_string(),
        ExpressionKind::Literal(Literal::Bool(value)) => value.to_string().to_uppercase(),
        _ => text_at(sources, expression.span),
    }
}

/// On one line. In XML, what an importer has made from elements has no text.
fn text_at(sources: &Sources, span: Span) -> String {
    let text = sources.text(span).lines().map(str::trim).collect::<Vec<_>>().join(" ");
    if !super::is_xml(sources.file(span.file)) {
        return text;
    }
    if text.starts_with('<') || text.contains("</") {
        return "…".into();
    }
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    entities.iter().fold(text, |text, (entity, character)| text.replace(entity, character))
}

fn action_size(actions: &[[String; 2]]) -> Point {
    let widest = |column: usize| actions.iter().map(|row| text_width(&row[column]) + 16).max().unwrap_or(0);
    [widest(0) + widest(1), ACTION_HEIGHT * actions.len() as i32]
}

fn text_width(text: &str) -> i32 {
    text.chars().count() as i32 * CHARACTER
}
