//! The code of one instance, with the name of each variable that it shows.

mod chart;
mod formulas;
mod operands;

use crate::diagram::{Diagram, Language};
use crate::runtime::Application;
use crate::source::{SourceFile, Sources};
use crate::types::{RecordKind, Type};
use formulas::{Formula, formulas_in};
use gantry_grammar::Span;
use gantry_grammar::ast::{Body, ExpressionKind, Item, Pou};
use operands::{Context, Operand};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
pub struct Listing {
    instance: String,
    #[serde(rename = "type")]
    type_name: String,
    sheets: Vec<Sheet>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Sheet {
    Text {
        title: String,
        path: String,
        /// `None` for text from within an XML file.
        first_line: Option<u32>,
        text: String,
        marks: Vec<Mark>,
    },
    Diagram {
        title: String,
        path: String,
        diagram: Diagram,
        formulas: BTreeMap<String, Formula>,
    },
}

/// A variable in the text. Marks are in the order of their ends.
#[derive(Clone, Serialize)]
struct Mark {
    /// In the end, in the UTF-16 units by which JavaScript counts.
    end: u32,
    name: String,
    #[serde(rename = "type")]
    type_name: String,
    /// It has code of its own to show, and no value.
    is_instance: bool,
}

pub fn of_instance(application: &Application, name: &str) -> Result<Listing, String> {
    let (image, input) = (&application.image, &application.project.input);
    let is_within = |index: &usize| {
        let program = image.program_name(*index);
        let rest = name.split_at_checked(program.len()).filter(|(head, _)| head.eq_ignore_ascii_case(&program));
        rest.is_some_and(|(_, rest)| rest.is_empty() || rest.starts_with('.'))
    };
    let program = (0..image.programs.len()).find(is_within);
    let ty = match program.filter(|&index| image.program_name(index).len() == name.len()) {
        Some(index) => image.programs[index].ty,
        None => application.names.resolve(name)?.location.ty,
    };
    let resource = program.and_then(|index| image.programs[index].resource).map(|index| &image.resources[index]);
    let mut sheets = Vec::new();
    let lineage = std::iter::successors(Some(ty), |&ty| image.types.record(ty)?.base);
    for (ty, record) in lineage.filter_map(|ty| Some((ty, image.types.record(ty)?))) {
        if let Some(pou) = input.units.iter().find_map(|unit| declared_at(&unit.items, record.span)) {
            let context = Context { application, instance: name, ty, resource, member: None };
            sheets.extend(sheets_of(context, &input.sources, pou));
        }
    }
    Ok(Listing { instance: name.into(), type_name: image.types.name(ty), sheets })
}

fn declared_at(items: &[Item], name: Span) -> Option<&Pou> {
    items.iter().find_map(|item| match item {
        Item::Pou(pou) if pou.name.span == name => Some(&**pou),
        Item::Namespace { items, .. } => declared_at(items, name),
        _ => None,
    })
}

fn sheets_of<'a>(context: Context<'a>, sources: &Sources, pou: &'a Pou) -> Vec<Sheet> {
    let file = sources.file(pou.name.span.file);
    let title = |part: &str| if part.is_empty() { pou.name.to_string() } else { format!("{}.{part}", pou.name) };
    let drawn = |diagram: Diagram| {
        let member = pou.members.iter().find(|member| member.name.name.is(&diagram.part));
        let formulas = formulas_in(Context { member, ..context }, &diagram);
        Sheet::Diagram { title: title(&diagram.part), path: file.path.clone(), diagram, formulas }
    };
    let mut marks = marks_in(context, pou);
    pou.members.iter().for_each(|member| marks.extend(marks_in(Context { member: Some(member), ..context }, member)));
    marks.sort_by_key(|mark| mark.end);
    marks.dedup_by_key(|mark| mark.end);

    let diagrams = file.outline.diagrams.iter().filter(|diagram| pou.name.name.is(&diagram.pou));
    let mut diagrams: Vec<Diagram> = diagrams.cloned().collect();
    for (part, owner) in std::iter::once(("", pou)).chain(pou.members.iter().map(|it| (it.name.name.as_str(), it))) {
        if let Body::Chart(body) = &owner.body
            && !diagrams.iter().any(|diagram| diagram.part == part)
        {
            let (elements, language) = (chart::draw(sources, body), Language::Sfc);
            diagrams.push(Diagram { pou: pou.name.to_string(), part: part.into(), language, elements });
        }
    }
    let mut sheets: Vec<Sheet> = diagrams.into_iter().map(drawn).collect();
    if is_xml(file) {
        for body in file.outline.texts.iter().filter(|body| pou.name.name.is(&body.pou) && !body.text.is_empty()) {
            let marks = placed(&marks, &body.text, &body.offsets);
            let (title, path, text) = (title(&body.part), file.path.clone(), body.text.clone());
            sheets.push(Sheet::Text { title, path, first_line: None, text, marks });
        }
        // The POU's own body comes first.
        sheets.sort_by_key(|(Sheet::Text { title, .. } | Sheet::Diagram { title, .. })| title.contains('.'));
        return sheets;
    }
    // Some exports put the methods after the end of their POU.
    let members = pou.members.iter().filter(|member| member.span.file == pou.span.file);
    let whole = members.fold(pou.span, |whole, member| whole.to(member.span));
    let line = file.line_index(whole.start);
    let start = file.line_starts()[line];
    let text = sources.text(Span { start, ..whole });
    let (marks, first_line) = (placed(&marks, text, &[(0, start)]), Some(line as u32 + 1));
    sheets.push(Sheet::Text { title: title(""), path: file.path.clone(), first_line, text: text.into(), marks });
    sheets
}

fn is_xml(file: &SourceFile) -> bool {
    file.text.trim_start().starts_with('<')
}

/// Their ends are offsets in the file.
fn marks_in(context: Context<'_>, pou: &Pou) -> Vec<Mark> {
    let (types, mut marks) = (&context.application.image.types, Vec::new());
    let mut add = |span: Span, operand: Option<Operand>| {
        let Some(Operand { name, ty: Some(ty) }) = operand else { return };
        let is_instance =
            types.record(ty).is_some_and(|it| matches!(it.kind, RecordKind::FunctionBlock | RecordKind::Class));
        let has_value = !matches!(types[ty], Type::Array { .. } | Type::OpenArray { .. } | Type::Record(_));
        if has_value || is_instance && !name.contains(['^', '{']) {
            marks.push(Mark { end: span.end, name, type_name: types.name(ty), is_instance });
        }
    };
    let declarations = pou.blocks.iter().flat_map(|block| &block.declarations);
    declarations.flat_map(|it| &it.names).for_each(|ident| add(ident.span, context.named(&ident.name)));
    // `a` and `a.b` start where `a.b.c` does, and are visited after it.
    let mut path_start = None;
    pou.body.each_expression(&mut |expression| {
        use ExpressionKind as Kind;
        let is_path = matches!(expression.kind, Kind::Name(_) | Kind::GlobalName(_) | Kind::Address(_))
            || matches!(
                expression.kind,
                Kind::Member { .. } | Kind::Part { .. } | Kind::Index { .. } | Kind::Dereference(_)
            );
        if let Kind::Typed { value, .. } = &expression.kind {
            path_start = Some(value.span.start);
        } else if is_path && path_start.replace(expression.span.start) != Some(expression.span.start) {
            add(expression.span, context.operand(expression));
        }
    });
    marks
}

/// The marks that fall in a text. `pieces` has the start of each part of it there and in the file.
fn placed(marks: &[Mark], text: &str, pieces: &[(u32, u32)]) -> Vec<Mark> {
    let (mut found, mut done, mut units) = (Vec::new(), 0, 0);
    for (index, &(start, in_file)) in pieces.iter().enumerate() {
        let length = pieces.get(index + 1).map_or(text.len() as u32, |next| next.0).saturating_sub(start);
        let after = &marks[marks.partition_point(|mark| mark.end <= in_file)..];
        for mark in after.iter().take_while(|mark| mark.end <= in_file + length) {
            let end = (start + mark.end - in_file) as usize;
            let Some(passed) = text.get(done..end) else { continue };
            (done, units) = (end, units + passed.encode_utf16().count() as u32);
            found.push(Mark { end: units, ..mark.clone() });
        }
    }
    found
}
