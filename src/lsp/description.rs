//! Hover and signature help.

use super::context::Tokens;
use super::positions::range_of;
use super::requests::Query;
use crate::check::analysis::{Description, Kind, Signature};
use crate::types::Section;
use lsp_types::{
    Documentation, Hover, HoverContents, MarkupContent, MarkupKind, ParameterInformation, ParameterLabel,
    SignatureHelp, SignatureInformation, TextDocumentPositionParams,
};

/// A block with more parameters would fill the screen.
const MOST_HOVERED_PARAMETERS: usize = 24;

impl Query<'_, '_> {
    pub fn hover(&mut self, at: &TextDocumentPositionParams) -> Option<Hover> {
        let (span, subject, signature) = match self.symbol_at(at) {
            Some((span, symbol)) => (span, self.analysis.describe(symbol), self.analysis.signature_of(symbol)),
            None => {
                // A function that the compiler knows itself has no declaration.
                let tokens = Tokens::new(&self.program.input.sources, self.file);
                let name = tokens.name_at(self.offset(at))?;
                let signature = self.analysis.signature(&tokens.place_ending_with(name)?)?;
                (tokens.span(name), Some(signature.callee.clone()).filter(|it| it.symbol.is_none())?, Some(signature))
            }
        };
        let parameters = signature.iter().flat_map(|it| &it.parameters).take(MOST_HOVERED_PARAMETERS);
        let code: String = parameters.map(|it| format!("\n  {}", it.heading())).collect();
        let comment = subject.comment.as_ref().or(signature.as_ref().and_then(|it| it.callee.comment.as_ref()));
        let comment = comment.map(|comment| format!("\n\n{}", as_markdown(comment))).unwrap_or_default();
        let value = format!("```st\n{}{code}\n```{comment}", subject.heading());
        let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
        Some(Hover { contents, range: Some(range_of(&self.program.input.sources, span)) })
    }

    pub fn signature_help(&mut self, at: &TextDocumentPositionParams) -> Option<SignatureHelp> {
        let tokens = Tokens::new(&self.program.input.sources, self.file);
        let call = tokens.call_around(tokens.before(self.offset(at))?)?;
        let Signature { callee, parameters } = self.analysis.signature(&call.callee)?;
        let is_given =
            |it: &Description| call.arguments.iter().flatten().any(|name| it.name.eq_ignore_ascii_case(name));
        let active = match call.arguments.last()? {
            Some(name) => parameters.iter().position(|it| it.name.eq_ignore_ascii_case(name)),
            None if call.arguments.iter().any(Option::is_some) => parameters.iter().position(|it| !is_given(it)),
            None => {
                let mut inputs = (0..parameters.len()).filter(|&index| !is_output(&parameters[index]));
                inputs.nth(call.arguments.len() - 1).or(parameters.iter().position(|it| it.name == "..."))
            }
        };
        let label = |it: &Description| format!("{}{}{}", if is_output(it) { "=> " } else { "" }, it.name, it.rest);
        let documentation = |it: &Description| it.comment.clone().map(Documentation::String);
        let information =
            |it| ParameterInformation { label: ParameterLabel::Simple(label(it)), documentation: documentation(it) };
        let result = if callee.rest.starts_with(" :") { callee.rest.as_str() } else { "" };
        let active_parameter = Some(active.unwrap_or(parameters.len()) as u32);
        let signature = SignatureInformation {
            label: format!("{}({}){result}", callee.name, parameters.iter().map(label).collect::<Vec<_>>().join(", ")),
            documentation: documentation(&callee),
            parameters: Some(parameters.iter().map(information).collect()),
            active_parameter,
        };
        Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
    }
}

pub fn is_output(parameter: &Description) -> bool {
    parameter.kind == Kind::Variable(Section::Output)
}

/// A comment stays text: it brings no links, images, HTML or code.
fn as_markdown(text: &str) -> String {
    text.chars().flat_map(|it| "\\`*[]<".contains(it).then_some('\\').into_iter().chain([it])).collect()
}
