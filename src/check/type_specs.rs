//! From the syntax of a type to the type.

use super::Checker;
use super::initial::Init;
use super::symbols::*;
use super::tree::Expr;
use crate::diagnostic::Code;
use crate::limits;
use crate::types::{Dimension, ELEMENTARY_NAMES, Encoding, Enumeration, ReferenceKind, TimeFormat, Type, TypeId};
use gantry_grammar::ast::{self, Argument, ExpressionKind, Path, TimeKind, TypeSpec, TypeSpecKind};
use gantry_grammar::{Ident, Name, Span, literal};
use rustc_hash::FxHashMap;

/// Older programs may use the names that Edition 3 added.
pub fn is_reserved_type(name: &Name) -> bool {
    ELEMENTARY_NAMES[..23].iter().any(|reserved| name.is(reserved))
}

/// The members with their values, if the syntax declares an enumeration or named values.
pub fn enumeration_members(spec: &TypeSpec) -> Option<Vec<(Ident, Option<&ast::Expression>)>> {
    match &spec.kind {
        TypeSpecKind::Enumeration { members, .. } => {
            Some(members.iter().map(|member| (member.name.clone(), member.value.as_ref())).collect())
        }
        TypeSpecKind::Applied { name, arguments }
            if ELEMENTARY_NAMES[1..13].iter().any(|base| name[0].name.is(base)) =>
        {
            let members = arguments.iter().map(|argument| match argument {
                Argument::Input { name, value } => Some((name.clone(), value.as_ref())),
                Argument::Positional(name) => Some((name.as_ident()?, None)),
                Argument::Output { .. } => None,
            });
            members.collect()
        }
        _ => None,
    }
}

impl<'a> Checker<'a> {
    /// An elementary type by its name in upper case.
    pub(super) fn elementary(&mut self, name: &str) -> Option<TypeId> {
        let rules = self.rules();
        let capacity = rules.default_string_capacity;
        let ty = match name {
            "BOOL" => return Some(TypeId::BOOL),
            "SINT" => return Some(TypeId::SINT),
            "INT" => return Some(TypeId::INT),
            "DINT" => return Some(TypeId::DINT),
            "LINT" => return Some(TypeId::LINT),
            "USINT" => return Some(TypeId::USINT),
            "UINT" => return Some(TypeId::UINT),
            "UDINT" => return Some(TypeId::UDINT),
            "ULINT" => return Some(TypeId::ULINT),
            "BYTE" => return Some(TypeId::BYTE),
            "WORD" => return Some(TypeId::WORD),
            "DWORD" => return Some(TypeId::DWORD),
            "LWORD" => return Some(TypeId::LWORD),
            "REAL" => return Some(TypeId::REAL),
            "LREAL" => return Some(TypeId::LREAL),
            // The types as wide as a pointer.
            "BIT" if rules.extensions => return Some(TypeId::BOOL),
            "__XINT" | "XINT" if rules.extensions => return Some(TypeId::DINT),
            "__UXINT" | "UXINT" if rules.extensions => return Some(TypeId::UDINT),
            "__XWORD" | "XWORD" if rules.extensions => return Some(TypeId::DWORD),
            "STRING" => Type::String { encoding: rules.encoding, capacity },
            "WSTRING" => Type::String { encoding: Encoding::Utf16, capacity },
            "CHAR" => Type::Char(rules.encoding),
            "WCHAR" => Type::Char(Encoding::Utf16),
            "T" | "D" | "LT" | "LD" => return None,
            _ => return literal::time_prefix(name).map(|(kind, long)| self.time_type(kind, long)),
        };
        Some(self.model.types.intern(ty))
    }

    pub(super) fn time_type(&mut self, kind: TimeKind, long: bool) -> TypeId {
        let short = if self.rules().compact_time { TimeFormat::Compact } else { TimeFormat::Nanoseconds };
        self.model.types.intern(Type::Time { kind, format: if long { TimeFormat::Long } else { short } })
    }

    pub(super) fn string_type(&mut self, encoding: Encoding, capacity: u64) -> TypeId {
        self.model
            .types
            .intern(Type::String { encoding, capacity: capacity.min(limits::STRING_CAPACITY.into()) as u32 })
    }

    pub(super) fn reference_type(&mut self, target: TypeId, kind: ReferenceKind) -> TypeId {
        self.model.puns_types |= kind == ReferenceKind::Pointer && !self.symbols[self.here.scope].is_standard;
        if target == TypeId::ERROR { target } else { self.model.types.intern(Type::Reference { target, kind }) }
    }

    pub(super) fn resolve_spec(&mut self, spec: &'a TypeSpec) -> Declared {
        if let Some(members) = enumeration_members(spec) {
            let ty = self.enumeration(spec, members, None);
            return self.with_first_value(ty, spec.span);
        }
        match &spec.kind {
            TypeSpecKind::Named(path) => self.named_type(path),
            TypeSpecKind::Sized { name, length } => self.sized_string(name, length),
            TypeSpecKind::Applied { name, arguments } => self.applied(name, arguments, spec.span),
            TypeSpecKind::Subrange { base, range } => self.subrange(base, range).unwrap_or(TypeId::ERROR).into(),
            TypeSpecKind::Array { dimensions, element } => self.array(dimensions, element, spec.span),
            TypeSpecKind::OpenArray { .. } => {
                self.fail(Code::Declaration, spec.span, "`ARRAY[*]` can only be the type of a parameter").ty.into()
            }
            TypeSpecKind::Structure { .. } | TypeSpecKind::Union(_) => {
                let pou = self.add_structure(Ident::new("", spec.span), spec, self.here.scope);
                pou.map_or(TypeId::ERROR, |pou| self.symbols[pou].ty).into()
            }
            TypeSpecKind::RefTo(target) => self.reference(target, ReferenceKind::RefTo),
            TypeSpecKind::PointerTo(target) => {
                self.require_extension(spec.span, "POINTER TO");
                self.reference(target, ReferenceKind::Pointer)
            }
            TypeSpecKind::ReferenceTo(target) => {
                self.require_extension(spec.span, "REFERENCE TO");
                self.reference(target, ReferenceKind::Alias)
            }
            TypeSpecKind::Enumeration { .. } | TypeSpecKind::Error => TypeId::ERROR.into(),
        }
    }

    /// Reports nothing if there is none.
    pub(super) fn find_type(&mut self, path: &Path) -> Option<Declared> {
        match self.find_path(path) {
            Some(Entity::Derived(id)) => Some(self.derived(id, path[0].span)),
            Some(Entity::Pou(pou)) if self.symbols[pou].ty != TypeId::NOTHING => Some(self.symbols[pou].ty.into()),
            _ if path.len() == 1 => self.elementary(&path[0].name.upper()).map(Declared::from),
            _ => None,
        }
    }

    pub(super) fn named_type(&mut self, path: &Path) -> Declared {
        let span = path[0].span.to(path[path.len() - 1].span);
        let generic = path.len() == 1 && (path[0].name.is("ANY") || path[0].name.upper().starts_with("ANY_"));
        match self.find_type(path) {
            Some(found) if self.pou_of(found.ty).is_some_and(|pou| self.symbols[pou].kind == PouKind::Program) => {
                let message = format!("`{}` is a program, which only a configuration can make an instance of", path[0]);
                self.fail(Code::Declaration, span, message).ty.into()
            }
            Some(found) => found,
            None if generic && self.require_extension(span, "a generic type on a user's variable") => {
                self.any_type().into()
            }
            None => {
                if !generic {
                    self.report_unknown(Code::UnknownType, "type", path);
                }
                TypeId::ERROR.into()
            }
        }
    }

    /// The structure that an input of a generic type is.
    pub(super) fn any_type(&mut self) -> TypeId {
        let system =
            self.standard_namespace().and_then(|standard| self.symbols[standard].entities.get(&Name::new("__SYSTEM")));
        let Some(&Entry { entity: Entity::Namespace(system), .. }) = system else { return TypeId::ERROR };
        match self.symbols[system].entities.get(&Name::new("AnyType")) {
            Some(&Entry { entity: Entity::Derived(id), span, .. }) => self.derived(id, span).ty,
            _ => TypeId::ERROR,
        }
    }

    pub(super) fn pou_of(&self, ty: TypeId) -> Option<PouId> {
        self.symbols.pou_of_type.get(&ty).copied()
    }

    pub(super) fn derived(&mut self, id: DerivedId, needed_at: Span) -> Declared {
        let Derived { syntax, scope, pou, .. } = self.symbols[id];
        // A structure's own initialiser may be worked out while others refer to the structure.
        if let (Lazy::Working, Some(pou)) = (&self.symbols[id].resolved, pou) {
            return self.symbols[pou].ty.into();
        }
        let resolved = self.lazily(
            |symbols| &mut symbols[id].resolved,
            &syntax.name,
            needed_at,
            |this| {
                this.within(scope, STARTUP, |this| {
                    let declared = match (pou, enumeration_members(&syntax.spec)) {
                        (Some(pou), _) => this.symbols[pou].ty.into(),
                        (None, Some(members)) => {
                            let ty = this.enumeration(&syntax.spec, members, Some(id));
                            this.with_first_value(ty, syntax.spec.span)
                        }
                        (None, None) => this.resolve_spec(&syntax.spec),
                    };
                    let own = syntax.initialiser.as_ref().and_then(|init| this.portable_initialiser(declared.ty, init));
                    Declared { ty: declared.ty, default: Init::layer(declared.default, own) }
                })
            },
        );
        resolved.unwrap_or(TypeId::ERROR.into())
    }

    /// Works something out once. Reports it, and gives `None`, if it needs itself.
    pub(super) fn lazily<T: Clone>(
        &mut self,
        slot: impl for<'s> Fn(&'s mut Symbols<'a>) -> &'s mut Lazy<T>,
        name: &Ident,
        needed_at: Span,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        match slot(&mut self.symbols) {
            Lazy::Done(known) => return Some(known.clone()),
            Lazy::Working => {
                self.report(Code::Recursion, needed_at, format!("`{name}` is defined in terms of itself"));
                return None;
            }
            Lazy::Waiting if self.depth >= limits::DEPENDENCY_DEPTH => {
                let message =
                    format!("more than {} declarations depend on each other in a row", limits::DEPENDENCY_DEPTH);
                self.report(Code::Limit, needed_at, message);
                return None;
            }
            waiting => *waiting = Lazy::Working,
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        *slot(&mut self.symbols) = Lazy::Done(result.clone());
        Some(result)
    }

    pub(super) fn constant_integer(&mut self, syntax: &ast::Expression) -> Option<i128> {
        let value = self.value(syntax);
        let value = self.settle(value);
        self.require_constant_integer(&value)
    }

    pub(super) fn require_constant_integer(&mut self, value: &Expr) -> Option<i128> {
        let is_integer =
            matches!(self.kind(self.model.types.underlying(value.ty)), Type::Integer { .. } | Type::Bits { .. });
        if value.is_error() {
            return None;
        } else if !is_integer {
            self.report(
                Code::TypeMismatch,
                value.span,
                format!("expected an integer, found {}", self.type_name(value.ty)),
            );
        } else if value.as_integer().is_none() {
            self.report(Code::NotConstant, value.span, format!("{} is not a constant", self.quote(value.span)));
        }
        value.as_integer().filter(|_| is_integer)
    }

    /// In CODESYS, an enumeration starts at its member with the value 0, even if that is not the first.
    fn with_first_value(&self, ty: TypeId, span: Span) -> Declared {
        let mut later = self.model.types.enumeration(ty).into_iter().flat_map(|it| it.members.iter().skip(1));
        let starts_at_zero = self.rules().extensions && later.any(|&(_, value)| value == 0);
        Declared { ty, default: starts_at_zero.then(|| Init::Value(Expr::integer(0, ty, span)).into()) }
    }

    fn reference(&mut self, target: &'a TypeSpec, kind: ReferenceKind) -> Declared {
        let (span, target) = (target.span, self.resolve_spec(target).ty);
        if matches!(self.kind(target), Type::Reference { kind: ReferenceKind::Alias, .. }) {
            return self.fail(Code::Declaration, span, "nothing can refer to a REFERENCE TO").ty.into();
        }
        let inner = |&ty: &TypeId| match *self.kind(ty) {
            Type::Reference { target, .. } | Type::Array { element: target, .. } => Some(target),
            _ => None,
        };
        if std::iter::successors(Some(target), inner).count() > gantry_grammar::MAX_NESTING {
            let message = format!("references nest more than {} deep here", gantry_grammar::MAX_NESTING);
            return self.fail(Code::Limit, span, message).ty.into();
        }
        self.reference_type(target, kind).into()
    }

    fn sized_string(&mut self, name: &Path, length: &ast::Expression) -> Declared {
        let base = self.named_type(name).ty;
        let Type::String { encoding, .. } = *self.kind(base) else {
            if base != TypeId::ERROR {
                self.report(Code::Declaration, length.span, format!("{} takes no length", self.type_name(base)));
            }
            return TypeId::ERROR.into();
        };
        match self.constant_integer(length) {
            None => TypeId::ERROR,
            Some(..0) => self.fail(Code::OutOfRange, length.span, "a string cannot have a negative length").ty,
            Some(capacity) if capacity > limits::STRING_CAPACITY.into() => {
                self.fail(
                    Code::Limit,
                    length.span,
                    format!("a string holds at most {} characters", limits::STRING_CAPACITY),
                )
                .ty
            }
            Some(capacity) => self.string_type(encoding, capacity as u64),
        }
        .into()
    }

    fn applied(&mut self, name: &Path, arguments: &[Argument], span: Span) -> Declared {
        let base = self.named_type(name);
        match (self.pou_of(base.ty).map(|pou| self.symbols[pou].kind), arguments) {
            // The arguments of FB_init are checked with the code that passes them.
            (Some(PouKind::FunctionBlock), _) if self.rules().extensions => base,
            // In Edition 1, a structure's initialiser has no `:=` before it.
            (Some(_), _) => {
                let members = arguments.iter().map(|argument| match argument {
                    Argument::Input { name, value: Some(value) } => Some((name.clone(), value.clone())),
                    _ => None,
                });
                let Some(members) = members.collect() else {
                    return self.fail(Code::Initialiser, span, "expected `(member := value, ...)`").ty.into();
                };
                let own =
                    self.portable_initialiser(base.ty, &ast::Expression::new(ExpressionKind::Structure(members), span));
                Declared { ty: base.ty, default: Init::layer(base.default, own) }
            }
            _ if base.ty == TypeId::ERROR => base,
            (None, [Argument::Positional(length)]) => self.sized_string(name, length),
            (None, _) => {
                self.fail(Code::Declaration, span, format!("{} takes no arguments", self.type_name(base.ty))).ty.into()
            }
        }
    }

    fn bounds(&mut self, range: &ast::Range, limits: (i128, i128)) -> Option<(i128, i128)> {
        let (low, high) = (self.constant_integer(&range.low), self.constant_integer(&range.high));
        let (low, high, span) = (low?, high?, range.low.span.to(range.high.span));
        if low > high {
            self.report(Code::OutOfRange, span, format!("the range {low}..{high} is empty"));
        } else if low < limits.0 || high > limits.1 {
            self.report(
                Code::OutOfRange,
                span,
                format!("the range {low}..{high} is not within {}..{}", limits.0, limits.1),
            );
        } else {
            return Some((low, high));
        }
        None
    }

    fn subrange(&mut self, base: &Path, range: &ast::Range) -> Option<TypeId> {
        let outer = Some(self.named_type(base).ty).filter(|&ty| ty != TypeId::ERROR)?;
        let underlying = self.model.types.underlying(outer);
        let is_bits = matches!(self.kind(underlying), Type::Bits { .. });
        if !(matches!(self.kind(underlying), Type::Integer { .. }) || is_bits && self.rules().loose_types) {
            self.report(Code::Declaration, base[0].span, "only an integer type can have a subrange");
            return None;
        }
        let (low, high) = self.bounds(range, self.model.types.range(outer)?)?;
        Some(self.model.types.intern(Type::Subrange { base: underlying, low, high }))
    }

    fn array(&mut self, ranges: &[ast::Range], element: &'a TypeSpec, span: Span) -> Declared {
        let bounds = ranges.iter().map(|range| self.bounds(range, (i32::MIN.into(), i32::MAX.into())));
        let bounds: Vec<_> = bounds.collect();
        let dimensions =
            bounds.into_iter().map(|it| it.map(|(low, high)| Dimension { low: low as i64, high: high as i64 }));
        let element = self.resolve_spec(element);
        let Some(dimensions) = dimensions.collect::<Option<Vec<_>>>().filter(|_| element.ty != TypeId::ERROR) else {
            return TypeId::ERROR.into();
        };
        let count = dimensions.iter().fold(1u64, |count, dimension| count.saturating_mul(dimension.length()));
        let nesting = std::iter::successors(Some(element.ty), |&ty| match *self.kind(ty) {
            Type::Array { element, .. } => Some(element),
            _ => None,
        });
        if dimensions.len().max(nesting.count()) > limits::ARRAY_DIMENSIONS {
            let message = format!("an array has at most {} dimensions", limits::ARRAY_DIMENSIONS);
            return self.fail(Code::Limit, span, message).ty.into();
        } else if count > limits::DATA_SIZE {
            return self
                .fail(Code::Limit, span, format!("an array has at most {} elements", limits::DATA_SIZE))
                .ty
                .into();
        } else if matches!(self.kind(element.ty), Type::Reference { kind: ReferenceKind::Alias, .. }) {
            return self.fail(Code::Declaration, span, "an array cannot hold a REFERENCE TO").ty.into();
        }
        Declared {
            ty: self.model.types.intern(Type::Array { dimensions, element: element.ty }),
            default: element.default.map(|default| Init::Elements(vec![(count, Some(default))]).into()),
        }
    }

    fn enumeration(
        &mut self,
        spec: &TypeSpec,
        syntax: Vec<(Ident, Option<&ast::Expression>)>,
        id: Option<DerivedId>,
    ) -> TypeId {
        let base = match &spec.kind {
            TypeSpecKind::Applied { name: base, .. } | TypeSpecKind::Enumeration { base: Some(base), .. } => {
                Some(self.named_type(base).ty)
            }
            _ => None,
        };
        if let Some(base) = base.filter(|&base| !matches!(self.kind(base), Type::Integer { .. } | Type::Bits { .. })) {
            if base != TypeId::ERROR {
                self.report(
                    Code::Declaration,
                    spec.span,
                    "the values of an enumeration must be integers or bit strings",
                );
            }
            return TypeId::ERROR;
        }
        let mut members: Vec<(Name, i128)> = Vec::new();
        let mut seen = FxHashMap::default();
        for (name, value) in &syntax {
            let next = members.last().map_or(0, |(_, value)| value + 1);
            let value = value.and_then(|value| self.constant_integer(value)).unwrap_or(next);
            let (low, high) = self.model.types.range(base.unwrap_or(TypeId::DINT)).unwrap_or_default();
            if !(low..=high).contains(&value) {
                self.report(
                    Code::OutOfRange,
                    name.span,
                    format!("the value of `{name}`, {value}, is not within {low}..{high}"),
                );
            }
            if let Some(earlier) = seen.insert(name.name.clone(), name.span) {
                self.report_duplicate(name, earlier);
            }
            members.push((name.name.clone(), value.clamp(low, high)));
            id.into_iter().for_each(|id| self.symbols[id].members.push((name.name.clone(), value)));
        }
        if let Some(&known) = self.symbols.unnamed_enumerations.get(&members).filter(|_| id.is_none()) {
            return known;
        }
        let is_small = members.iter().all(|(_, value)| i16::try_from(*value).is_ok());
        let ty = self.model.types.add_enumeration(Enumeration {
            name: id.map(|id| self.symbols[id].name.clone()).unwrap_or_default(),
            base: base.unwrap_or(if is_small { TypeId::INT } else { TypeId::DINT }),
            members: members.clone(),
            indices: members.iter().map(|(name, _)| name.clone()).zip(0..).collect(),
            open: matches!(spec.kind, TypeSpecKind::Applied { .. }),
            span: id.map_or(spec.span, |id| self.symbols[id].syntax.name.span),
        });
        if id.is_some_and(|id| self.symbols[id].syntax.notes.attribute("to_string").is_some()) {
            self.symbols.named_as_text.insert(ty);
        }
        if id.is_none() {
            for (name, _) in &members {
                self.symbols.enumerations.entry(name.clone()).or_default().push(EnumerationSource::InPlace(ty));
            }
            self.symbols.unnamed_enumerations.insert(members, ty);
        }
        ty
    }
}
