//! Which events an item wants, and which of their fields.
//!
//! async-opcua's filter finds no two NodeIds equal, so it would keep every event from a client that asks by type.

use crate::opcua::Answer;
use crate::opcua::space::ModelChange;
use opcua::types::{
    ContentFilterElement, ContentFilterElementResult, ContentFilterResult, EventFilter, EventFilterResult,
    FilterOperator, Operand, SimpleAttributeOperand, StatusCode, Variant,
};
use std::cmp::Ordering;

pub struct Sieve {
    fields: Vec<SimpleAttributeOperand>,
    /// Each refers only to later ones.
    conditions: Vec<(FilterOperator, Vec<Operand>)>,
}

/// Of fields, of conditions, and of one condition's operands.
const LONGEST_LIST: usize = 1000;

impl Sieve {
    /// The error may come with what is wrong in each condition.
    pub fn new(filter: &EventFilter) -> Result<Self, Option<Box<EventFilterResult>>> {
        let fields = filter.select_clauses.clone().unwrap_or_default();
        let elements = filter.where_clause.elements.as_deref().unwrap_or_default();
        if fields.is_empty() || fields.len().max(elements.len()) > LONGEST_LIST {
            return Err(None);
        }
        let parsed = || elements.iter().enumerate().map(|(index, it)| condition(it, index + 1..elements.len()));
        parsed().collect::<Answer<_>>().map(|conditions| Self { fields, conditions }).map_err(|_| {
            let statuses = parsed().map(|condition| super::status(condition.map(drop)));
            let results = statuses.map(|status_code| ContentFilterElementResult { status_code, ..Default::default() });
            let where_clause_result =
                ContentFilterResult { element_results: Some(results.collect()), element_diagnostic_infos: None };
            Some(Box::new(EventFilterResult { where_clause_result, ..Default::default() }))
        })
    }

    /// The fields of an event that passes. One that the event lacks is null.
    pub fn select(&self, event: &ModelChange) -> Option<Vec<Variant>> {
        let mut truths = vec![None; self.conditions.len()];
        for (index, (operator, operands)) in self.conditions.iter().enumerate().rev() {
            let value = |operand: &Operand| match operand {
                Operand::ElementOperand(it) => truths[it.index as usize].map_or(Variant::Empty, Variant::Boolean),
                Operand::LiteralOperand(literal) => literal.value.clone(),
                Operand::SimpleAttributeOperand(field) => event.field(field),
                Operand::AttributeOperand(_) => Variant::Empty,
            };
            truths[index] = truth(*operator, &operands.iter().map(value).collect::<Vec<_>>());
        }
        let passes = truths.first().is_none_or(|&truth| truth == Some(true));
        passes.then(|| self.fields.iter().map(|field| event.field(field)).collect())
    }
}

fn condition(element: &ContentFilterElement, later: std::ops::Range<usize>) -> Answer<(FilterOperator, Vec<Operand>)> {
    use FilterOperator::*;
    let counts = match element.filter_operator {
        IsNull | Not | OfType => 1..=1,
        Equals | GreaterThan | LessThan | GreaterThanOrEqual | LessThanOrEqual | And | Or => 2..=2,
        Between => 3..=3,
        InList => 2..=LONGEST_LIST,
        Like | Cast | InView | RelatedTo | BitwiseAnd | BitwiseOr => {
            return Err(StatusCode::BadFilterOperatorUnsupported);
        }
    };
    let operands = element.filter_operands.as_deref().unwrap_or_default();
    if !counts.contains(&operands.len()) {
        return Err(StatusCode::BadFilterOperandCountMismatch);
    }
    let operands = operands.iter().map(|operand| match Operand::try_from(operand.clone()) {
        Ok(Operand::ElementOperand(it)) if !later.contains(&(it.index as usize)) => None,
        Ok(Operand::AttributeOperand(_)) | Err(_) => None,
        Ok(operand) => Some(operand),
    });
    Ok((element.filter_operator, operands.collect::<Option<_>>().ok_or(StatusCode::BadFilterOperandInvalid)?))
}

/// `None` is the standard's third truth value, of a comparison with null.
fn truth(operator: FilterOperator, operands: &[Variant]) -> Option<bool> {
    let order = |index: usize| compare(&operands[0], &operands[index]);
    let flag = |index: usize| if let Variant::Boolean(flag) = operands[index] { Some(flag) } else { None };
    let decided_by = |strong: bool| {
        if [flag(0), flag(1)].contains(&Some(strong)) { Some(strong) } else { flag(0).and(flag(1)) }
    };
    let equals = |index: usize| order(index) == Some(Ordering::Equal);
    match operator {
        FilterOperator::IsNull => Some(operands[0].is_empty()),
        FilterOperator::Not => flag(0).map(|flag| !flag),
        FilterOperator::And => decided_by(false),
        FilterOperator::Or => decided_by(true),
        FilterOperator::OfType => Some(matches!(&operands[0], Variant::NodeId(id) if ModelChange::is_of_type(id))),
        _ if operands[0].is_empty() => None,
        FilterOperator::Equals | FilterOperator::InList => Some((1..operands.len()).any(equals)),
        FilterOperator::GreaterThan => order(1).map(Ordering::is_gt),
        FilterOperator::LessThan => order(1).map(Ordering::is_lt),
        FilterOperator::GreaterThanOrEqual => order(1).map(Ordering::is_ge),
        FilterOperator::LessThanOrEqual => order(1).map(Ordering::is_le),
        FilterOperator::Between => Some(order(1)?.is_ge() && order(2)?.is_le()),
        _ => None,
    }
}

fn compare(left: &Variant, right: &Variant) -> Option<Ordering> {
    match (left, right) {
        (Variant::DateTime(left), Variant::DateTime(right)) => Some(left.cmp(right)),
        _ if left == right => Some(Ordering::Equal),
        _ => left.as_f64()?.partial_cmp(&right.as_f64()?),
    }
}
