//! Which context a view shows, when several have the name that it asks for.
//!
//! A program's contexts all have the program's name. Those that only load data have no framebuffer, and a toolkit may draw
//! each widget in a context of its own and put them together in another, which swaps. So a view takes the newest session
//! that has a framebuffer, and there the newest context that has swapped, or else that has a framebuffer.

use std::{future::pending, sync::Arc};

use futures_util::{StreamExt, stream::FuturesUnordered};
use tonic::Status;

use crate::{
    access::Caller,
    session::{Context, Registry},
};

/// The context to show for an id or a name.
pub(super) fn choose(registry: &Registry, caller: &Caller, key: &str) -> Result<Arc<Context>, Status> {
    let found = registry.find(caller, key)?;
    if found.id == key {
        return Ok(found);
    }
    let has_picture = |context: &Arc<Context>| context.name == key && context.describe().width > 0;
    let pictures = Vec::from_iter(registry.list(caller).into_iter().filter(has_picture));
    let Some(newest) = pictures.last() else { return Ok(found) };
    let window = pictures.iter().rfind(|it| Arc::ptr_eq(&it.session, &newest.session) && it.has_swapped());
    Ok(window.unwrap_or(newest).clone())
}

/// Waits until [`choose`] gives a better context than `shown`.
pub(super) async fn superseded(registry: &Registry, caller: &Caller, key: &str, shown: &Context) {
    if shown.id == key {
        return pending().await;
    }
    let may_win = |context: &Arc<Context>| {
        let may_swap_first = Arc::ptr_eq(&context.session, &shown.session) && !shown.has_swapped();
        context.name == key && context.id != shown.id && (context.created_at > shown.created_at || may_swap_first)
    };
    let mut additions = registry.additions();
    loop {
        // A context gets its framebuffer when it is first made current, which counts as a frame.
        let mut frames: Vec<_> = registry.list(caller).into_iter().filter(may_win).map(|it| it.frames()).collect();
        if choose(registry, caller, key).is_ok_and(|chosen| may_win(&chosen)) {
            return;
        }
        let mut changes: FuturesUnordered<_> =
            frames.iter_mut().chain([&mut additions]).map(|it| it.changed()).collect();
        changes.next().await;
    }
}
