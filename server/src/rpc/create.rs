//! `CreateContext`.

use std::{sync::Arc, time::Instant};

use telegl_commands::Op;
use telegl_link::model::{ContextFlags, ContextSpec, Created, Profile, SurfaceSpec};
use telegl_proto::v1::{self, CreateContextRequest, CreateContextResponse, GlVersion};
use tokio::sync::oneshot;
use tonic::{Code, Status};

use crate::{
    Server,
    access::Caller,
    session::{Context, Session},
};

const MAX_NAME: usize = 256;

pub(super) async fn create_context(
    server: Arc<Server>,
    caller: Caller,
    request: CreateContextRequest,
) -> Result<CreateContextResponse, Status> {
    let (lease_seconds, max_transfer_bytes) = (super::lease_seconds(&server), server.settings.limits.max_transfer);
    let opcode_count = request.shared_opcode_count(Op::all().len() as u32);
    // A task of its own runs to the end even if the call is cancelled, and then undoes its work.
    let (sender, receiver) = oneshot::channel();
    tokio::spawn(async move {
        if let Err(Ok((context, _))) = sender.send(create(&server, &caller, &request).await) {
            context.session.destroy_context(&context, "the call that created the context was cancelled");
        }
    });
    let (context, created) = receiver.await.map_err(|_| Status::unavailable("the server is shutting down"))??;
    Ok(CreateContextResponse {
        context_id: context.id.clone(),
        renderer: created.renderer,
        gl_version: GlVersion::parse(&created.version),
        version: created.version,
        session_id: context.session.id.clone(),
        handle: created.handle,
        context: Some(context.describe()),
        constants: created.constants.into(),
        lease_seconds,
        max_transfer_bytes,
        opcode_count,
    })
}

async fn create(
    server: &Arc<Server>,
    caller: &Caller,
    request: &CreateContextRequest,
) -> Result<(Arc<Context>, Created), Status> {
    let (mut spec, name) = (spec(request)?, &request.name);
    if !request.share_context_id.is_empty() {
        let shared = server.registry.context(caller, &request.share_context_id)?;
        if !request.session_id.is_empty() && request.session_id != shared.session.id {
            return Err(Status::invalid_argument(
                "share_context_id names a context of another session than session_id",
            ));
        }
        spec.share = Some(shared.handle);
        return shared.session.create_context(spec, name.clone()).await;
    }
    if !request.session_id.is_empty() {
        return server.registry.session(caller, &request.session_id)?.create_context(spec, name.clone()).await;
    }
    let (limits, start) = (&server.settings.limits, Instant::now());
    let mut spares = limits.warm_workers.max(1);
    loop {
        match Session::start(server, caller.tenant()).await?.create_context(spec.clone(), name.clone()).await {
            // A warm worker may have been dying as it was taken, which is no fault of this request.
            Err(lost) if lost.code() == Code::Aborted && spares > 0 && start.elapsed() < limits.command_timeout => {
                spares -= 1
            }
            outcome => return outcome,
        }
    }
}

fn spec(request: &CreateContextRequest) -> Result<ContextSpec, Status> {
    if request.name.len() > MAX_NAME {
        return Err(Status::invalid_argument(format!(
            "the name has {} bytes, more than {MAX_NAME}",
            request.name.len()
        )));
    }
    let profile = match v1::Profile::try_from(request.profile) {
        Ok(v1::Profile::Unspecified | v1::Profile::Compatibility) => Profile::Compatibility,
        Ok(v1::Profile::Classic) => Profile::Classic,
        Ok(v1::Profile::Core) => Profile::Core,
        Ok(v1::Profile::Es) => Profile::Es,
        Err(_) => return Err(Status::invalid_argument(format!("there is no profile {}", request.profile))),
    };
    let (lowest, limit) = (GlVersion::baseline(request.profile()), request.version_limit());
    if lowest.exceeds(limit) {
        return Err(Status::invalid_argument(format!("max_gl_version is {limit}, but the lowest version is {lowest}")));
    }
    let surface = SurfaceSpec {
        srgb: request.srgb,
        accumulation: request.accumulation_buffer,
        width: request.width,
        height: request.height,
        depth_bits: request.depth_bits.unwrap_or(24),
        stencil_bits: request.stencil_bits.unwrap_or(8),
        samples: if request.samples > 1 { request.samples } else { 0 },
        double_buffered: request.double_buffered,
        opaque: request.opaque,
    };
    Ok(ContextSpec {
        flags: ContextFlags {
            robust_access: request.robust_access,
            reset_notification: request.reset_notification,
            no_error: request.no_error,
            no_flush_on_release: request.no_flush_on_release,
        },
        profile,
        color_index: request.color_index,
        forward_compatible: request.forward_compatible,
        share: None,
        surface: (!request.surfaceless).then_some(surface),
    })
}
