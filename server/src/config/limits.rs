//! The limits, in one table that gives each its flag, variable, default and entry in `GetServerInfo`.

use std::{collections::HashMap, time::Duration};

use super::units::{count, count_or_zero, size, size_or_auto, time, time_or_zero};

macro_rules! limits {
    ($($field:ident: $ty:ty = $parse:ident($default:literal), $env:literal, $unit:literal, $help:literal;)*) => {
        /// The limits that the user set.
        #[derive(Clone, Debug, Default, clap::Args)]
        #[command(next_help_heading = "Limits")]
        pub(super) struct LimitFlags {$(
            #[arg(long, env = $env, value_name = $unit, value_parser = $parse)]
            #[arg(help = concat!($help, " [default: ", $default, "]"))]
            $field: Option<$ty>,
        )*}

        /// The limits in force.
        #[derive(Clone, Debug)]
        pub(crate) struct Limits {$(
            #[doc = $help]
            pub $field: $ty,
        )*}

        impl LimitFlags {
            pub fn resolve(self, file: Self) -> Limits {
                Limits {$(
                    $field: self.$field.or(file.$field).unwrap_or_else(|| $parse($default).expect("a valid default")),
                )*}
            }
        }

        impl Limits {
            /// Each limit by the name of its flag, in bytes, seconds or a count.
            pub fn by_flag(&self) -> HashMap<String, u64> {
                HashMap::from([$((stringify!($field).replace('_', "-"), self.$field.number())),*])
            }
        }
    };
}

limits! {
    max_sessions: usize = count("256"), "TELEGL_MAX_SESSIONS", "COUNT", "Sessions in all";
    max_tenant_sessions: usize = count("128"), "TELEGL_MAX_TENANT_SESSIONS", "COUNT", "Sessions of one tenant";
    max_contexts: usize = count("64"), "TELEGL_MAX_CONTEXTS", "COUNT", "Contexts of one session";
    max_memory: u64 = size("4GiB"), "TELEGL_MAX_MEMORY", "SIZE", "GL memory of one session";
    max_total_memory: u64 = size_or_auto("auto"), "TELEGL_MAX_TOTAL_MEMORY", "SIZE",
        "Memory of all sessions together; auto is three quarters of the cgroup's limit, or of the machine's memory";
    max_transfer: u64 = size("1GiB"), "TELEGL_MAX_TRANSFER", "SIZE", "Bytes of one transfer or command";
    max_in_flight: u64 = size("32MiB"), "TELEGL_MAX_IN_FLIGHT", "SIZE",
        "Bytes that a session has produced and its client has not yet taken, from 4MiB to 256MiB";
    max_connections: usize = count("4096"), "TELEGL_MAX_CONNECTIONS", "COUNT", "Open connections";
    max_streams: usize = count("1024"), "TELEGL_MAX_STREAMS", "COUNT", "Calls in progress for one tenant";
    max_watchers: usize = count("64"), "TELEGL_MAX_WATCHERS", "COUNT", "Watchers of one context";
    max_video_encoders: usize = count_or_zero("32"), "TELEGL_MAX_VIDEO_ENCODERS", "COUNT",
        "Video encoders in all, past which watchers get JPEG; 0 turns video off";
    max_unauthenticated_rate: usize = count("50"), "TELEGL_MAX_UNAUTHENTICATED_RATE", "COUNT",
        "Requests a second from one address that has not authenticated";
    command_timeout: Duration = time("30s"), "TELEGL_COMMAND_TIMEOUT", "TIME",
        "How long one command may run before its session is killed";
    lease: Duration = time("5m"), "TELEGL_LEASE", "TIME", "How long a context outlives its last use";
    client_timeout: Duration = time("40s"), "TELEGL_CLIENT_TIMEOUT", "TIME",
        "How long a connection may stay silent, pings unanswered, before it is closed";
    resume_timeout: Duration = time_or_zero("15s"), "TELEGL_RESUME_TIMEOUT", "TIME",
        "How long a session waits for its broken Execute stream to be resumed";
    drain_timeout: Duration = time_or_zero("25s"), "TELEGL_DRAIN_TIMEOUT", "TIME",
        "How long sessions may go on after SIGTERM";
    warm_workers: usize = count_or_zero("2"), "TELEGL_WARM_WORKERS", "COUNT", "Workers that wait ready on each device";
}

impl LimitFlags {
    /// Unless told otherwise, the only limit on a server's owner is the memory of all sessions together.
    pub fn lifted(self) -> Self {
        let (count, size, time) = (Some(1 << 24), Some(1 << 50), Some(Duration::from_secs(366 * 86_400)));
        Self {
            max_sessions: self.max_sessions.or(count),
            max_tenant_sessions: self.max_tenant_sessions.or(count),
            max_contexts: self.max_contexts.or(count),
            max_connections: self.max_connections.or(count),
            max_streams: self.max_streams.or(count),
            max_memory: self.max_memory.or(size),
            max_transfer: self.max_transfer.or(size),
            command_timeout: self.command_timeout.or(time),
            lease: self.lease.or(time),
            client_timeout: self.client_timeout.or(time),
            ..self
        }
    }

    /// Unless told otherwise, no worker waits but the one that the server starts with.
    pub fn without_pool(self) -> Self {
        Self { warm_workers: self.warm_workers.or(Some(0)), ..self }
    }
}

trait Number {
    fn number(&self) -> u64;
}

impl Number for u64 {
    fn number(&self) -> u64 {
        *self
    }
}

impl Number for usize {
    fn number(&self) -> u64 {
        *self as u64
    }
}

impl Number for Duration {
    fn number(&self) -> u64 {
        self.as_secs_f64().ceil() as u64
    }
}
