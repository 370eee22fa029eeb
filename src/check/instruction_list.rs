//! Instruction List. The current result is an expression that grows from line to line, and is only stored where a
//! later line reads it again, so a list yields the tree that the same thing in ST would.

mod jumps;

use super::Checker;
use super::arguments::{Actual, Given};
use super::coercion::is_wrapped;
use super::expressions::Meaning;
use super::symbols::PouKind;
use super::tree::{Expr, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::stdlib::functions;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::ast::{self, ExpressionKind, Instruction, InstructionArgument, InstructionKind, UnaryOperator};
use gantry_grammar::{Ident, Name, Span};
use jumps::Targets;

/// The lines that one expression may span before it is stored, which bounds the height of the tree.
const LINES_IN_AN_EXPRESSION: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Opcode {
    Load {
        negated: bool,
    },
    Store {
        negated: bool,
    },
    /// `ST?`
    Attempt,
    /// `S` and `R`, which are inputs of function blocks too.
    Latch(bool),
    /// The operator is named after an input of a standard function block.
    Input,
    Not,
    /// A standard function of the current result and the operand.
    Binary {
        function: &'static str,
        negated: bool,
    },
    /// These three may depend on the current result being TRUE or FALSE.
    Jump(Option<bool>),
    Call(Option<bool>),
    Return(Option<bool>),
    Function,
}

impl Opcode {
    fn of(operator: &[Ident]) -> Self {
        const BINARY: [&str; 14] =
            ["AND", "OR", "XOR", "ADD", "SUB", "MUL", "DIV", "MOD", "GT", "GE", "EQ", "NE", "LE", "LT"];
        let [word] = operator else { return Self::Function };
        match word.name.upper().as_str() {
            word @ ("LD" | "LDN") => Self::Load { negated: word == "LDN" },
            word @ ("ST" | "STN") => Self::Store { negated: word == "STN" },
            "ST?" => Self::Attempt,
            word @ ("S" | "R") => Self::Latch(word == "S"),
            "S1" | "R1" | "CLK" | "CU" | "CD" | "PV" | "IN" | "PT" => Self::Input,
            "NOT" => Self::Not,
            "&" => Self::Binary { function: "AND", negated: false },
            "ANDN" | "&N" => Self::Binary { function: "AND", negated: true },
            "ORN" => Self::Binary { function: "OR", negated: true },
            "XORN" => Self::Binary { function: "XOR", negated: true },
            "JMP" => Self::Jump(None),
            word @ ("JMPC" | "JMPCN") => Self::Jump(Some(word == "JMPC")),
            "CAL" => Self::Call(None),
            word @ ("CALC" | "CALCN") => Self::Call(Some(word == "CALC")),
            "RET" => Self::Return(None),
            word @ ("RETC" | "RETCN") => Self::Return(Some(word == "RETC")),
            word => match BINARY.into_iter().find(|&function| function == word) {
                Some(function) => Self::Binary { function, negated: false },
                None => Self::Function,
            },
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Body,
    Condition,
    Parenthesis,
}

/// A list of instructions, part of the way through.
struct List<'s> {
    lines: &'s [Instruction],
    /// The line at hand.
    at: usize,
    purpose: Purpose,
    statements: Vec<Stmt>,
    current: Option<Expr>,
    /// The first line that has left no statement yet.
    unwritten: usize,
    targets: Targets,
}

impl List<'_> {
    fn result_is_read_later(&self) -> bool {
        self.targets.reads_result(self.at + 1)
    }
}

impl Checker<'_> {
    pub(super) fn instruction_list(&mut self, lines: &[Instruction]) -> Vec<Stmt> {
        let mut list = self.check_list(lines, Purpose::Body, None);
        self.replace_result(&mut list, None);
        list.statements
    }

    /// The condition of a transition.
    pub(super) fn instruction_condition(&mut self, lines: &[Instruction], span: Span) -> Expr {
        let mut list = self.check_list(lines, Purpose::Condition, None);
        let value = self.take_result(&mut list, span);
        self.coerce(value, TypeId::BOOL).after(list.statements)
    }

    fn check_list<'s>(&mut self, lines: &'s [Instruction], purpose: Purpose, current: Option<Expr>) -> List<'s> {
        let targets = self.find_targets(lines, purpose);
        let mut list = List { lines, at: 0, purpose, statements: Vec::new(), current, unwritten: 0, targets };
        let outer = std::mem::replace(&mut self.here.body.assigns_inputs_apart, true);
        for (at, line) in lines.iter().enumerate() {
            list.at = at;
            let written = list.statements.len();
            if at - list.unwritten > LINES_IN_AN_EXPRESSION {
                self.store_result(&mut list);
                list.unwritten = at;
            }
            self.instruction(&mut list, line);
            if list.statements.len() > written {
                let span = lines[list.unwritten].span.to(line.span);
                list.statements[written..].iter_mut().for_each(|statement| statement.span = span);
                list.unwritten = at + 1;
            }
        }
        self.here.body.assigns_inputs_apart = outer;
        list.statements = list.targets.with_transfers(std::mem::take(&mut list.statements));
        list
    }

    fn instruction(&mut self, list: &mut List<'_>, line: &Instruction) {
        let span = line.span;
        match &line.kind {
            InstructionKind::Label(_) | InstructionKind::Error if list.purpose == Purpose::Parenthesis => {
                if let InstructionKind::Label(name) = &line.kind {
                    self.report(Code::Instruction, name.span, "a label cannot stand between parentheses");
                }
                list.current = Some(Expr::error(span));
            }
            InstructionKind::Label(name) => self.arrive_at_label(list, name),
            InstructionKind::Simple { operator, operands } => self.simple_instruction(list, operator, operands, span),
            InstructionKind::Deferred { operator, operand, body } => {
                let left = self.take_result(list, span);
                let first = operand.as_ref().map(|operand| self.value_expecting(operand, left.ty));
                let (statements, right) = self.parenthesis(body, first, span);
                let left = if statements.is_empty() { left } else { self.reusable(left, &mut list.statements) };
                list.statements.extend(statements);
                let value = self.apply_operator(operator, left, vec![Given::Checked(right)], span);
                self.replace_result(list, Some(value));
            }
            InstructionKind::Call { operator, instance, arguments } => match (Opcode::of(operator), instance) {
                (Opcode::Call(when), Some(instance)) => self.call_instruction(list, when, instance, arguments, span),
                (Opcode::Function | Opcode::Binary { .. } | Opcode::Not | Opcode::Input, None) => {
                    let actuals = self.instruction_arguments(arguments);
                    let value = self.call_with(&path_expression(operator), actuals, span);
                    self.replace_result(list, Some(value));
                }
                _ => self.refuse_instruction(list, operator, "takes no list of arguments here", span),
            },
            InstructionKind::Error => {
                list.statements.push(Stmt::evaluate(Expr::error(span)));
                list.current = Some(Expr::error(span));
            }
        }
    }

    fn simple_instruction(
        &mut self,
        list: &mut List<'_>,
        operator: &[Ident],
        operands: &[ast::Expression],
        span: Span,
    ) {
        let opcode = match (Opcode::of(operator), operands) {
            (Opcode::Load { negated: false }, [operand]) if self.loads_counter(list, operand) => Opcode::Input,
            (opcode, _) => opcode,
        };
        match (opcode, operands) {
            (Opcode::Load { negated }, [operand]) => {
                let value = self.value(operand);
                let value = self.negated_if(negated, value, span);
                self.replace_result(list, Some(value));
            }
            (Opcode::Store { negated }, [target]) => {
                // What is stored in a variable of its own type has wrapped, for the lines after it too.
                let wrapped = list.current.as_ref().filter(|value| is_wrapped(value)).map(|value| value.ty);
                if list.result_is_read_later() && wrapped.is_some_and(|ty| self.operand_type(target) == ty) {
                    list.current = list.current.take().map(|value| self.stored(value, &mut list.statements));
                }
                let value = self.read_result(list, span);
                let value = self.negated_if(negated, value, span);
                list.statements.extend(self.assign_to(target, value));
            }
            (Opcode::Attempt, [target]) => {
                let (value, meaning) = (self.read_result(list, span), self.meaning(target));
                let attempt = self.assign_checked(ast::AssignOperator::Attempt, meaning, target.span, value, span);
                list.statements.extend(attempt);
            }
            (Opcode::Latch(_) | Opcode::Input, [instance]) if self.names_block(instance) => {
                let input = Actual::named(operator[0].clone(), self.read_result(list, span));
                let call = self.call_with(instance, vec![input], span);
                list.statements.extend(self.discard(call));
            }
            (Opcode::Latch(state), [target]) => {
                let (condition, meaning) = (self.read_result(list, span), self.meaning(target));
                list.statements.extend(self.latch(meaning, target.span, condition, state));
            }
            (Opcode::Input, _) if self.input_names(operator).is_none() => {
                self.refuse_instruction(list, operator, "needs an instance of a function block", span);
            }
            (Opcode::Not, []) => {
                let value = self.take_result(list, span);
                list.current = Some(self.negated_if(true, value, span));
            }
            (Opcode::Jump(_), _) if list.purpose == Purpose::Parenthesis => {
                self.refuse_instruction(list, operator, "cannot stand between parentheses", span);
            }
            (Opcode::Jump(when), [operand]) => match operand.as_ident() {
                Some(label) => self.jump_instruction(list, when, &label, span),
                None => self.refuse_instruction(list, operator, "needs a label", span),
            },
            (Opcode::Call(when), [instance]) => self.call_instruction(list, when, instance, &[], span),
            (Opcode::Return(_), _) if list.purpose != Purpose::Body => {
                self.refuse_instruction(list, operator, "cannot stand between parentheses or in a transition", span);
            }
            (Opcode::Return(when), []) => {
                let condition = self.instruction_guard(list, when, span);
                list.statements.extend(guarded(condition, vec![Stmt::new(StmtKind::Return, span)]));
                list.targets.falls_through &= when.is_some();
            }
            (Opcode::Function | Opcode::Input, []) if self.input_names(operator).is_some_and(|it| it.is_empty()) => {
                let value = self.call_with(&path_expression(operator), Vec::new(), span);
                self.replace_result(list, Some(value));
            }
            (Opcode::Function | Opcode::Input, _)
            | (Opcode::Binary { negated: false, .. }, [_, ..])
            | (Opcode::Binary { .. }, [_]) => {
                let left = self.take_result(list, span);
                let value = self.apply_operator(operator, left, operands.iter().map(Given::Syntax).collect(), span);
                self.replace_result(list, Some(value));
            }
            (Opcode::Not | Opcode::Return(_), _) => self.refuse_instruction(list, operator, "takes no operand", span),
            _ => self.refuse_instruction(list, operator, "takes one operand", span),
        }
    }

    fn refuse_instruction(&mut self, list: &mut List<'_>, operator: &[Ident], problem: &str, span: Span) {
        list.current =
            Some(self.fail(Code::Instruction, span, format!("`{}` {problem}", super::names::spell(operator))));
    }

    /// An operator or a function, with the current result as its first input.
    fn apply_operator(&mut self, operator: &[Ident], left: Expr, mut operands: Vec<Given<'_>>, span: Span) -> Expr {
        let mut standard = None;
        if let Opcode::Binary { function, negated } = Opcode::of(operator) {
            standard = functions::find(function, self.symbols[self.here.scope].dialect, false);
            if negated && let Some(operand) = operands.pop() {
                let value = self.given_value(operand, left.ty);
                operands.push(Given::Checked(self.negated_if(true, value, span)));
            }
        }
        let mut actuals: Vec<Actual<'_>> = operands.into_iter().map(operand_argument).collect();
        let name = actuals.iter().any(|it| it.name.is_some()).then(|| {
            let is_free = |name: &Name| actuals.iter().flat_map(|it| &it.name).all(|given| given.name != *name);
            self.input_names(operator).into_iter().flatten().find(is_free).map(|name| Ident { name, span })
        });
        actuals.insert(0, Actual { name: name.flatten(), given: Given::Checked(left) });
        match standard {
            Some(function) => self.call_standard(&function, actuals, span),
            None => self.call_with(&path_expression(operator), actuals, span),
        }
    }

    /// `CAL` leaves the current result alone, unless what it calls has a result of its own.
    fn call_instruction(
        &mut self,
        list: &mut List<'_>,
        when: Option<bool>,
        callee: &ast::Expression,
        arguments: &[InstructionArgument],
        span: Span,
    ) {
        let condition = self.instruction_guard(list, when, span);
        let actuals = self.instruction_arguments(arguments);
        let call = self.call_with(callee, actuals, span);
        if condition.is_none() && call.ty != TypeId::NOTHING {
            self.replace_result(list, Some(call));
        } else {
            let body = self.discard(call);
            list.statements.extend(guarded(condition, body));
        }
    }

    fn instruction_arguments<'s>(&mut self, arguments: &'s [InstructionArgument]) -> Vec<Actual<'s>> {
        let actual = |argument: &'s InstructionArgument| match argument {
            InstructionArgument::Plain(plain) => Actual::from(plain),
            InstructionArgument::Computed { name, body } => {
                let (statements, value) = self.parenthesis(body, None, name.span);
                let value = if statements.is_empty() { value } else { self.settle(value).after(statements) };
                Actual::named(name.clone(), value)
            }
        };
        arguments.iter().map(actual).collect()
    }

    /// What must run first, and the result.
    fn parenthesis(&mut self, lines: &[Instruction], first: Option<Expr>, span: Span) -> (Vec<Stmt>, Expr) {
        let mut list = self.check_list(lines, Purpose::Parenthesis, first);
        // Heights add up from one parenthesis to the next, so only short ones stay expressions.
        if lines.len() > 4 && list.current.as_ref().is_some_and(|value| !self.is_untyped(value.ty)) {
            self.store_result(&mut list);
        }
        let value = self.take_result(&mut list, span);
        (list.statements, value)
    }

    /// The condition of a jump, a call or a return, if it has one. The current result outlasts them all.
    fn instruction_guard(&mut self, list: &mut List<'_>, when: Option<bool>, span: Span) -> Option<Expr> {
        let Some(wanted) = when else {
            if list.result_is_read_later() {
                list.current = list.current.take().map(|value| self.reusable(value, &mut list.statements));
            } else {
                self.replace_result(list, None);
            }
            return None;
        };
        let value = self.read_result(list, span);
        let value = self.coerce(value, TypeId::BOOL);
        Some(self.negated_if(!wanted, value, span))
    }

    fn take_result(&mut self, list: &mut List<'_>, span: Span) -> Expr {
        list.current.take().map(|value| if value.is_place() { value } else { value.at(span) }).unwrap_or_else(|| {
            let hint = "load one with LD first, on every path that leads here".to_owned();
            self.report(Code::CurrentResult, span, "there is no current result here").hint(hint);
            Expr::error(span)
        })
    }

    /// The current result, which stays as it is now for the lines that follow.
    fn read_result(&mut self, list: &mut List<'_>, span: Span) -> Expr {
        let mut value = self.take_result(list, span);
        if list.result_is_read_later() {
            value = self.reusable(value, &mut list.statements);
            list.current = Some(value.clone());
        }
        value.at(span)
    }

    fn store_result(&mut self, list: &mut List<'_>) {
        list.current = list.current.take().map(|value| match self.is_untyped(value.ty) {
            true if value.as_constant().is_none() => self.stored(value, &mut list.statements),
            _ => self.reusable(value, &mut list.statements),
        });
    }

    /// A result that nothing has read is still evaluated, if it calls something.
    fn replace_result(&mut self, list: &mut List<'_>, value: Option<Expr>) {
        if let Some(unread) = list.current.take().filter(Expr::has_effects) {
            list.statements.extend(self.discard(unread));
        }
        match value {
            Some(call) if call.ty == TypeId::NOTHING => list.statements.extend(self.discard(call)),
            value => list.current = value,
        }
    }

    fn negated_if(&mut self, negated: bool, value: Expr, span: Span) -> Expr {
        if negated && !value.is_error() { self.unary(UnaryOperator::Not, value, span) } else { value }
    }

    fn is_untyped(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::Pending(_))
    }

    /// What an operand means. Its errors are left for when it is checked in earnest.
    fn preview(&mut self, operand: &ast::Expression) -> Meaning {
        let reported = self.diagnostics.len();
        let meaning = self.meaning(operand);
        self.diagnostics.truncate(reported);
        meaning
    }

    fn operand_type(&mut self, operand: &ast::Expression) -> TypeId {
        match self.preview(operand) {
            Meaning::Value(value) | Meaning::Variable(_, value) => value.ty,
            _ => TypeId::ERROR,
        }
    }

    fn names_block(&mut self, operand: &ast::Expression) -> bool {
        let ty = self.operand_type(operand);
        self.pou_of(ty).is_some_and(|pou| self.symbols[pou].kind == PouKind::FunctionBlock)
    }

    /// Whether `LD` means the input of a standard counter. It loads the instance itself if the next line takes that.
    fn loads_counter(&mut self, list: &List<'_>, operand: &ast::Expression) -> bool {
        let ty = self.operand_type(operand);
        let Some(block) = self.pou_of(ty).filter(|&pou| self.symbols[self.symbols[pou].scope].is_standard) else {
            return false;
        };
        let is_taken = match list.lines.get(list.at + 1).map(|line| &line.kind) {
            Some(InstructionKind::Simple { operator, .. }) => {
                matches!(Opcode::of(operator), Opcode::Store { .. } | Opcode::Function)
            }
            _ => false,
        };
        !is_taken && self.symbols.find_variable(block, &Name::new("LD")).is_some()
    }

    /// The inputs of the operator, if it is a function or a method.
    fn input_names(&mut self, operator: &[Ident]) -> Option<Vec<Name>> {
        match self.preview(&path_expression(operator)) {
            Meaning::Standard(function) => Some(function.inputs().fixed.iter().map(Name::new).collect()),
            Meaning::Routine(pou, _) => {
                let parameters = self.symbols.parameters(pou).into_iter().map(|id| &self.symbols[id]);
                let inputs = parameters.filter(|parameter| !parameter.hidden && parameter.section != Section::Output);
                Some(inputs.map(|input| input.name.name.clone()).collect())
            }
            _ => None,
        }
    }
}

/// In Edition 1 an operand may be `name := value`. The current result then goes to the first input that none names.
fn operand_argument(given: Given<'_>) -> Actual<'_> {
    match given {
        Given::Syntax(ast::Expression { kind: ExpressionKind::Assign { target, value, .. }, .. }) => {
            Actual { name: target.as_ident(), given: Given::Syntax(value) }
        }
        given => Actual { name: None, given },
    }
}

fn guarded(condition: Option<Expr>, body: Vec<Stmt>) -> Vec<Stmt> {
    match condition {
        Some(condition) => vec![Stmt::when(condition, body)],
        None => body,
    }
}

fn path_expression(path: &[Ident]) -> ast::Expression {
    path[1..].iter().fold(ast::Expression::from(path[0].clone()), |base, member| {
        let span = base.span.to(member.span);
        ast::Expression::new(ExpressionKind::Member { base: base.into(), member: member.clone() }, span)
    })
}
