//! Removes the instructions and block parameters that nothing needs.

use super::edit::has_effect;
use crate::ir::{Block, BlockData, Function, Instruction, Op, Terminator, Value};
use smallvec::SmallVec;

pub fn remove(function: &mut Function) {
    let blocks = function.reverse_postorder();
    let mut pending = function.parameters().to_vec();
    // For each value that is a parameter, a chain through `arguments` of what is passed to it.
    let (mut heads, mut arguments) = (vec![u32::MAX; function.values.len()], Vec::<(Value, u32)>::new());
    for &block in &blocks {
        let data = &function[block];
        pending.extend(data.instructions.iter().filter(|&&value| has_effect(&function[value].op)));
        if let Terminator::Branch { condition: value, .. }
        | Terminator::Switch { selector: value, .. }
        | Terminator::Return(Some(value)) = data.terminator
        {
            pending.push(value);
        }
        for edge in data.terminator.edges() {
            for (parameter, &argument) in function[edge.block].parameters.iter().zip(&edge.arguments) {
                let previous = std::mem::replace(&mut heads[parameter.index()], arguments.len() as u32);
                arguments.push((argument, previous));
            }
        }
    }
    let mut live = vec![false; function.values.len()];
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut live[value.index()], true) {
            function[value].op.each_operand(|&operand| pending.push(operand));
            let mut link = heads[value.index()];
            while let Some(&(argument, next)) = arguments.get(link as usize) {
                pending.push(argument);
                link = next;
            }
        }
    }
    for &block in &blocks {
        function[block].instructions.retain(|value| live[value.index()]);
    }
    keep_parameters(function, &blocks, |parameter| live[parameter.index()]);
}

/// Drops the other parameters of the blocks, and what is passed to them.
pub fn keep_parameters(function: &mut Function, blocks: &[Block], keeps: impl Fn(Value) -> bool) {
    for &block in blocks {
        let mut terminator = std::mem::replace(&mut function[block].terminator, Terminator::Unfinished);
        for edge in terminator.edges_mut().filter(|edge| !edge.arguments.is_empty()) {
            let pairs = function[edge.block].parameters.iter().zip(&edge.arguments);
            let kept: SmallVec<[Value; 4]> = pairs.filter(|pair| keeps(*pair.0)).map(|pair| *pair.1).collect();
            edge.arguments = kept;
        }
        function[block].terminator = terminator;
    }
    for &block in blocks {
        function[block].parameters.retain(|&parameter| keeps(parameter));
    }
}

/// Numbers the values and blocks afresh, and frees those that are no longer in use.
pub fn compact(function: &mut Function) {
    let order = function.reverse_postorder();
    let (mut block_names, mut value_names) =
        (vec![Block::ENTRY; function.blocks.len()], vec![Value(0); function.values.len()]);
    let (mut blocks, mut values) = (Vec::with_capacity(order.len()), Vec::new());
    for &block in &order {
        block_names[block.index()] = Block(blocks.len() as u32);
        let empty = BlockData {
            parameters: Vec::new(),
            instructions: Vec::new(),
            terminator: Terminator::Unfinished,
            site: function[block].site,
            is_cold: false,
        };
        let mut data = std::mem::replace(&mut function[block], empty);
        for value in data.parameters.iter_mut().chain(&mut data.instructions) {
            let old = &mut function[*value];
            value_names[value.index()] = Value(values.len() as u32);
            *value = Value(values.len() as u32);
            values.push(Instruction { op: std::mem::replace(&mut old.op, Op::Parameter), ty: old.ty, site: old.site });
        }
        blocks.push(data);
    }
    for instruction in &mut values {
        instruction.op.each_operand_mut(|operand| *operand = value_names[operand.index()]);
    }
    for block in &mut blocks {
        block.terminator.each_operand_mut(|operand| *operand = value_names[operand.index()]);
        block.terminator.edges_mut().for_each(|edge| edge.block = block_names[edge.block.index()]);
    }
    values.shrink_to_fit();
    (function.blocks, function.values) = (blocks, values);
}
