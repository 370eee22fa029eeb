//! The IEC 61131-3 lexer, grammar and syntax tree of Gantry.
