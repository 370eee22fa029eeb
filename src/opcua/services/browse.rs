//! Browse, BrowseNext and TranslateBrowsePathsToNodeIds.

use crate::opcua::Answer;
use crate::opcua::limits::{self, operations};
use crate::opcua::space::{Reference, View};
use opcua::crypto::random;
use opcua::nodes::TypeTree;
use opcua::types::{
    BrowseDescription, BrowseDescriptionResultMask as Mask, BrowseDirection, BrowseNextRequest, BrowsePath,
    BrowsePathResult, BrowsePathTarget, BrowseRequest, BrowseResult, ByteString, NodeClass, NodeId,
    ReferenceDescription, StatusCode,
};
use std::collections::VecDeque;

/// A session's continuation points, oldest first.
#[derive(Default)]
pub struct Bookmarks {
    list: VecDeque<(ByteString, Bookmark)>,
    /// How many of them the present request has made. Only the others may make room.
    fresh: usize,
}

struct Bookmark {
    application: u64,
    wanted: BrowseDescription,
    /// How many references have been looked at.
    position: usize,
    page: usize,
}

const LONGEST_PATH: usize = 64;

impl Bookmarks {
    pub fn browse(&mut self, view: &View<'_>, request: BrowseRequest) -> Answer<Vec<BrowseResult>> {
        if !request.view.view_id.is_null() {
            return Err(StatusCode::BadViewIdUnknown);
        }
        let nodes = operations(request.nodes_to_browse, limits::BROWSED_NODES)?;
        let asked = Some(request.requested_max_references_per_node as usize).filter(|&count| count > 0);
        let (application, page, share) = (view.model.application.id, asked.unwrap_or(usize::MAX), share(nodes.len()));
        self.fresh = 0;
        let bookmarks = nodes.into_iter().map(|wanted| Bookmark { application, wanted, position: 0, page });
        Ok(bookmarks.map(|bookmark| self.next_page(view, bookmark, share).unwrap_or_else(failure)).collect())
    }

    pub fn resume(&mut self, view: &View<'_>, request: BrowseNextRequest) -> Answer<Vec<BrowseResult>> {
        let points = operations(request.continuation_points, limits::BROWSED_NODES)?;
        let take = |point: &ByteString| self.list.remove(self.list.iter().position(|it| it.0 == *point)?);
        let bookmarks: Vec<_> = points.iter().map(take).collect();
        self.fresh = 0;
        let results = bookmarks.into_iter().map(|bookmark| match bookmark {
            Some(_) if request.release_continuation_points => Ok(BrowseResult::default()),
            // After an online change the position means nothing.
            Some((_, it)) if it.application == view.model.application.id => {
                self.next_page(view, it, share(points.len()))
            }
            _ => Err(StatusCode::BadContinuationPointInvalid),
        });
        Ok(results.map(|result| result.unwrap_or_else(failure)).collect())
    }

    fn next_page(&mut self, view: &View<'_>, bookmark: Bookmark, share: usize) -> Answer<BrowseResult> {
        let (wanted, types) = (&bookmark.wanted, &view.shared.space.standard.types);
        view.node(&wanted.node_id).ok_or(StatusCode::BadNodeIdUnknown)?;
        if !wanted.reference_type_id.is_null() && types.get(&wanted.reference_type_id) != Some(NodeClass::ReferenceType)
        {
            return Err(StatusCode::BadReferenceTypeIdInvalid);
        }
        let directions: &[bool] = match wanted.browse_direction {
            BrowseDirection::Forward => &[true],
            BrowseDirection::Inverse => &[false],
            BrowseDirection::Both => &[true, false],
            BrowseDirection::Invalid => return Err(StatusCode::BadBrowseDirectionInvalid),
        };
        let all = view.references(&wanted.node_id, bookmark.position).zip(bookmark.position..);
        let mut found = all
            .filter(|(it, _)| directions.contains(&it.forward))
            .filter(|(it, _)| is_of_kind(view, it, &wanted.reference_type_id, wanted.include_subtypes))
            .filter_map(|(reference, position)| Some((describe(view, reference, wanted)?, position)));
        let references = found.by_ref().take(bookmark.page.min(share)).map(|(reference, _)| reference).collect();
        let rest = found.next().map(|(_, position)| position);
        drop(found);
        let point = rest.map(|position| self.add(Bookmark { position, ..bookmark })).transpose()?;
        Ok(BrowseResult {
            status_code: StatusCode::Good,
            continuation_point: point.unwrap_or_default(),
            references: Some(references),
        })
    }

    fn add(&mut self, bookmark: Bookmark) -> Answer<ByteString> {
        if self.fresh == limits::CONTINUATION_POINTS {
            return Err(StatusCode::BadNoContinuationPoints);
        }
        if self.list.len() == limits::CONTINUATION_POINTS {
            self.list.pop_front();
        }
        let point = random::byte_string(8);
        self.list.push_back((point.clone(), bookmark));
        self.fresh += 1;
        Ok(point)
    }
}

pub fn translate(view: &View<'_>, path: &BrowsePath) -> BrowsePathResult {
    let target = |id: NodeId| BrowsePathTarget { target_id: id.into(), remaining_path_index: u32::MAX };
    match follow(view, path) {
        Ok(ids) => {
            BrowsePathResult { status_code: StatusCode::Good, targets: Some(ids.into_iter().map(target).collect()) }
        }
        Err(status_code) => BrowsePathResult { status_code, targets: None },
    }
}

fn follow(view: &View<'_>, path: &BrowsePath) -> Answer<Vec<NodeId>> {
    view.node(&path.starting_node).ok_or(StatusCode::BadNodeIdUnknown)?;
    let steps = path.relative_path.elements.as_deref().filter(|it| !it.is_empty()).ok_or(StatusCode::BadNothingToDo)?;
    if steps.len() > LONGEST_PATH {
        return Err(StatusCode::BadQueryTooComplex);
    }
    steps.iter().try_fold(vec![path.starting_node.clone()], |ids, step| {
        if step.target_name.name.is_empty() {
            return Err(StatusCode::BadBrowseNameInvalid);
        }
        let mut next = Vec::new();
        for reference in ids.iter().flat_map(|id| view.references_towards(id, &step.target_name)) {
            let fits = reference.forward != step.is_inverse
                && is_of_kind(view, &reference, &step.reference_type_id, step.include_subtypes)
                && view.node(&reference.target).is_some_and(|node| node.name == step.target_name);
            if fits && !next.contains(&reference.target) {
                next.push(reference.target);
            }
        }
        if next.is_empty() { Err(StatusCode::BadNoMatch) } else { Ok(next) }
    })
}

/// The references that each node of a request may have in the response.
fn share(nodes: usize) -> usize {
    (limits::OPERATIONS / nodes).min(limits::REFERENCES_PER_NODE)
}

fn is_of_kind(view: &View<'_>, reference: &Reference, kind: &NodeId, or_subtype: bool) -> bool {
    kind.is_null()
        || reference.kind == *kind
        || (or_subtype && view.shared.space.standard.types.is_subtype_of(&reference.kind, kind))
}

fn describe(view: &View<'_>, reference: Reference, wanted: &BrowseDescription) -> Option<ReferenceDescription> {
    fn only_if<T: Default>(wanted: bool, value: T) -> T {
        if wanted { value } else { T::default() }
    }
    let node = view.node(&reference.target)?;
    let has = |part| Mask::from_bits_truncate(wanted.result_mask).contains(part);
    (wanted.node_class_mask == 0 || wanted.node_class_mask & node.class() as u32 != 0).then(|| ReferenceDescription {
        reference_type_id: only_if(has(Mask::RESULT_MASK_REFERENCE_TYPE), reference.kind),
        is_forward: reference.forward,
        node_id: reference.target.into(),
        browse_name: only_if(has(Mask::RESULT_MASK_BROWSE_NAME), node.name.clone()),
        display_name: only_if(has(Mask::RESULT_MASK_DISPLAY_NAME), node.display_name()),
        node_class: only_if(has(Mask::RESULT_MASK_NODE_CLASS), node.class()),
        type_definition: only_if(has(Mask::RESULT_MASK_TYPE_DEFINITION), node.definition.clone())
            .unwrap_or_default()
            .into(),
    })
}

fn failure(status_code: StatusCode) -> BrowseResult {
    BrowseResult { status_code, ..Default::default() }
}
