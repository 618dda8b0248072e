//! Pixels on their way from a worker, held to the size that it announced.

use std::sync::Arc;

use bytes::Bytes;
use telegl_link::{
    Answer, Request,
    model::{Extent, GlError},
};
use tokio::sync::mpsc;
use tonic::Status;

use super::{Output, Session, unexpected};

/// The chunks that may wait for a reader. Large ones lie in the worker's shared memory, which bounds them sooner.
const BACKLOG: usize = 128;

/// A read or a capture. Dropping it cancels the rest.
pub(crate) struct Transfer {
    pub extent: Extent,
    session: Arc<Session>,
    output: mpsc::Receiver<Output>,
    left: u64,
}

impl Transfer {
    pub async fn start(session: &Arc<Session>, request: Request) -> Result<Result<Self, GlError>, Status> {
        let mut output = session.submit(request, Vec::new(), BACKLOG).await;
        match output.recv().await {
            Some(Output::Begin(extent)) if extent.total_size <= session.server.settings.limits.max_transfer => {
                Ok(Ok(Self { extent, session: session.clone(), output, left: extent.total_size }))
            }
            Some(Output::Begin(Extent { total_size, .. })) => Err(Status::resource_exhausted(format!(
                "{total_size} bytes are past the limit of {} for one transfer (--max-transfer)",
                session.server.settings.limits.max_transfer
            ))),
            Some(Output::Done(Ok(Answer::GlError(error)))) => Ok(Err(error)),
            Some(Output::Done(Err(status))) => Err(status),
            Some(_) => Err(unexpected()),
            None => Err(session.lost().await),
        }
    }

    /// The next chunk, or `None` once all that was announced has come.
    pub async fn next(&mut self) -> Result<Option<Bytes>, Status> {
        match self.output.recv().await {
            Some(Output::Data(bytes)) => {
                self.left = self.left.checked_sub(bytes.len() as u64).ok_or_else(unexpected)?;
                Ok(Some(bytes))
            }
            Some(Output::Done(Ok(Answer::Nothing))) if self.left == 0 => Ok(None),
            Some(Output::Done(Ok(Answer::GlError(error)))) => Err(Status::internal(error.message)),
            Some(Output::Done(Err(status))) => Err(status),
            Some(_) => Err(unexpected()),
            None => Err(self.session.lost().await),
        }
    }
}
