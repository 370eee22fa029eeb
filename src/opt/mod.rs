//! What Cranelift cannot know or does not do.

use crate::ir::{Function, FunctionId};

pub struct Optimised {
    pub function: Function,
}

pub fn optimise<'a>(
    function: Function,
    _callee: &(dyn Fn(FunctionId) -> Option<&'a Optimised> + Sync),
    _puns_types: bool,
) -> Optimised {
    Optimised { function }
}
