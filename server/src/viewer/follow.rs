//! Which context a view shows, when several have the name that it asks for.
//!
//! A program's contexts all have the program's name, and those that only load data have no framebuffer. So a view takes
//! the newest that has one, and the newest of all only if none has.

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
    Ok(registry.list(caller).into_iter().rfind(has_picture).unwrap_or(found))
}

/// Waits until [`choose`] gives a newer context than `shown`.
pub(super) async fn superseded(registry: &Registry, caller: &Caller, key: &str, shown: &Context) {
    if shown.id == key {
        return pending().await;
    }
    let is_newer = |context: &Arc<Context>| context.name == key && context.created_at > shown.created_at;
    let mut additions = registry.additions();
    loop {
        // A context gets its framebuffer when it is first made current, which counts as a frame.
        let mut frames: Vec<_> = registry.list(caller).into_iter().filter(is_newer).map(|it| it.frames()).collect();
        if choose(registry, caller, key).is_ok_and(|chosen| is_newer(&chosen)) {
            return;
        }
        let mut changes: FuturesUnordered<_> =
            frames.iter_mut().chain([&mut additions]).map(|it| it.changed()).collect();
        changes.next().await;
    }
}
