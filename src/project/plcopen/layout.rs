//! Places for the elements of a network, and ways for its wires, where an exporter gives none.

use crate::diagram::{Element, Kind, Point};
use rustc_hash::FxHashMap;

const COLUMN: i32 = 190;
const ROW: i32 = 40;
const PIN_SPACING: i32 = 30;

/// Data flows to the right, and each network stands below the one before. Elements come after those that feed them.
pub fn arrange(elements: &mut [Element]) {
    let indices = indices(elements);
    let is_operand = |element: &Element| element.kind == Kind::Variable && element.inputs.is_empty();
    // The column of each element that has been placed, and how far down each column is filled.
    let mut columns: Vec<Option<usize>> = vec![None; elements.len()];
    let (mut filled, mut bottom) = (Vec::<i32>::new(), 0);
    let mut put = |element: &mut Element, column: usize, wanted: Option<i32>| {
        filled.resize(filled.len().max(column + 1), 0);
        let line = wanted.unwrap_or(bottom + ROW).max(filled[column] + PIN_SPACING);
        place(element, 40 + column.min(1 << 20) as i32 * COLUMN, line);
        filled[column] = element.position[1] + element.size[1];
        bottom = bottom.max(filled[column]);
    };
    for index in 0..elements.len() {
        if is_operand(&elements[index]) || elements[index].kind == Kind::LeftRail {
            continue;
        }
        let inputs = elements[index].inputs.iter().enumerate();
        let wires = inputs.flat_map(|(input, pin)| pin.wires.iter().map(move |wire| (input, wire.from, wire.output)));
        let feeders: Vec<(usize, usize, usize)> =
            wires.filter_map(|(input, from, output)| Some((input, *indices.get(&from)?, output))).collect();
        let after = |&(_, feeder, _): &(usize, usize, usize)| {
            columns[feeder].map_or(usize::from(is_operand(&elements[feeder])), |column| column + 1)
        };
        let column = feeders.iter().map(after).max().unwrap_or(0);
        let first = feeders.iter().find(|&&(_, feeder, _)| columns[feeder].is_some() && !is_operand(&elements[feeder]));
        let wanted = first.map(|&(_, feeder, output)| elements[feeder].outputs[output].position[1]);
        put(&mut elements[index], column, wanted);
        columns[index] = Some(column);
        for (input, feeder, _) in feeders {
            if is_operand(&elements[feeder]) && columns[feeder].is_none() {
                let line = elements[index].inputs[input].position[1];
                put(&mut elements[feeder], column - 1, Some(line));
                columns[feeder] = Some(column - 1);
            }
        }
    }
    for rail in elements.iter_mut().filter(|element| element.kind == Kind::LeftRail) {
        (rail.position, rail.size) = ([10, 0], [3, bottom + ROW / 2]);
        rail.outputs.iter_mut().for_each(|output| output.position = [13, ROW]);
    }
}

/// Gives each wire that has no points some, with right angles.
pub fn route(elements: &mut [Element]) {
    let indices = indices(elements);
    let starts: Vec<Vec<Point>> =
        elements.iter().map(|element| element.outputs.iter().map(|pin| pin.position).collect()).collect();
    let rails: Vec<_> = elements
        .iter()
        .map(|it| (it.kind == Kind::LeftRail).then(|| it.position[1]..it.position[1] + it.size[1]))
        .collect();
    for pin in
        elements.iter_mut().filter(|element| element.kind != Kind::Continuation).flat_map(|element| &mut element.inputs)
    {
        for wire in pin.wires.iter_mut().filter(|wire| wire.points.len() < 2) {
            let Some(&feeder) = indices.get(&wire.from) else { continue };
            let (Some(&[x, y]), [end_x, end_y]) = (starts[feeder].get(wire.output), pin.position) else { continue };
            let y = if rails[feeder].as_ref().is_some_and(|rail| rail.contains(&end_y)) { end_y } else { y };
            wire.points = vec![[x, y], [end_x - 15, y], [end_x - 15, end_y], [end_x, end_y]];
        }
    }
}

fn indices(elements: &[Element]) -> FxHashMap<u64, usize> {
    elements.iter().enumerate().map(|(index, element)| (element.id, index)).collect()
}

/// `line` is the height of its first pins.
fn place(element: &mut Element, left: i32, line: i32) {
    let pins = element.inputs.len().max(element.outputs.len()).clamp(1, 1 << 10) as i32;
    let (indent, width, above, height) = match element.kind {
        Kind::Contact | Kind::Coil => (60, 22, 10, 20),
        Kind::Block => (10, 130, 30, pins * PIN_SPACING + 15),
        _ => (0, 150, 10, 20),
    };
    let (x, line) = (left + indent, line.min(1 << 30));
    (element.position, element.size) = ([x, line - above], [width, height]);
    let heights = || (0..).map(|row: i32| line + row.min(pins) * PIN_SPACING);
    element.inputs.iter_mut().zip(heights()).for_each(|(pin, y)| pin.position = [x, y]);
    element.outputs.iter_mut().zip(heights()).for_each(|(pin, y)| pin.position = [x + width, y]);
}
