//! Calls of the standard functions that the compiler knows itself.

use super::Checker;
use super::arguments::{Actual, Around, Given};
use super::expressions::Meaning;
use super::tree::{Comparison, Constant, Expr, ExprKind, Operator, Stmt, StmtKind, TextFunction};
use crate::diagnostic::Code;
use crate::stdlib::functions::{Function, standard_input_name};
use crate::types::{ReferenceKind, Type, TypeId};
use gantry_grammar::ast::{AssignOperator, BinaryOperator, UnaryOperator};
use gantry_grammar::{Ident, MAX_EXPRESSION_HEIGHT, Name, Span};

impl Checker<'_> {
    pub(super) fn call_standard(&mut self, function: &Function, mut actuals: Vec<Actual<'_>>, span: Span) -> Expr {
        if let Function::Unsupported(message) = function {
            if self.symbols.reported_once.insert(Name::new(message)) {
                self.report(Code::Unsupported, span, *message).hint("further uses are not reported".to_owned());
            }
            return Expr::error(span);
        } else if let Function::Test(function) = function {
            return self.call_test_function(*function, actuals, span);
        } else if actuals.len() > MAX_EXPRESSION_HEIGHT.into() {
            return self.fail(Code::Limit, span, format!("a function takes at most {MAX_EXPRESSION_HEIGHT} inputs"));
        }
        let assigned_type = self.here.body.assigned_type.take();
        let is_formal = actuals.iter().all(|actual| actual.name.is_some()) && !actuals.is_empty();
        let control = self.take_control(&mut actuals, None);
        let output = actuals.iter().position(|it| {
            it.name.as_ref().is_some_and(|name| name.name.is("OUT")) && matches!(it.given, Given::Output { .. })
        });
        let output = output.map(|index| actuals.remove(index).given);
        let mut around = Around::default();
        let Some(mut inputs) = self.standard_inputs(function, actuals, is_formal, &mut around, span) else {
            return Expr::error(span);
        };
        let catches = control.done.is_some();
        if catches && !takes_places(function) {
            // A fault in an argument is not the function's.
            inputs = inputs.into_iter().map(|input| self.reusable(input, &mut around.before)).collect();
        }
        let outer = std::mem::replace(&mut self.here.body.catches_faults, catches);
        let mut result = self.apply_standard(function, inputs, span);
        self.here.body.catches_faults = outer;
        if result.is_error() || control.enable.is_none() && !catches && output.is_none() && around.before.is_empty() {
            return result;
        }
        // An untyped result that must be stored takes the type that its statement assigns to.
        result = match assigned_type.filter(|_| matches!(self.kind(result.ty), Type::Pending(_))) {
            Some(ty) => self.coerce(result, ty),
            None => self.settle(result),
        };
        let mut done = Expr::boolean(true, span);
        if catches {
            let mut attempt = Vec::new();
            (result, done) = (self.stored(result, &mut attempt), self.temporary(TypeId::BOOL, span));
            around.before.extend(self.reset(result.clone(), None));
            attempt.push(Stmt::assign(done.clone(), Expr::boolean(true, span)));
            around.before.extend([
                Stmt::assign(done.clone(), Expr::boolean(false, span)),
                Stmt::new(StmtKind::Attempt(attempt), span),
            ]);
        }
        if let Some(Given::Output { negated, target }) = output {
            result = self.reusable(result, &mut around.before);
            around.after = self.deliver(None, result.clone(), negated, target);
        }
        self.controlled(control, result, around, done)
    }

    pub(super) fn apply_standard(&mut self, function: &Function, mut inputs: Vec<Expr>, span: Span) -> Expr {
        match function {
            Function::Binary(operator @ (BinaryOperator::And | BinaryOperator::Or)) => {
                let operator = if *operator == BinaryOperator::And { Operator::And } else { Operator::Or };
                self.reduce(inputs, span, |this, left, right| {
                    this.logic(operator.clone(), vec![left, right], false, span)
                })
            }
            Function::Binary(operator) => {
                self.reduce(inputs, span, |this, left, right| this.binary(*operator, left, right, span))
            }
            Function::Compare(comparison) => self.compare_all(*comparison, inputs, span),
            Function::Not => self.unary(UnaryOperator::Not, inputs.remove(0), span),
            Function::Absolute => {
                let value = self.as_passed(inputs.remove(0));
                self.signed_operation(Operator::Absolute, value, span)
            }
            Function::Move | Function::ByteOrder { swaps: false } => self.as_result(inputs.remove(0)),
            Function::Math(math) => self.math(*math, inputs, span),
            Function::Shift(shift) => self.shift(*shift, inputs.remove(0), inputs.remove(0), span),
            Function::Minimum | Function::Maximum => {
                let operator = if *function == Function::Minimum { Operator::Minimum } else { Operator::Maximum };
                let inputs = self.alike(inputs, span);
                self.reduce(inputs, span, |this, left, right| {
                    this.selection(operator.clone(), None, vec![left, right], span)
                })
            }
            Function::Limit => {
                let mut inputs = self.alike(inputs, span);
                let upper = inputs.remove(2);
                let raised = self.selection(Operator::Maximum, None, inputs, span);
                self.selection(Operator::Minimum, None, vec![raised, upper], span)
            }
            Function::Select => {
                let selector = self.coerce(inputs.remove(0), TypeId::BOOL);
                self.selection(Operator::Select, Some(selector), inputs, span)
            }
            Function::Multiplex => {
                let base = self.model.types.underlying(inputs[0].ty);
                let selector = self.reinterpret(inputs.remove(0), base);
                let selector = self.integer_operand(selector);
                self.selection(Operator::Multiplex, Some(selector), inputs, span)
            }
            Function::Text(TextFunction::Concat) if self.is_date_and_clock(&inputs) => {
                self.join_date_and_clock(inputs, span)
            }
            Function::Text(text) => self.text_function(*text, inputs, span),
            Function::Conversion(conversion) => self.conversion(conversion, inputs.remove(0), span),
            Function::Typed(inner, types) => self.typed_function(inner, types, inputs, span),
            Function::ByteOrder { swaps: true } => self.swap_byte_order(inputs.remove(0), span),
            Function::IsValid => {
                let value = self.coerce(inputs.remove(0), TypeId::LREAL);
                let size = self.operation(Operator::Absolute, [value], TypeId::LREAL, span);
                let infinity = Expr::new(ExprKind::Constant(Constant::Real(f64::INFINITY)), TypeId::LREAL, span);
                self.operation(Operator::Compare(Comparison::Less), [size, infinity], TypeId::BOOL, span)
            }
            Function::Bound { upper } => self.bound(*upper, inputs.remove(0), inputs.remove(0), span),
            Function::Reference => self.address_of(inputs.remove(0), ReferenceKind::RefTo, span),
            Function::Address => self.address_of(inputs.remove(0), ReferenceKind::Pointer, span),
            Function::SizeOf => self.size_of(inputs.remove(0), span),
            Function::IsValidReference => match inputs.remove(0).kind {
                ExprKind::Dereference { reference, .. } => self.is_not_null(*reference, span),
                _ => self.fail(Code::InvalidOperand, span, "__ISVALIDREF needs a REFERENCE TO"),
            },
            Function::Query => self.query(inputs.remove(0), inputs.remove(0), span),
            Function::Memory(memory) => {
                let operands: Vec<Expr> =
                    inputs.into_iter().map(|input| self.reinterpret(input, TypeId::UDINT)).collect();
                Expr::operation(Operator::Memory(*memory), operands, TypeId::DINT, span)
            }
            Function::Clock(ty) => {
                let mut ticks = self.now(TypeId::LINT, span);
                if self.model.types.size(*ty) == 4 {
                    let millisecond = Expr::integer(gantry_grammar::literal::MILLISECOND.into(), TypeId::LINT, span);
                    ticks = self.operation(Operator::Divide, [ticks, millisecond], TypeId::LINT, span);
                }
                self.reinterpret(ticks, *ty)
            }
            Function::RoutineName => {
                let pou = self.symbols[self.here.scope].pou;
                let name = pou.map(|pou| self.model[pou.routine()].name.clone()).unwrap_or_default();
                self.plain_text(name.as_str(), span)
            }
            Function::Position => {
                let position = self.sources.position(span);
                self.plain_text(&format!("Line {}, Column {}", position.line, position.column), span)
            }
            Function::Unsupported(_) | Function::Test(_) => Expr::error(span),
        }
    }

    /// An argument as a function receives it: wrapped to its type.
    pub(super) fn as_passed(&mut self, value: Expr) -> Expr {
        let (ty, span) = (value.ty, value.span);
        if super::coercion::is_wrapped(&value) {
            self.operation(Operator::Reinterpret, [value], ty, span)
        } else {
            value
        }
    }

    /// An argument that a function gives back, which is no longer a variable.
    fn as_result(&mut self, value: Expr) -> Expr {
        let (ty, span) = (value.ty, value.span);
        if value.is_place() {
            Expr::new(ExprKind::Sequence(Vec::new(), value.into()), ty, span)
        } else {
            self.as_passed(value)
        }
    }

    /// The values of the inputs, in the function's order.
    fn standard_inputs(
        &mut self,
        function: &Function,
        actuals: Vec<Actual<'_>>,
        is_formal: bool,
        around: &mut Around,
        span: Span,
    ) -> Option<Vec<Expr>> {
        let inputs = function.inputs();
        let named = actuals.iter().filter(|actual| actual.name.is_some()).count();
        let is_too_many = actuals.len() > inputs.fixed.len() && inputs.further.is_none();
        if named == 0 && !is_formal && (actuals.len() < inputs.fixed.len() || is_too_many) {
            let least = if inputs.further.is_some() { "at least " } else { "" };
            self.report(
                Code::Arguments,
                span,
                format!("this function takes {least}{} arguments, not {}", inputs.fixed.len(), actuals.len()),
            );
            return self.abandon(actuals);
        } else if named != 0 && named != actuals.len() && !self.rules().extensions {
            self.report(Code::Arguments, span, "either name every argument, or none");
            return self.abandon(actuals);
        }
        let mut values: Vec<(usize, Expr)> = Vec::new();
        for (position, Actual { name, given }) in actuals.into_iter().enumerate() {
            let at_position =
                Some(position).filter(|&position| position < inputs.fixed.len() || inputs.further.is_some());
            let index = name.as_ref().map_or(at_position, |name| {
                let upper = name.name.upper();
                let further =
                    || usize::from(upper.strip_prefix("IN")?.parse::<u8>().ok()?).checked_sub(inputs.further?);
                let fixed = inputs.fixed.iter().position(|&input| input == standard_input_name(&upper));
                fixed.or_else(|| Some(further()? + inputs.fixed.len()))
            });
            let Some(index) = index.filter(|index| named == 0 || values.iter().all(|(other, _)| other != index)) else {
                let name = name.unwrap_or_else(|| Ident::new(inputs.fixed.get(position).unwrap_or(&"IN"), span));
                let problem = if index.is_some() { "is given twice" } else { "is not an input of this function" };
                self.report(Code::Arguments, name.span, format!("`{name}` {problem}"))
                    .hint(format!("its inputs are {}", inputs.fixed.join(", ")));
                return None;
            };
            let value = match given {
                Given::Omitted => continue,
                Given::Syntax(syntax) if *function == Function::SizeOf => match self.meaning(syntax) {
                    Meaning::Type(ty) => Expr::integer(0, ty, span),
                    Meaning::Variable(_, place) => place,
                    other => self.value_of(other, syntax.span),
                },
                given if takes_places(function) && (index == 0 || *function == Function::Query) => {
                    self.given_place(given)
                }
                given => self.given_value(given, values.last().map_or(TypeId::ERROR, |(_, value)| value.ty)),
            };
            values.push((index, value));
        }
        if !values.is_sorted_by_key(|(index, _)| *index) && values.iter().any(|(_, value)| value.has_effects()) {
            values =
                values.into_iter().map(|(index, value)| (index, self.reusable(value, &mut around.before))).collect();
        }
        // An input that a formal call leaves out is zero.
        let count = values.iter().map(|(index, _)| index + 1).max().unwrap_or(0).max(inputs.fixed.len());
        let time =
            values.iter().find(|(_, it)| self.is_duration(it.ty)).and_then(|(_, it)| self.default_value(it.ty, span));
        let mut ordered = vec![time.unwrap_or(Expr::integer(0, TypeId::ANY_INTEGER, span)); count];
        values.into_iter().for_each(|(index, value)| ordered[index] = value);
        (!ordered.iter().any(Expr::is_error)).then_some(ordered)
    }

    fn reduce(
        &mut self,
        inputs: Vec<Expr>,
        span: Span,
        mut combine: impl FnMut(&mut Self, Expr, Expr) -> Expr,
    ) -> Expr {
        inputs.into_iter().reduce(|left, right| combine(self, left, right)).unwrap_or(Expr::error(span))
    }

    fn alike(&mut self, inputs: Vec<Expr>, span: Span) -> Vec<Expr> {
        let (inputs, ty) = self.unify(inputs, span);
        inputs.into_iter().map(|input| if ty == TypeId::ERROR { Expr::error(span) } else { input }).collect()
    }

    /// `GT(a, b, c)` is `a > b AND b > c`.
    fn compare_all(&mut self, comparison: Comparison, mut inputs: Vec<Expr>, span: Span) -> Expr {
        if inputs.len() == 2 {
            return self.compare(comparison, inputs.remove(0), inputs.remove(0), span);
        }
        let mut first = Vec::new();
        let inputs: Vec<Expr> = inputs.into_iter().map(|input| self.reusable(input, &mut first)).collect();
        let pairs =
            inputs.windows(2).map(|pair| self.compare(comparison, pair[0].clone(), pair[1].clone(), span)).collect();
        self.reduce(pairs, span, |this, left, right| this.operation(Operator::And, [left, right], TypeId::BOOL, span))
            .after(first)
    }

    fn typed_function(&mut self, function: &Function, types: &[String], inputs: Vec<Expr>, span: Span) -> Expr {
        let types: Vec<TypeId> = types.iter().map(|name| self.elementary(name).unwrap_or(TypeId::ERROR)).collect();
        let scales = self.is_duration(types[0])
            && matches!(function, Function::Binary(BinaryOperator::Multiply | BinaryOperator::Divide));
        let typed = match function {
            Function::Select | Function::Multiplex => 1..usize::MAX,
            Function::Shift(_) | Function::Text(_) | Function::Binary(BinaryOperator::Power) => 0..1,
            _ if scales => 0..1,
            _ => 0..usize::MAX,
        };
        let coerce = |(index, input): (usize, Expr)| {
            if typed.contains(&index) { self.coerce(input, types[index.min(types.len() - 1)]) } else { input }
        };
        let inputs: Vec<Expr> = inputs.into_iter().enumerate().map(coerce).collect();
        if inputs.iter().any(Expr::is_error) { Expr::error(span) } else { self.apply_standard(function, inputs, span) }
    }

    fn text_function(&mut self, function: TextFunction, inputs: Vec<Expr>, span: Span) -> Expr {
        let texts = match function {
            TextFunction::Concat => inputs.len(),
            TextFunction::Insert | TextFunction::Replace | TextFunction::Find => 2,
            _ => 1,
        };
        let encoding = self.encoding_of(inputs[0].ty);
        let unlimited = self.string_type(encoding, u64::MAX);
        let mut capacity = 0;
        let mut operands = Vec::new();
        for (index, input) in inputs.into_iter().enumerate() {
            let is_text = matches!(self.kind(input.ty), Type::String { .. } | Type::Char(_));
            let operand =
                if index < texts && (!is_text || self.encoding_of(input.ty).unit_size() != encoding.unit_size()) {
                    let plain = self.elementary(if encoding.unit_size() == 1 { "STRING" } else { "WSTRING" });
                    self.mismatch(&input, plain.unwrap_or(unlimited))
                } else if index < texts {
                    self.coerce(input, unlimited)
                } else {
                    let mut count = self.integer_operand(input);
                    if !self.widens(count.ty, TypeId::LINT) {
                        let (ty, most) = (count.ty, Expr::integer(i64::MAX.into(), count.ty, span));
                        count = self.operation(Operator::Minimum, [count, most], ty, span);
                    }
                    self.reinterpret(count, TypeId::LINT)
                };
            capacity +=
                if let Type::String { capacity, .. } = *self.kind(operand.ty) { u64::from(capacity) } else { 0 };
            operands.push(operand);
        }
        let counts = matches!(function, TextFunction::Length | TextFunction::Find);
        let ty = if counts { TypeId::ANY_INTEGER } else { self.string_type(encoding, capacity) };
        self.operation(Operator::Text(function), operands, ty, span)
    }

    fn size_of(&mut self, value: Expr, span: Span) -> Expr {
        let ty = self.settle(value).ty;
        match self.complete(ty, span) {
            TypeId::ERROR => Expr::error(span),
            _ if matches!(self.kind(ty), Type::OpenArray { .. }) => {
                self.fail(Code::InvalidOperand, span, "an array of open length has no fixed size; use UPPER_BOUND")
            }
            _ => Expr::integer(self.model.types.size(ty).into(), TypeId::ANY_INTEGER, span),
        }
    }

    fn bound(&mut self, upper: bool, array: Expr, dimension: Expr, span: Span) -> Expr {
        let dimension = self.settle(dimension);
        let Some(number) = self.require_constant_integer(&dimension) else { return Expr::error(span) };
        let index = usize::try_from(number - 1).unwrap_or(usize::MAX);
        match self.kind(array.ty) {
            Type::Array { dimensions, .. } if index < dimensions.len() => Expr::integer(
                if upper { dimensions[index].high } else { dimensions[index].low }.into(),
                TypeId::ANY_INTEGER,
                span,
            ),
            Type::OpenArray { rank, .. } if index < *rank as usize => {
                Expr::operation(Operator::Bound { upper, dimension: index as u32 }, [array], TypeId::ANY_INTEGER, span)
            }
            _ => {
                self.fail(Code::InvalidOperand, span, format!("{} has no dimension {number}", self.type_name(array.ty)))
            }
        }
    }

    fn is_not_null(&mut self, reference: Expr, span: Span) -> Expr {
        self.compare(Comparison::NotEqual, reference, Expr::integer(0, TypeId::NULL, span), span)
    }

    /// Assigns the interface to the target if its instance fits, and says whether it did.
    fn query(&mut self, source: Expr, target: Expr, span: Span) -> Expr {
        if !self.pou_of(source.ty).is_some_and(|pou| self.is_class(pou))
            && !matches!(self.kind(source.ty), Type::Interface(_))
        {
            return self.fail(
                Code::InvalidOperand,
                span,
                format!("expected an interface, found {}", self.type_name(source.ty)),
            );
        }
        let source = match self.kind(source.ty) {
            Type::Interface(_) => source,
            _ => self.address_of(source, ReferenceKind::RefTo, span),
        };
        let mut statements = Vec::new();
        let target = self.pinned(target, &mut statements);
        let (operator, source) = match self.kind(target.ty) {
            Type::Reference { kind: ReferenceKind::Pointer, .. } => {
                (AssignOperator::Assign, self.reinterpret(source, target.ty))
            }
            _ => (AssignOperator::Attempt, source),
        };
        statements.extend(self.assign_checked(operator, Meaning::Value(target.clone()), target.span, source, span));
        self.is_not_null(target, span).after(statements)
    }
}

/// Whether the function looks at its first input as a variable, not as a value.
fn takes_places(function: &Function) -> bool {
    matches!(
        function,
        Function::Reference | Function::Address | Function::Bound { .. } | Function::IsValidReference | Function::Query
    )
}
