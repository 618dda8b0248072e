//! Looking after another process's session.

use std::time::Duration;

use futures_util::{FutureExt, StreamExt, stream};
use telegl_proto::v1::HoldSessionRequest;
use tonic::Code;

use crate::Client;

const RETRY_INTERVAL: Duration = Duration::from_millis(500);

impl Client {
    /// What another client of the same URL needs to [hold](Self::hold_session) a session of this one's.
    pub(crate) fn ticket(&self, session_id: &str) -> String {
        [self.url(), session_id, self.affinity().unwrap_or_default()].join("\n")
    }

    /// Keeps the session of a [ticket](crate::gl::Session::ticket) alive while its own client is silent, and ends it
    /// once `gone` is ready. It returns when the session is over, or if the server is too old to hold one.
    #[doc(hidden)]
    pub async fn hold_session(&self, ticket: &str, gone: impl Future<Output = ()> + Send + 'static) {
        let [url, session_id, affinity] = Vec::from_iter(ticket.split('\n'))[..] else { return };
        let (client, gone) = (self.with_affinity(affinity), gone.shared());
        while url == self.url() {
            let first = HoldSessionRequest { session_id: session_id.into(), end: false };
            let last = gone.clone().map(|()| HoldSessionRequest { end: true, ..Default::default() });
            match client.stub().hold_session(stream::iter([first]).chain(last.into_stream())).await {
                Err(status) if gone.peek().is_none() && is_passing(&status) => tokio::time::sleep(RETRY_INTERVAL).await,
                _ => return,
            }
        }
    }
}

/// Whether a call failed for a reason that another attempt may not meet.
fn is_passing(status: &tonic::Status) -> bool {
    !matches!(status.code(), Code::NotFound | Code::Aborted | Code::Unimplemented)
        && !matches!(status.code(), Code::Unauthenticated | Code::PermissionDenied)
}
