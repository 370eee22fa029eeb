//! Completion of members, parameters, names and keywords.

use super::context::Tokens;
use super::description::is_output;
use super::requests::Query;
use crate::check::analysis::{Description, Kind};
use gantry_grammar::{Name, Span, TokenKind};
use lsp_types::{CompletionItem, CompletionItemKind, CompletionList, Documentation, TextDocumentPositionParams};
use rustc_hash::FxHashSet;

/// With more candidates, the server narrows them down instead of the editor.
const MOST_ITEMS: usize = 1000;

const KEYWORDS: &str = "IF THEN ELSIF ELSE END_IF CASE OF END_CASE FOR TO BY DO END_FOR WHILE END_WHILE REPEAT UNTIL \
    END_REPEAT EXIT CONTINUE RETURN TRUE FALSE AND OR XOR NOT MOD VAR VAR_INPUT VAR_OUTPUT VAR_IN_OUT VAR_TEMP \
    VAR_EXTERNAL VAR_GLOBAL CONSTANT RETAIN END_VAR ARRAY STRUCT END_STRUCT TYPE END_TYPE FUNCTION END_FUNCTION \
    FUNCTION_BLOCK END_FUNCTION_BLOCK PROGRAM END_PROGRAM METHOD END_METHOD EXTENDS IMPLEMENTS";

impl Query<'_, '_> {
    pub fn complete(&mut self, at: &TextDocumentPositionParams) -> CompletionList {
        let (tokens, offset) = (Tokens::new(&self.program.input.sources, self.file), self.offset(at));
        let before = &tokens.text[..offset as usize];
        let start = before.trim_end_matches(|it: char| it.is_ascii_alphanumeric() || it == '_').len();
        let typed = before[start..].to_ascii_uppercase();
        let mut items = if tokens.is_in_prose(offset) { Vec::new() } else { self.candidates(&tokens, start as u32) };
        let mut seen = FxHashSet::default();
        items.retain(|item| seen.insert(Name::new(item.insert_text.as_ref().unwrap_or(&item.label))));
        let is_incomplete = items.len() > MOST_ITEMS;
        items.retain(|item| !is_incomplete || item.label.to_ascii_uppercase().contains(&typed));
        items.truncate(MOST_ITEMS);
        items.iter_mut().enumerate().for_each(|(rank, item)| item.sort_text = Some(format!("{rank:04}")));
        CompletionList { is_incomplete, items }
    }

    /// For a word that starts here, the likeliest first.
    fn candidates(&mut self, tokens: &Tokens<'_>, start: u32) -> Vec<CompletionItem> {
        let previous = tokens.before(start);
        let mut items = Vec::new();
        match previous.and_then(|index| Some((index, tokens.kind(index)?))) {
            Some((dot, TokenKind::Dot | TokenKind::Hash)) => {
                let base = dot.checked_sub(1).and_then(|last| tokens.place_ending_with(last));
                return base.iter().flat_map(|base| self.analysis.members(base)).map(item).collect();
            }
            Some((index, TokenKind::Open | TokenKind::Comma)) => {
                items.extend(self.parameters(tokens, index).into_iter().flatten())
            }
            _ => {}
        }
        // A POU that has no end yet reaches only as far as its last token.
        let place = previous.map_or(Span { file: self.file, start, end: start }, |index| tokens.span(index));
        items.extend(self.analysis.visible(place).into_iter().map(item));
        let keyword = |word: &str| CompletionItem {
            label: word.into(),
            kind: Some(CompletionItemKind::KEYWORD),
            ..Default::default()
        };
        items.extend(KEYWORDS.split_whitespace().map(keyword));
        items
    }

    /// Those that the call around a token has not named yet.
    fn parameters(&mut self, tokens: &Tokens<'_>, index: usize) -> Option<Vec<CompletionItem>> {
        let call = tokens.call_around(index)?;
        let mut parameters = self.analysis.signature(&call.callee)?.parameters;
        let is_given =
            |it: &Description| call.arguments.iter().flatten().any(|name| it.name.eq_ignore_ascii_case(name));
        parameters.retain(|it| !is_given(it) && it.name != "...");
        let named = |it: Description| {
            let text = format!("{} {} ", it.name, if is_output(&it) { "=>" } else { ":=" });
            CompletionItem { insert_text: Some(text), ..item(it) }
        };
        Some(parameters.into_iter().map(named).collect())
    }
}

fn item(description: Description) -> CompletionItem {
    let kind = match description.kind {
        Kind::Variable(_) => CompletionItemKind::VARIABLE,
        Kind::Constant => CompletionItemKind::CONSTANT,
        Kind::Field => CompletionItemKind::FIELD,
        Kind::Member => CompletionItemKind::ENUM_MEMBER,
        Kind::Function => CompletionItemKind::FUNCTION,
        Kind::Method => CompletionItemKind::METHOD,
        Kind::Property => CompletionItemKind::PROPERTY,
        Kind::Block => CompletionItemKind::CLASS,
        Kind::Interface => CompletionItemKind::INTERFACE,
        Kind::Program | Kind::Namespace => CompletionItemKind::MODULE,
        Kind::Type => CompletionItemKind::STRUCT,
        Kind::Task => CompletionItemKind::EVENT,
    };
    CompletionItem {
        kind: Some(kind),
        detail: Some(description.heading()),
        label: description.name,
        documentation: description.comment.map(Documentation::String),
        ..CompletionItem::default()
    }
}
