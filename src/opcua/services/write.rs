//! Write and Call: all that changes the controller. Each attempt goes to the audit log.

use crate::access::{Deed, Role};
use crate::image::Patch;
use crate::opcua::limits::{self, operations};
use crate::opcua::probe::with_view;
use crate::opcua::session::Caller;
use crate::opcua::space::{Action, Details, View};
use crate::opcua::{Answer, Shared};
use crate::types::Type;
use opcua::types::{
    AttributeId, CallMethodRequest, CallMethodResult, CallRequest, Identifier, NodeId, NumericRange, ReferenceTypeId,
    StatusCode, Variant, WriteRequest, WriteValue,
};
use std::sync::atomic::Ordering;

/// A request full of refusals must not push the past out of the audit log.
const LOGGED_REFUSALS: usize = 20;
/// The audit log has the start of a longer value.
const LOGGED_ELEMENTS: usize = 1000;

/// The writes that are valid land together between scans.
pub fn write(shared: &Shared, caller: &Caller, request: WriteRequest) -> Answer<Vec<StatusCode>> {
    let writes = operations(request.nodes_to_write, limits::OPERATIONS)?;
    let (results, deeds) = with_view(shared, |view| {
        let (mut all, mut results, mut deeds, mut refusals) = (Vec::new(), Vec::new(), Vec::new(), 0);
        let mut room = shared.settings.max_message_size.0;
        for write in &writes {
            // A short string fills all of a long variable, so the request's size is no bound.
            let patches = patches(view, caller.role, write).and_then(|patches| {
                let size = patches.iter().map(|patch| patch.bytes.len()).sum();
                room = room.checked_sub(size).ok_or(StatusCode::BadEncodingLimitsExceeded)?;
                Ok(patches)
            });
            let status = patches.as_ref().err().copied().unwrap_or(StatusCode::Good);
            refusals += usize::from(patches.is_err());
            if patches.is_ok() || refusals <= LOGGED_REFUSALS {
                let value = patches.as_ref().ok().and_then(|patches| literal(view, write, patches));
                let range = Some(&write.index_range).filter(|it| it.has_range()).map(|it| format!(" range {it}"));
                let target = name(&write.node_id) + &range.unwrap_or_default();
                let value = value.unwrap_or_else(|| write.value.value.as_ref().map(describe).unwrap_or_default());
                deeds.push(Deed { action: "write", target, value, result: status.to_string() });
            }
            all.extend(patches.unwrap_or_default());
            results.push(status);
        }
        if refusals > LOGGED_REFUSALS {
            let result = format!("{} more refused", refusals - LOGGED_REFUSALS);
            deeds.push(Deed { action: "write", target: String::new(), value: String::new(), result });
        }
        shared.handle.write(&view.model.application, &all)?;
        Ok((results, deeds))
    })?;
    shared.writes.fetch_add(1, Ordering::SeqCst);
    caller.record(shared, deeds);
    Ok(results)
}

pub fn call(shared: &Shared, caller: &Caller, request: CallRequest) -> Answer<Vec<CallMethodResult>> {
    let call = |call: CallMethodRequest| {
        let done = action(&View::new(shared), caller.role, &call).and_then(|action| {
            with_view(shared, |_| match action {
                Action::Start => shared.handle.start(),
                Action::Stop => shared.handle.stop(),
                Action::Reset { cold } => shared.handle.reset(cold),
            })
        });
        shared.writes.fetch_add(1, Ordering::SeqCst);
        let status_code = done.err().unwrap_or(StatusCode::Good);
        let (target, result) = (name(&call.method_id), status_code.to_string());
        caller.record(shared, [Deed { action: "call", target, value: String::new(), result }]);
        CallMethodResult { status_code, output_arguments: Some(Vec::new()), ..Default::default() }
    };
    Ok(operations(request.methods_to_call, limits::METHOD_CALLS)?.into_iter().map(call).collect())
}

fn patches(view: &View<'_>, role: Role, write: &WriteValue) -> Answer<Vec<Patch>> {
    let (model, is_whole) = (&view.model, write.index_range == NumericRange::None);
    let Some(place) = model.place(&write.node_id).filter(|_| write.attribute_id == AttributeId::Value as u32) else {
        return Err(view.node(&write.node_id).map_or(StatusCode::BadNodeIdUnknown, |_| StatusCode::BadNotWritable));
    };
    if model.is_read_only(place) || (is_whole && !model.is_writable(place)) {
        return Err(StatusCode::BadNotWritable);
    }
    if role < Role::Operator {
        return Err(StatusCode::BadUserAccessDenied);
    }
    // Many clients send timestamps and a Good status with every value. Any other status has nowhere to go.
    if !write.value.status().is_good() {
        return Err(StatusCode::BadWriteNotSupported);
    }
    let value = write.value.value.as_ref().ok_or(StatusCode::BadTypeMismatch)?;
    let patches = model.codec.store(place.location, &write.index_range, value)?;
    patches.iter().all(|patch| model.allows(place, patch)).then_some(patches).ok_or(StatusCode::BadNotWritable)
}

fn action(view: &View<'_>, role: Role, call: &CallMethodRequest) -> Answer<Action> {
    view.node(&call.object_id).ok_or(StatusCode::BadNodeIdUnknown)?;
    let Some(Details::Method(action)) = view.node(&call.method_id).map(|node| node.details.clone()) else {
        return Err(StatusCode::BadMethodInvalid);
    };
    // Clients name either the MethodSet or the object that has it.
    let owner = |id: &NodeId| {
        view.references(id, 0).find(|it| !it.forward && it.kind == ReferenceTypeId::HasComponent).map(|it| it.target)
    };
    let mut owners = std::iter::successors(owner(&call.method_id), owner).take(2);
    match owners.any(|owner| owner == call.object_id) {
        false => Err(StatusCode::BadMethodInvalid),
        true if role < Role::Engineer => Err(StatusCode::BadUserAccessDenied),
        true if call.input_arguments.as_ref().is_some_and(|it| !it.is_empty()) => Err(StatusCode::BadTooManyArguments),
        true => Ok(action),
    }
}

fn name(id: &NodeId) -> String {
    if let Identifier::String(name) = &id.identifier { name.to_string() } else { id.to_string() }
}

/// What was written, as an IEC literal.
fn literal(view: &View<'_>, write: &WriteValue, patches: &[Patch]) -> Option<String> {
    let (image, location) = (&view.model.application.image, view.model.place(&write.node_id)?.location);
    let format = |location: crate::image::Location| {
        let mut bytes = vec![0; image.types.size(location.ty) as usize];
        let (start, end) = (location.offset, location.offset + bytes.len() as u32);
        let first = patches.partition_point(|patch| patch.range().end <= start);
        for patch in patches[first..].iter().take_while(|patch| patch.offset < end) {
            let shift = if matches!(image.types[location.ty], Type::Bool) { 0 } else { patch.bit.unwrap_or(0) };
            for offset in patch.offset.max(start)..patch.range().end.min(end) {
                bytes[(offset - start) as usize] |= patch.bytes[(offset - patch.offset) as usize] << shift;
            }
        }
        image.format_value(location.ty, &bytes)
    };
    Some(match view.model.codec.slice(location, &write.index_range).ok()? {
        Some(slice) => list(slice.elements().map(format), slice.count()),
        None => format(location),
    })
}

/// What a client tried to write.
fn describe(value: &Variant) -> String {
    match value {
        Variant::Array(array) => list(array.values.iter().map(describe), array.values.len()),
        Variant::ExtensionObject(_) => "a structure".into(),
        Variant::ByteString(bytes) => format!("{} bytes", bytes.len()),
        other => other.to_string(),
    }
}

fn list(elements: impl Iterator<Item = String>, count: usize) -> String {
    let rest = if count > LOGGED_ELEMENTS { ", …" } else { "" };
    format!("[{}{rest}]", elements.take(LOGGED_ELEMENTS).collect::<Vec<_>>().join(", "))
}
