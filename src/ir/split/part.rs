//! Copies a stretch of a function's blocks into a function of its own.

use super::{Plan, choice, is_free};
use crate::ir::{
    Block, Builder, Edge, Function, FunctionId, Op, Origin, Place, Site, Slot, Storage, Terminator, Ty, Value,
};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};

/// Its parameters are those of the whole, the entry's number if it has several, and the address of each shared slot.
pub struct Part {
    /// Its id is a hash of its content, so it stays the same when other parts come and go.
    pub function: Function,
    pub origin: Origin,
    pub shared_slots: Vec<Slot>,
    /// Where to go on after each result. `None` returns.
    pub exits: Vec<Option<Block>>,
}

struct Copier<'a> {
    plan: &'a Plan,
    whole: &'a Function,
    code: Builder,
    values: FxHashMap<Value, Value>,
    blocks: FxHashMap<Block, Block>,
    sites: FxHashMap<Site, Site>,
    own_slots: FxHashMap<Slot, Slot>,
    addresses: FxHashMap<Slot, Value>,
    shared_slots: Vec<Slot>,
    exit_blocks: FxHashMap<Option<Block>, Block>,
    exits: Vec<Option<Block>>,
}

impl Part {
    pub(super) fn new(plan: &Plan, index: usize) -> Self {
        let (whole, origin) = (&plan.function, &plan.origin);
        let (title, span) = (format!("{}.<part>", whole.name).into(), origin.positions[0].span);
        let mut copier = Copier {
            plan,
            whole,
            code: Builder::new(whole.id, title, origin.name.clone(), origin.is_internal, span, Ty::I32),
            values: FxHashMap::default(),
            blocks: FxHashMap::default(),
            sites: FxHashMap::default(),
            own_slots: FxHashMap::default(),
            addresses: FxHashMap::default(),
            shared_slots: Vec::new(),
            exit_blocks: FxHashMap::default(),
            exits: Vec::new(),
        };
        copier.start(&plan.parts[index], &plan.entries[index]);
        plan.parts[index].iter().for_each(|&block| copier.copy_block(block));
        let ((mut function, origin), mut hasher) = (copier.code.finish(), FxHasher::default());
        function.hash(&mut hasher);
        function.id = FunctionId(hasher.finish());
        Self { function, origin, shared_slots: copier.shared_slots, exits: copier.exits }
    }
}

impl Copier<'_> {
    fn start(&mut self, blocks: &[Block], entries: &[Block]) {
        let whole = self.whole;
        for &parameter in whole.parameters() {
            self.values.insert(parameter, self.code.function.add_parameter(Block::ENTRY, whole[parameter].ty));
        }
        for &block in blocks {
            let copy = self.code.new_block();
            self.blocks.insert(block, copy);
            for &parameter in
                whole[block].parameters.iter().filter(|it| block != Block::ENTRY && !self.plan.kept.contains_key(it))
            {
                self.values.insert(parameter, self.code.function.add_parameter(copy, whole[parameter].ty));
            }
        }
        let mut edges: Vec<Edge> = entries.iter().map(|entry| self.blocks[entry].into()).collect();
        let last = edges.pop().expect("a part can be reached");
        let selector = (!edges.is_empty()).then(|| self.code.function.add_parameter(Block::ENTRY, Ty::I32));
        self.code.terminate(match selector {
            Some(selector) => choice(selector, edges, last),
            None => Terminator::Jump(last),
        });
    }

    fn copy_block(&mut self, block: Block) {
        let whole = self.whole;
        self.code.block = self.blocks[&block];
        for &value in whole[block].instructions.iter().filter(|&&value| !is_free(&whole[value].op)) {
            self.mark(whole[value].site);
            let mut op = whole[value].op.clone();
            op.each_operand_mut(|operand| *operand = self.value(*operand));
            let copy = self.code.emit(op, whole[value].ty);
            match self.plan.kept.get(&value) {
                Some(&slot) => self.keep(slot, copy),
                None => _ = self.values.insert(value, copy),
            }
        }
        self.mark(whole[block].site);
        let mut terminator = whole[block].terminator.clone();
        terminator.each_operand_mut(|operand| *operand = self.value(*operand));
        terminator.edges_mut().for_each(|edge| self.redirect(edge));
        if let Terminator::Return(result) = terminator {
            result.into_iter().for_each(|result| self.keep(self.plan.result, result));
            terminator = Terminator::Jump(self.exit(None).into());
        }
        self.code.terminate(terminator);
    }

    /// Arguments for parameters that are kept in slots are stored on the way.
    fn redirect(&mut self, edge: &mut Edge) {
        let (plan, parameters) = (self.plan, &self.whole[edge.block].parameters);
        edge.block = self.blocks.get(&edge.block).copied().unwrap_or_else(|| self.exit(Some(edge.block)));
        if !parameters.iter().any(|parameter| plan.kept.contains_key(parameter)) {
            return;
        }
        let (outer, between) = (self.code.block, self.code.new_block());
        let mut onward = Edge::from(edge.block);
        self.code.block = between;
        for (parameter, &argument) in parameters.iter().zip(&edge.arguments) {
            match plan.kept.get(parameter) {
                Some(&slot) => self.keep(slot, argument),
                None => onward.arguments.push(argument),
            }
        }
        self.code.jump(onward);
        (self.code.block, *edge) = (outer, between.into());
    }

    fn exit(&mut self, to: Option<Block>) -> Block {
        *self.exit_blocks.entry(to).or_insert_with(|| {
            let (outer, exit) = (self.code.block, self.code.new_block());
            self.code.block = exit;
            let number = self.code.integer(Ty::I32, self.exits.len() as i64);
            self.code.terminate(Terminator::Return(Some(number)));
            self.code.block = outer;
            self.exits.push(to);
            exit
        })
    }

    fn value(&mut self, value: Value) -> Value {
        let (whole, ty) = (self.whole, self.whole[value].ty);
        match (&whole[value].op, self.plan.kept.get(&value)) {
            (&Op::Slot(slot), _) => self.slot(slot).base,
            (op, _) if is_free(op) => self.code.emit(op.clone(), ty),
            (_, Some(&slot)) => {
                let place = self.slot(slot);
                self.code.load(place, Storage::Whole(ty))
            }
            (_, None) => self.values[&value],
        }
    }

    fn keep(&mut self, slot: Slot, value: Value) {
        let place = self.slot(slot);
        self.code.store(place, Storage::Whole(self.code.ty(value)), value);
    }

    fn slot(&mut self, slot: Slot) -> Place {
        let (data, function) = (self.whole[slot], &mut self.code.function);
        if !self.plan.is_shared[slot.index()] {
            let own = *self.own_slots.entry(slot).or_insert_with(|| function.add_slot(data.size, data.align));
            return self.code.slot(own);
        }
        let address = *self.addresses.entry(slot).or_insert_with(|| {
            self.shared_slots.push(slot);
            function.add_parameter(Block::ENTRY, Ty::I64)
        });
        Place::new(address, 0, data.size)
    }

    fn mark(&mut self, site: Site) {
        let position = &self.plan.origin.positions[self.whole[site].position as usize];
        self.code.site = *self.sites.entry(site).or_insert_with(|| self.code.new_site(position.clone()));
    }
}
