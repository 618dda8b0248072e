//! A child and all that it starts.

use std::{io, process::ExitStatus, time::Duration};

use rustix::process::{Pid, Signal, kill_process_group};
use tokio::{
    process::{Child, Command},
    time::timeout,
};

use crate::commands::run::program::GRACE;

/// How long `telegl run` may take to save its evidence, after it has had to kill its program.
const SAVING_TIME: Duration = Duration::from_secs(3);

/// Dropping it kills them.
pub struct Group {
    leader: Child,
    id: Pid,
}

impl Group {
    pub fn spawn(mut command: Command) -> io::Result<Self> {
        let leader = command.process_group(0).spawn()?;
        let id = leader.id().and_then(|id| Pid::from_raw(id.cast_signed())).expect("a new child has an id");
        Ok(Self { leader, id })
    }

    /// Waits for the child to exit. If its time runs out, the group is asked to end, and there is no status.
    pub async fn wait(&mut self, limit: Duration) -> io::Result<Option<ExitStatus>> {
        if let Ok(status) = timeout(limit, self.leader.wait()).await {
            return status.map(Some);
        }
        self.signal(Signal::TERM);
        timeout(GRACE + SAVING_TIME, self.leader.wait()).await.ok();
        Ok(None)
    }

    fn signal(&self, signal: Signal) {
        // This fails only when the whole group is gone.
        kill_process_group(self.id, signal).ok();
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.signal(Signal::KILL);
    }
}
