//! Carries events from a context's viewers to whoever listens for them.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use futures_util::{Stream, StreamExt, future::ready, stream};
use parking_lot::Mutex;
use telegl_proto::v1::{KeyEvent, PointerAction, PointerEvent, WatchInputResponse, watch_input_response::Event};
use tokio::sync::broadcast;
use tokio_stream::wrappers::BroadcastStream;

use crate::session::Context;

/// A listener that falls further behind loses the oldest events.
const BACKLOG: usize = 1024;
/// More keys than anyone can hold down.
const MAX_HELD_KEYS: usize = 32;

#[derive(Default)]
pub(super) struct Hub(Mutex<Listeners>);

#[derive(Default)]
struct Listeners {
    /// Made for the first listener.
    sender: Option<broadcast::Sender<WatchInputResponse>>,
    /// Each viewer's last resize, for listeners that come later.
    sizes: BTreeMap<u64, WatchInputResponse>,
    viewers: u64,
}

impl Hub {
    pub fn subscribe(&self) -> impl Stream<Item = WatchInputResponse> + use<> {
        let mut listeners = self.0.lock();
        let events = listeners.sender.get_or_insert_with(|| broadcast::Sender::new(BACKLOG)).subscribe();
        let sizes: Vec<_> = listeners.sizes.values().cloned().collect();
        stream::iter(sizes).chain(BroadcastStream::new(events).filter_map(|event| ready(event.ok())))
    }
}

/// A source of events. When it goes away, it lets go of the buttons and keys that it held.
pub(crate) struct Viewer {
    context: Arc<Context>,
    number: u64,
    pointer: Option<PointerEvent>,
    keys: HashMap<String, KeyEvent>,
}

impl Viewer {
    pub fn new(context: Arc<Context>) -> Self {
        let number = {
            let mut listeners = context.watch.input.0.lock();
            listeners.viewers += 1;
            listeners.viewers
        };
        Self { context, number, pointer: None, keys: HashMap::new() }
    }

    /// Whether anybody listens.
    pub fn is_heard(&self) -> bool {
        self.context.watch.input.0.lock().sender.as_ref().is_some_and(|sender| sender.receiver_count() > 0)
    }

    pub fn send(&mut self, event: Event) {
        match &event {
            Event::Pointer(pointer) => self.pointer = (pointer.action() != PointerAction::Leave).then_some(*pointer),
            Event::Key(key) if !key.down => drop(self.keys.remove(&key.code)),
            Event::Key(key) if self.keys.len() < MAX_HELD_KEYS => drop(self.keys.insert(key.code.clone(), key.clone())),
            _ => {}
        }
        let message = WatchInputResponse { viewer: self.number, event: Some(event) };
        let mut listeners = self.context.watch.input.0.lock();
        if let Some(Event::Resize(_)) = message.event {
            listeners.sizes.insert(self.number, message.clone());
        }
        if let Some(sender) = &listeners.sender {
            // It fails when nobody listens.
            sender.send(message).ok();
        }
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        for key in std::mem::take(&mut self.keys).into_values() {
            self.send(Event::Key(KeyEvent { down: false, repeat: false, modifiers: None, ..key }));
        }
        if let Some(PointerEvent { x, y, .. }) = self.pointer {
            self.send(Event::Pointer(PointerEvent { action: PointerAction::Leave.into(), x, y, ..Default::default() }));
        }
        self.context.watch.input.0.lock().sizes.remove(&self.number);
    }
}
