//! `HoldSession`.

use futures_util::TryStreamExt;
use telegl_proto::v1::HoldSessionRequest;
use tonic::{Status, Streaming};

use crate::{Server, access::Caller, session::Hold};

pub(super) async fn hold_session(
    server: &Server,
    caller: &Caller,
    mut requests: Streaming<HoldSessionRequest>,
) -> Result<(), Status> {
    let first = requests.try_next().await?.ok_or_else(|| Status::invalid_argument("the call has no message"))?;
    let session = server.registry.session(caller, &first.session_id)?;
    let (_hold, mut next) = (Hold::new(session.clone()), Some(first));
    while let Some(request) = next {
        if request.end {
            session.end(Status::not_found("the session was ended by the client that held it"));
        }
        next = tokio::select! {
            biased;
            _ = session.lost() => None,
            next = requests.try_next() => next?,
        };
    }
    Ok(())
}
