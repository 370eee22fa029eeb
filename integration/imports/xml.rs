//! Writes small PLCopen documents. A wire is `7` or `7.Q`, and several are joined by `|`.

pub const IEC: &str = "Test";
pub const OPENPLC: &str = "OpenPLC Editor";
pub const CODESYS: &str = "CODESYS";

/// An element of a diagram.
pub struct Part {
    tag: &'static str,
    attributes: String,
    position: (u32, u32),
    content: String,
}

impl Part {
    pub fn new(tag: &'static str, id: u32, content: impl Into<String>) -> Self {
        Self { tag, attributes: format!("localId='{id}'"), position: (0, 0), content: content.into() }
    }

    pub fn with(mut self, attributes: &str) -> Self {
        self.attributes += &format!(" {attributes}");
        self
    }

    pub fn at(self, x: u32, y: u32) -> Self {
        Self { position: (x, y), ..self }
    }

    pub fn holding(mut self, content: &str) -> Self {
        self.content += content;
        self
    }
}

pub fn project(exporter: &str, pous: &str) -> String {
    document(exporter, &format!("<types><dataTypes/><pous>{pous}</pous></types>"))
}

pub fn document(exporter: &str, content: &str) -> String {
    let namespace = if exporter == CODESYS { "tc6_0200" } else { "tc6_0201" };
    format!(
        "<?xml version='1.0'?>\n<project xmlns='http://www.plcopen.org/xml/{namespace}'>\n\
         <fileHeader companyName='Test' productName='{exporter}'/>\n{content}\n</project>"
    )
}

/// A project whose one program is `Main`.
pub fn program(exporter: &str, locals: &str, body: &str) -> String {
    project(exporter, &main(locals, body, ""))
}

pub fn main(locals: &str, body: &str, more: &str) -> String {
    pou("Main", "program", &variables("localVars", locals), body, more)
}

pub fn pou(name: &str, kind: &str, interface: &str, body: &str, more: &str) -> String {
    format!("<pou name='{name}' pouType='{kind}'><interface>{interface}</interface>\n<body>{body}</body>{more}</pou>\n")
}

/// From words such as `on`, `count:INT` and `limit:INT=5`. The type is BOOL unless one is given.
pub fn variables(list: &str, words: &str) -> String {
    let variable = |word: &str| {
        let (word, initial) = word.split_once('=').unwrap_or((word, ""));
        let (name, ty) = word.split_once(':').unwrap_or((word, "BOOL"));
        let initial = format!("<initialValue><simpleValue value='{initial}'/></initialValue>");
        format!("<variable name='{name}'><type><derived name='{ty}'/></type>{initial}</variable>")
    };
    format!("<{list}>{}</{list}>", words.split_whitespace().map(variable).collect::<String>())
}

pub fn text(language: &str, code: &str) -> String {
    format!("<{language}><p xmlns='http://www.w3.org/1999/xhtml'><![CDATA[{code}]]></p></{language}>")
}

pub fn added(content: &str) -> String {
    format!("<addData><data name='test' handleUnknown='implementation'>{content}</data></addData>")
}

pub fn sheet(language: &str, parts: impl IntoIterator<Item = Part>) -> String {
    let element = |Part { tag, attributes, position: (x, y), content }| {
        format!("<{tag} {attributes}><position x='{x}' y='{y}'/>{content}</{tag}>\n")
    };
    format!("<{language}>\n{}</{language}>", parts.into_iter().map(element).collect::<String>())
}

/// Element 0 is the left rail.
pub fn ladder(parts: impl IntoIterator<Item = Part>) -> String {
    sheet("LD", [Part::new("leftPowerRail", 0, "<connectionPointOut formalParameter=''/>")].into_iter().chain(parts))
}

pub fn wires(from: &str) -> String {
    let wire = |from: &str| match from.split_once('.') {
        Some((id, output)) => format!("<connection refLocalId='{id}' formalParameter='{output}'/>"),
        None => format!("<connection refLocalId='{from}'/>"),
    };
    format!("<connectionPointIn>{}</connectionPointIn>", from.split_terminator('|').map(wire).collect::<String>())
}

pub fn wired(tag: &'static str, id: u32, from: &str) -> Part {
    Part::new(tag, id, wires(from))
}

pub fn contact(id: u32, from: &str, variable: &str) -> Part {
    wired("contact", id, from).holding(&format!("<connectionPointOut/><variable>{variable}</variable>"))
}

pub fn coil(id: u32, from: &str, variable: &str) -> Part {
    Part { tag: "coil", ..contact(id, from, variable) }
}

pub fn read(id: u32, expression: &str) -> Part {
    Part::new("inVariable", id, format!("<connectionPointOut/><expression>{expression}</expression>"))
}

pub fn write(id: u32, from: &str, variable: &str) -> Part {
    wired("outVariable", id, from).holding(&format!("<expression>{variable}</expression>"))
}

pub fn write_and_read(id: u32, from: &str, variable: &str) -> Part {
    Part { tag: "inOutVariable", ..write(id, from, variable) }
}

/// `kind` is `ADD` or `timer:TON`, and `pins` is like `IN=1 PT=2 Q ET`. Before a pin, `!` negates it, `^` takes its
/// rising edge, and `&` makes it an in-out.
pub fn block(id: u32, kind: &str, pins: &str) -> Part {
    let mut lists = [String::new(), String::new(), String::new()];
    for pin in pins.split_whitespace() {
        let (name, point) =
            pin.split_once('=').map_or((pin, "<connectionPointOut/>".into()), |(name, from)| (name, wires(from)));
        let (negated, edge) = (pin.starts_with('!'), if pin.starts_with('^') { "rising" } else { "none" });
        let (name, list) = (
            name.trim_start_matches(['!', '^', '&']),
            if pin.starts_with('&') {
                1
            } else if pin.contains('=') {
                0
            } else {
                2
            },
        );
        lists[list] +=
            &format!("<variable formalParameter='{name}' negated='{negated}' edge='{edge}'>{point}</variable>");
    }
    let [inputs, both, outputs] = lists;
    let (instance, ty) = kind.split_once(':').unwrap_or(("", kind));
    let pins = format!(
        "<inputVariables>{inputs}</inputVariables><inOutVariables>{both}</inOutVariables><outputVariables>{outputs}</outputVariables>"
    );
    Part::new("block", id, pins).with(&format!("typeName='{ty}' instanceName='{instance}'"))
}

/// A step that nothing leads to is the initial one.
pub fn step(id: u32, from: &str, name: &str) -> Part {
    wired("step", id, from).with(&format!("name='{name}' initialStep='{}'", from.is_empty()))
}

pub fn jump_to(id: u32, from: &str, step: &str) -> Part {
    wired("jumpStep", id, from).with(&format!("targetName='{step}'"))
}

pub fn transition(id: u32, from: &str, condition: &str) -> Part {
    wired("transition", id, from).holding(&format!("<condition>{condition}</condition>"))
}

pub fn when(id: u32, from: &str, expression: &str) -> Part {
    transition(id, from, &format!("<inline name=''>{}</inline>", text("ST", expression)))
}

/// Each action is its attributes, then a name or ST.
pub fn actions(id: u32, step: &str, actions: &[(&str, &str)]) -> Part {
    let action = |(attributes, action): &(&str, &str)| match action.contains(';') {
        true => format!("<action {attributes}><inline>{}</inline></action>", text("ST", action)),
        false => format!("<action {attributes}><reference name='{action}'/></action>"),
    };
    wired("actionBlock", id, step).holding(&actions.iter().map(action).collect::<String>())
}
