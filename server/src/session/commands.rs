//! A session's command stream, which outlives the `Execute` calls that carry it.
//!
//! Pieces are numbered, so one that is sent again is skipped. Replies are kept until the client reports them, so a new
//! call can start at any byte that is still owed. Together these make each command run once and each reply arrive once.

use std::{
    collections::VecDeque,
    sync::Arc,
    task::{self, Poll, Waker},
    time::Instant,
};

use bytes::{Buf, Bytes};
use parking_lot::Mutex;
use telegl_proto::execute::{MAX_PIECE, WINDOW_BYTES, WINDOW_PIECES};
use tokio::sync::Notify;
use tonic::Status;

use super::Session;

/// What keeping a reply costs besides its bytes.
const REPLY_OVERHEAD: u64 = 64;

#[derive(Default)]
pub(super) struct Commands {
    state: Mutex<Progress>,
    /// Wakes the supervisor when there is a piece, a receipt or a close.
    work: Notify,
    detached: Notify,
}

#[derive(Default)]
struct Progress {
    waiting: VecDeque<Bytes>,
    waiting_bytes: usize,
    /// The last piece that was accepted.
    accepted: u64,
    /// The last piece that has run.
    ran: u64,
    closing: bool,
    /// The replies from byte `received` to byte `produced`.
    replies: VecDeque<Bytes>,
    received: u64,
    produced: u64,
    /// How many of `replies` the current call has taken.
    delivered: usize,
    /// Counts the calls that have carried the stream.
    call: u64,
    waker: Option<Waker>,
    broken_since: Option<Instant>,
    /// The calls of `HoldSession` in progress.
    holds: usize,
    end: Option<Status>,
}

impl Progress {
    fn wake(&mut self) {
        if let Some(waker) = self.waker.take() {
            waker.wake();
        }
    }

    fn receive(&mut self, received: u64) -> Result<(), Status> {
        if received > self.produced {
            return Err(Status::invalid_argument(format!(
                "{received} bytes are reported of {} replied",
                self.produced
            )));
        }
        while self.received < received {
            let front = self.replies.front_mut().expect("every byte up to `produced` is kept");
            let len = front.len().min((received - self.received) as usize);
            front.advance(len);
            self.received += len as u64;
            if front.is_empty() {
                self.replies.pop_front();
                self.delivered = self.delivered.saturating_sub(1);
            }
        }
        Ok(())
    }

    fn accept(&mut self, sequence: u64, piece: Bytes) -> Result<(), Status> {
        if piece.len() > MAX_PIECE {
            return Err(Status::resource_exhausted(format!("a piece of {} bytes is past 1 MiB", piece.len())));
        }
        if sequence == 0 && !piece.is_empty() || sequence > self.accepted + 1 {
            return Err(Status::invalid_argument(format!("piece {sequence} cannot follow piece {}", self.accepted)));
        }
        if sequence <= self.accepted {
            return Ok(());
        }
        if self.waiting.len() >= WINDOW_PIECES || self.waiting_bytes + piece.len() > WINDOW_BYTES {
            return Err(Status::resource_exhausted("more than 16 MiB or 4096 pieces await acknowledgement"));
        }
        self.accepted = sequence;
        self.waiting_bytes += piece.len();
        self.waiting.push_back(piece);
        Ok(())
    }
}

impl Commands {
    /// Whether a call has ever carried the stream.
    pub fn holds_session(&self) -> bool {
        self.state.lock().call > 0
    }

    /// Since when neither a stream nor a hold has kept the session.
    pub fn broken_since(&self) -> Option<Instant> {
        let state = self.state.lock();
        state.broken_since.filter(|_| state.holds == 0)
    }

    pub fn is_held(&self) -> bool {
        self.state.lock().holds > 0
    }

    pub async fn detached(&self) {
        self.detached.notified().await;
    }

    /// The pieces to run next, or `None` once the client has closed the stream and all have run. It may be cancelled.
    pub async fn next_batch(&self) -> Option<Vec<Bytes>> {
        self.wait_for(|state| {
            let (mut batch, mut len) = (Vec::new(), 0);
            while let Some(piece) = state.waiting.pop_front_if(|piece| len + piece.len() <= MAX_PIECE) {
                len += piece.len();
                batch.push(piece);
            }
            state.waiting_bytes -= len;
            if batch.is_empty() { state.closing.then_some(None) } else { Some(Some(batch)) }
        })
        .await
    }

    /// Waits until the replies that are kept take at most `limit` bytes.
    pub async fn room_below(&self, limit: u64) {
        let kept = |state: &Progress| state.produced - state.received + state.replies.len() as u64 * REPLY_OVERHEAD;
        self.wait_for(|state| (kept(state) <= limit).then_some(())).await;
    }

    async fn wait_for<T>(&self, mut ready: impl FnMut(&mut Progress) -> Option<T>) -> T {
        loop {
            if let Some(result) = ready(&mut self.state.lock()) {
                return result;
            }
            self.work.notified().await;
        }
    }

    /// Adds to the replies, which completes those of `finished` more pieces.
    pub fn reply(&self, bytes: Bytes, finished: usize) {
        let mut state = self.state.lock();
        state.ran += finished as u64;
        state.produced += bytes.len() as u64;
        if !bytes.is_empty() {
            state.replies.push_back(bytes);
        }
        state.wake();
    }

    pub fn end(&self, status: Status) {
        let mut state = self.state.lock();
        (state.end, state.waiting) = (Some(status), VecDeque::new());
        state.wake();
    }
}

/// While this lasts, the session waits for its client however long that is silent.
pub(crate) struct Hold(Arc<Session>);

impl Hold {
    pub fn new(session: Arc<Session>) -> Self {
        session.commands.state.lock().holds += 1;
        Self(session)
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        let mut state = self.0.commands.state.lock();
        state.holds -= 1;
        state.broken_since = state.broken_since.map(|_| Instant::now());
        self.0.commands.detached.notify_one();
    }
}

/// What a call sends next.
pub(crate) enum Delivery {
    Replies {
        acknowledged: u64,
        replies: Bytes,
    },
    /// The session has ended as the client asked.
    Closed,
}

/// One call's hold on a session's command stream.
pub(crate) struct Attachment {
    session: Arc<Session>,
    call: u64,
    acknowledged: u64,
}

impl Attachment {
    /// Takes the stream over from any earlier call, for a client that has `received` bytes of replies.
    pub fn new(session: Arc<Session>, received: u64) -> Result<Self, Status> {
        let mut state = session.commands.state.lock();
        if received < state.received {
            return Err(Status::invalid_argument(format!("the replies before byte {} are gone", state.received)));
        }
        state.receive(received)?;
        state.wake();
        (state.call, state.delivered, state.broken_since) = (state.call + 1, 0, None);
        let call = state.call;
        drop(state);
        Ok(Self { session, call, acknowledged: 0 })
    }

    /// Takes in one message of the client's.
    pub fn accept(&self, sequence: u64, piece: Bytes, received: u64, close: bool) -> Result<(), Status> {
        let mut state = self.session.commands.state.lock();
        if state.call == self.call && state.end.is_none() {
            state.receive(received)?;
            state.accept(sequence, piece)?;
            state.closing |= close;
            self.session.commands.work.notify_one();
        }
        Ok(())
    }

    /// Whether every piece has run and every reply has been delivered, and no close is due.
    pub fn is_settled(&self) -> bool {
        let state = self.session.commands.state.lock();
        self.acknowledged == state.accepted && state.delivered == state.replies.len() && !state.closing
    }

    pub fn poll(&mut self, context: &task::Context) -> Poll<Result<Delivery, Status>> {
        let mut state = self.session.commands.state.lock();
        if state.call != self.call {
            return Poll::Ready(Err(Status::aborted("another Execute stream has taken the session over")));
        }
        let replies = state.replies.get(state.delivered).cloned();
        state.delivered += usize::from(replies.is_some());
        let acknowledged = if state.delivered == state.replies.len() { state.ran } else { self.acknowledged };
        if replies.is_some() || acknowledged > self.acknowledged {
            self.acknowledged = acknowledged;
            return Poll::Ready(Ok(Delivery::Replies { acknowledged, replies: replies.unwrap_or_default() }));
        }
        match &state.end {
            Some(end) if end.code() == tonic::Code::NotFound && state.closing => Poll::Ready(Ok(Delivery::Closed)),
            Some(end) => Poll::Ready(Err(end.clone())),
            None => {
                state.waker = Some(context.waker().clone());
                Poll::Pending
            }
        }
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        let mut state = self.session.commands.state.lock();
        if state.call == self.call {
            (state.broken_since, state.waker) = (Some(Instant::now()), None);
            self.session.commands.detached.notify_one();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_piece_is_skipped_and_a_gap_is_refused() {
        let mut state = Progress::default();
        for (sequence, piece) in [(1, "a"), (2, "b"), (1, "a"), (2, "b"), (3, "c"), (0, "")] {
            state.accept(sequence, piece.into()).unwrap();
        }
        assert_eq!(state.waiting, ["a", "b", "c"]);
        assert!(state.accept(5, "e".into()).is_err() && state.accept(0, "e".into()).is_err());
    }

    #[test]
    fn pieces_past_the_window_are_refused() {
        let (mut state, piece) = (Progress::default(), Bytes::from(vec![0; MAX_PIECE]));
        (1..=16).for_each(|sequence| state.accept(sequence, piece.clone()).unwrap());
        assert_eq!(state.accept(17, piece).unwrap_err().code(), tonic::Code::ResourceExhausted);
    }

    #[test]
    fn a_receipt_frees_exactly_the_bytes_that_it_covers() {
        let commands = Commands::default();
        ["abc", "def"].into_iter().for_each(|reply| commands.reply(reply.into(), 1));
        let mut state = commands.state.lock();
        state.receive(4).unwrap();
        assert_eq!(state.replies, ["ef"]);
        assert!(state.receive(7).is_err());
    }
}
