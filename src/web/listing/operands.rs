//! From an expression in a POU to the name of what it stands for in one instance.

use crate::runtime::Application;
use crate::types::{Record, ReferenceKind, Section, Type, TypeId};
use gantry_grammar::Name;
use gantry_grammar::ast::{Expression, ExpressionKind, Literal, Pou, PouKind, UnaryOperator};

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub application: &'a Application,
    pub instance: &'a str,
    pub ty: TypeId,
    /// The resource that the instance runs in, whose globals it sees.
    pub resource: Option<&'a Name>,
    /// The method, accessor or action, whose own variables hide the instance's.
    pub member: Option<&'a Pou>,
}

/// A name as `values::read` takes it.
pub struct Operand {
    pub name: String,
    /// `None` for a namespace, a list of globals or a program: what may only stand before a name.
    pub ty: Option<TypeId>,
}

impl Context<'_> {
    /// `None` for what is no variable, or has no value between scans.
    pub fn operand(&self, expression: &Expression) -> Option<Operand> {
        let types = &self.application.image.types;
        let operand = match &expression.kind {
            ExpressionKind::Name(name) => return self.named(name),
            ExpressionKind::GlobalName(name) => self.global(name.as_str()),
            ExpressionKind::Address(address) => self.resolve(address.to_string()),
            ExpressionKind::Member { base, member } => match self.operand(base)? {
                Operand { name, ty: None } => self.resolve(format!("{name}.{member}")),
                Operand { name, ty: Some(ty) } => self.member_of(&name, types.record(ty)?, &member.name)?,
            },
            ExpressionKind::Part { base, size, index } => {
                let name =
                    format!("{}.%{}{index}", self.operand(base)?.name, ['X', 'B', 'W', 'D', 'L'][*size as usize]);
                Operand { name, ty: Some(crate::types::areas::natural_type(*size)) }
            }
            ExpressionKind::Index { base, subscripts } => {
                let base = self.operand(base)?;
                let Type::Array { element, .. } = types[base.ty?] else { return None };
                let subscripts = subscripts.iter().map(|it| self.subscript(it)).collect::<Option<Vec<_>>>()?;
                Operand { name: format!("{}[{}]", base.name, subscripts.join(", ")), ty: Some(element) }
            }
            ExpressionKind::Dereference(base) if base.as_ident().is_some_and(|it| it.name.is("THIS")) => {
                Operand { name: self.instance.into(), ty: Some(self.ty) }
            }
            ExpressionKind::Dereference(base) => {
                let base = self.operand(base)?;
                let Type::Reference { target, .. } = types[base.ty?] else { return None };
                Operand { name: base.name + "^", ty: Some(target) }
            }
            _ => return None,
        };
        Some(self.through_alias(operand))
    }

    pub fn named(&self, name: &Name) -> Option<Operand> {
        if let Some(member) = self.member {
            let mut blocks = member.blocks.iter().filter(|block| block.section != Section::External);
            let is_own =
                blocks.any(|block| block.declarations.iter().flat_map(|it| &it.names).any(|it| it.name == *name));
            if is_own || member.kind != PouKind::Action && member.name.name == *name {
                return None;
            }
        }
        let record = self.application.image.types.record(self.ty)?;
        let operand = match record.field(name) {
            Some(_) => self.member_of(self.instance, record, name)?,
            None if name.is("THIS") => Operand { name: self.instance.into(), ty: Some(self.ty) },
            None => self.global(name.as_str()),
        };
        Some(self.through_alias(operand))
    }

    fn member_of(&self, owner: &str, record: &Record, name: &Name) -> Option<Operand> {
        let field = record.field(name).filter(|field| !field.hidden)?;
        match field.section {
            Section::Temp => None,
            Section::External | Section::Global => Some(self.global(field.name.as_str())),
            Section::Static => Some(self.resolve(format!("{}.{}", record.name, field.name))),
            _ => Some(Operand { name: format!("{owner}.{}", field.name), ty: Some(field.ty) }),
        }
    }

    /// The plain name, unless the resource or a namespace around the POU has a global of its own by that name.
    fn global(&self, name: &str) -> Operand {
        let place = |name: &str| self.application.names.find(name).ok().map(|target| target.location);
        let pou = self.application.image.types.record(self.ty).map_or("", |record| record.name.as_str());
        let namespaces = pou.rmatch_indices('.').map(|(dot, _)| &pou[..dot]);
        let mut nearer = namespaces.chain(self.resource.map(Name::as_str)).map(|scope| format!("{scope}.{name}"));
        let own = nearer.find(|own| place(own).is_some()).filter(|own| place(own) != place(name));
        self.resolve(own.unwrap_or_else(|| name.into()))
    }

    fn resolve(&self, name: String) -> Operand {
        Operand { ty: self.application.names.find(&name).ok().map(|target| target.location.ty), name }
    }

    fn subscript(&self, expression: &Expression) -> Option<String> {
        match &expression.kind {
            ExpressionKind::Literal(Literal::Integer(value)) => Some(value.to_string()),
            ExpressionKind::Unary { operator: UnaryOperator::Minus, operand } => match operand.kind {
                ExpressionKind::Literal(Literal::Integer(value)) => Some((-value).to_string()),
                _ => None,
            },
            _ => self.operand(expression).filter(|it| it.ty.is_some()).map(|it| format!("{{{}}}", it.name)),
        }
    }

    /// A VAR_IN_OUT and a REFERENCE TO read as their targets.
    fn through_alias(&self, operand: Operand) -> Operand {
        match operand.ty.map(|ty| &self.application.image.types[ty]) {
            Some(&Type::Reference { target, kind: ReferenceKind::Alias | ReferenceKind::InOut }) => {
                Operand { name: operand.name + "^", ty: Some(target) }
            }
            _ => operand,
        }
    }
}
