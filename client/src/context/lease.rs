//! Keeping an idle context alive, and ending it.

use std::time::Duration;

use telegl_proto::v1 as proto;
use tokio::{task::JoinHandle, time};

use crate::{Client, Error};

/// How long dropping a context may wait for the server. After that, the lease runs out instead.
const PARTING_TIME: Duration = Duration::from_secs(2);

/// Renews a context's lease until it is dropped.
pub(super) struct Lease {
    client: Client,
    context_id: String,
    renewal: JoinHandle<()>,
}

impl Lease {
    pub fn keep(client: Client, context_id: String, seconds: u32) -> Self {
        // Three tries in each lease, so that it survives a lost request or a short outage.
        let period = Duration::from_secs(seconds.max(1).into()) / 4;
        let (mut stub, request) = (client.stub(), proto::GetContextRequest { context: context_id.clone() });
        let renewal = client.runtime().spawn(async move {
            loop {
                time::sleep(period).await;
                let renewed = time::timeout(period, stub.get_context(request.clone())).await;
                if let Ok(Err(Error::ContextLost(_))) = renewed.map(|result| result.map_err(Error::in_session)) {
                    return;
                }
            }
        });
        Self { client, context_id, renewal }
    }

    /// Destroys the context, if the server answers in time.
    pub async fn end(self) {
        time::timeout(PARTING_TIME, self.client.destroy(&self.context_id)).await.ok();
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.renewal.abort();
    }
}
