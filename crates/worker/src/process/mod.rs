//! A worker's life: take the link from the server, open a session inside the sandbox, and answer requests.

mod heap;
mod inlet;
mod outlet;
mod supply;
mod uploads;

use std::{
    fs, io,
    os::{fd::AsFd, unix::net::UnixStream},
    process::ExitCode,
    sync::{OnceLock, atomic::Ordering::Relaxed},
    time::Duration,
};

use rustix::process::{self, Signal};

use self::{inlet::Inlet, outlet::Outlet, supply::ServerMemory, uploads::Uploads};
use crate::{
    Session,
    link::{Answer, Request, SharedMemory, Start},
    model::{Failure, NamedCommand, SessionOptions},
    platform,
    sandbox::Confinement,
};

/// A worker that gets no first request for this long is waiting in the pool, and has time to prepare.
const WARM_AFTER: Duration = Duration::from_millis(20);
/// A worker that gets no request for this long gives back the memory that it keeps for speed.
const REST_AFTER: Duration = Duration::from_secs(2);

static MEMORY: OnceLock<SharedMemory> = OnceLock::new();

/// The whole life of a worker process, whose standard input is the link's socket and whose standard output is its
/// shared memory. Call it before starting any thread.
pub fn run() -> ExitCode {
    let Ok((socket, memory)) = adopt_link() else {
        eprintln!("telegl: a worker is started by `telegl serve`, not by hand");
        return ExitCode::from(2);
    };
    heap::keep_freed_memory();
    let mut inlet = Inlet::new(socket);
    let mut outlet = Outlet::new(socket, memory);
    let (options, confinement) = match inlet.next().0 {
        Start::Session { options, sandbox } => (options, sandbox.map(|policy| policy.before_driver())),
        Start::AuditedSession(options, policy) => (options, Some(policy.audit_before_driver())),
        Start::ListDevices => answer_and_leave(outlet, crate::devices().map(Answer::Devices)),
        Start::FindDevices => answer_and_leave(outlet, platform::find_devices().map(Answer::Found)),
    };
    let mut session = match open(&options, confinement) {
        Ok(session) => session,
        Err(failure) => answer_and_leave(outlet, Err(failure)),
    };
    outlet.finish(Ok(Answer::Ready(session.device().clone())), Vec::new());

    let budget = session.state.host.budget.clone();
    budget.draw_on(ServerMemory(socket));
    if !inlet.wait(WARM_AFTER) {
        heap::prepare();
        inlet.wait(Duration::MAX);
    }
    let mut uploads = Uploads::new(options.max_transfer, budget.clone());
    loop {
        if !inlet.wait(REST_AFTER) {
            session.rest();
            uploads.release_spare();
            memory.release_free_slots();
            heap::release_freed_memory();
        }
        let (request, inline) = inlet.next();
        // SAFETY: `answer` keeps no borrow of the payload.
        let payload = if inline.is_empty() { unsafe { memory.upload() } } else { inline };
        let result = answer(&mut session, &mut uploads, request, payload, &mut outlet);
        if let Some(reset) = session.reset() {
            outlet.finish_after(reset);
        }
        budget.release_spare();
        outlet.finish(result, session.take_frame_events());
    }
}

fn answer_and_leave(mut outlet: Outlet, result: Result<Answer, Failure>) -> ! {
    outlet.finish(result, Vec::new());
    leave()
}

/// Tells the server that another command has finished, which restarts the command deadline.
#[inline]
pub fn heartbeat() {
    if let Some(memory) = MEMORY.get() {
        let count = &memory.flags().heartbeat;
        count.store(count.load(Relaxed).wrapping_add(1), Relaxed);
    }
}

/// Exits without running the driver's exit handlers, which may hang or crash.
fn leave() -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(0) }
}

fn adopt_link() -> io::Result<(&'static UnixStream, &'static SharedMemory)> {
    rustix::net::sockopt::socket_type(io::stdin())?;
    let memory = SharedMemory::map(io::stdout())?;
    // SAFETY: nothing in this process owns a descriptor yet. These are strays that the server itself inherited.
    unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, 0) };
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    rustix::stdio::dup2_stdin(fs::File::open("/dev/null")?)?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    process::set_parent_process_death_signal(Some(Signal::KILL))?;
    // Its own session gives the worker no terminal, and none of the signals that are meant for the server's group.
    process::setsid()?;
    rustix::thread::set_name(c"telegl-worker")?;
    // Where /proc is read-only, the kernel picks its victims by size alone.
    let _ = fs::write("/proc/self/oom_score_adj", "900");
    Ok((Box::leak(Box::new(socket)), MEMORY.get_or_init(|| memory)))
}

fn open(options: &SessionOptions, confinement: Option<io::Result<Confinement>>) -> Result<Session, Failure> {
    let Some(confinement) = confinement else { return Session::open(options) };
    let failed = |error| Failure::Unavailable(format!("cannot confine the worker: {error}"));
    let confinement = confinement.map_err(failed)?;
    let session = Session::open(options)?;
    // A software renderer needs a second copy of some objects, and each transfer is staged and converted.
    let memory = options.max_memory.saturating_add(options.max_transfer).saturating_mul(2);
    confinement.after_driver(session.state.host.platform.uses_devices, memory).map_err(failed)?;
    Ok(session)
}

fn answer(
    session: &mut Session,
    uploads: &mut Uploads,
    request: Request,
    payload: &[u8],
    outlet: &mut Outlet,
) -> Result<Answer, Failure> {
    Ok(match request {
        Request::CreateContext(spec) => Answer::Created(session.create_context(&spec)?),
        Request::DestroyContext(context) => session.destroy_context(context)?.into(),
        Request::Resize { context, width, height } => session.resize(context, width, height)?.into(),
        Request::PixelStore { context, pname, param } => session.pixel_store(context, pname, param)?.into(),
        Request::PixelStoreState(context) => Answer::PixelStoreState(session.pixel_store_state(context)?),
        Request::BeginDraw { upload, context, draw } => match session.draw_size(context, &draw)? {
            Ok(size) => uploads.begin(upload, context, draw, size).map(|()| Answer::DrawSize(size))?,
            Err(error) => Answer::GlError(error),
        },
        Request::ContinueDraw(upload) => uploads.append(upload, payload)?.into(),
        Request::FinishDraw(upload) => {
            uploads.end(upload, |upload| session.draw_pixels(upload.context, &upload.draw, &upload.data))??.into()
        }
        Request::AbandonDraw(upload) => uploads.end(upload, |_| ())?.into(),
        Request::Read { context, read } => session.read_pixels(context, &read, outlet)?.into(),
        Request::Capture { context, plane, region } => session.capture(context, plane, region, outlet)?.into(),
        Request::Call(context) => {
            let commands: Vec<NamedCommand> =
                postcard::from_bytes(payload).map_err(|error| Failure::Invalid(error.to_string()))?;
            Answer::Results(session.call(context, &commands)?)
        }
        Request::Execute => session.execute(payload, outlet)?.into(),
        Request::SetWatched { context, watched } => session.set_watched(context, watched)?.into(),
        Request::Describe => Answer::Described(session.describe()?),
        Request::SelfTest => session.self_test()?.into(),
    })
}
