//! `telegl.v1.RenderService`. The four RPCs that carry bulk bytes are routes of their own, which bypass tonic's codec and
//! its copies; the rest implement the generated trait.

mod call;
mod create;
mod draw;
mod execute;
mod hold;
mod read;
mod wire;

use std::{sync::Arc, time::Duration};

use futures_util::stream::{BoxStream, Empty};
use telegl_link::{self as link, Answer, model};
use telegl_proto::v1::{self, render_service_server::RenderService};
use tonic::{Request, Response, Status, Streaming};

pub(crate) use self::{
    draw::draw_pixels,
    execute::execute,
    read::{capture_frame, read_pixels},
    wire::{Grpc, is_grpc},
};
use crate::{
    Server,
    access::Caller,
    session::{Context, Use, unexpected},
    watch,
};

const DEFAULT_LINK_LIFE: u32 = 3600;
const MAX_LINK_LIFE: u32 = 366 * 86_400;

type Reply<T> = Result<Response<T>, Status>;

pub(crate) struct Service(pub Arc<Server>);

fn open<T>(request: Request<T>) -> (Caller, T) {
    let (_, mut extensions, message) = request.into_parts();
    (extensions.remove().expect("the access layer names every caller"), message)
}

/// Runs a request that has no payload.
async fn ask(context: &Context, request: link::Request) -> Result<Answer, Status> {
    context.session.ask(request, Vec::new()).await.map_err(|status| context.explain(status))
}

fn gl_error(error: model::GlError) -> v1::GlError {
    v1::GlError { code: error.code, message: error.message }
}

fn outcome(answer: Answer) -> Result<Option<v1::GlError>, Status> {
    match answer {
        Answer::Nothing => Ok(None),
        Answer::GlError(error) => Ok(Some(gl_error(error))),
        _ => Err(unexpected()),
    }
}

fn lease_seconds(server: &Server) -> u32 {
    server.settings.limits.lease.as_secs_f64().ceil() as u32
}

pub(crate) fn describe_device(device: &model::Device, in_use: bool) -> v1::Device {
    let model::Device { name, renderer, vendor, driver_version, software, max_width, max_height, max_samples } =
        device.clone();
    v1::Device { name, renderer, vendor, driver_version, software, in_use, max_width, max_height, max_samples }
}

#[tonic::async_trait]
impl RenderService for Service {
    async fn create_context(&self, request: Request<v1::CreateContextRequest>) -> Reply<v1::CreateContextResponse> {
        let (caller, request) = open(request);
        create::create_context(self.0.clone(), caller, request).await.map(Response::new)
    }

    async fn destroy_context(&self, request: Request<v1::DestroyContextRequest>) -> Reply<v1::DestroyContextResponse> {
        let (caller, request) = open(request);
        let context = self.0.registry.context(&caller, &request.context_id)?;
        context.session.destroy_context(&context, "the context was destroyed").await.ok();
        Ok(Response::new(v1::DestroyContextResponse {}))
    }

    async fn resize_context(&self, request: Request<v1::ResizeContextRequest>) -> Reply<v1::ResizeContextResponse> {
        let (caller, v1::ResizeContextRequest { context_id, width, height }) = open(request);
        let context = self.0.registry.context(&caller, &context_id)?;
        ask(&context, link::Request::Resize { context: context.handle, width, height }).await?;
        Ok(Response::new(v1::ResizeContextResponse {}))
    }

    async fn get_context(&self, request: Request<v1::GetContextRequest>) -> Reply<v1::GetContextResponse> {
        let (caller, request) = open(request);
        let context = Use::new(self.0.registry.find(&caller, &request.context)?);
        let Answer::PixelStoreState(store) = ask(&context, link::Request::PixelStoreState(context.handle)).await?
        else {
            return Err(unexpected());
        };
        Ok(Response::new(v1::GetContextResponse {
            context: Some(context.describe()),
            pixel_store: store.into_iter().collect(),
            lease_seconds: lease_seconds(&self.0),
        }))
    }

    async fn list_contexts(&self, request: Request<v1::ListContextsRequest>) -> Reply<v1::ListContextsResponse> {
        let contexts = self.0.registry.list(&open(request).0).iter().map(|context| context.describe()).collect();
        Ok(Response::new(v1::ListContextsResponse { contexts }))
    }

    async fn get_server_info(&self, _: Request<v1::GetServerInfoRequest>) -> Reply<v1::GetServerInfoResponse> {
        Ok(Response::new(v1::GetServerInfoResponse {
            version: env!("CARGO_PKG_VERSION").into(),
            devices: self.0.pool.devices().map(|(device, in_use)| describe_device(device, in_use)).collect(),
            device_faults: (self.0.pool.faults())
                .map(|model::DeviceFault { device, reason }| v1::DeviceFault { device, reason })
                .collect(),
            limits: self.0.settings.limits.by_flag(),
        }))
    }

    async fn pixel_store(&self, request: Request<v1::PixelStoreRequest>) -> Reply<v1::PixelStoreResponse> {
        let (caller, v1::PixelStoreRequest { context_id, pname, param }) = open(request);
        let context = self.0.registry.context(&caller, &context_id)?;
        let answer = ask(&context, link::Request::PixelStore { context: context.handle, pname, param }).await?;
        Ok(Response::new(v1::PixelStoreResponse { gl_error: outcome(answer)? }))
    }

    async fn call(&self, request: Request<v1::CallRequest>) -> Reply<v1::CallResponse> {
        let (caller, request) = open(request);
        let context = self.0.registry.context(&caller, &request.context_id)?;
        call::call(&self.0, &context, request.commands).await.map(Response::new)
    }

    type WatchFramesStream = BoxStream<'static, Result<v1::WatchFramesResponse, Status>>;

    async fn watch_frames(&self, request: Request<v1::WatchFramesRequest>) -> Reply<Self::WatchFramesStream> {
        let (caller, request) = open(request);
        watch::frames(&self.0, self.0.registry.find(&caller, &request.context_id)?, request).map(Response::new)
    }

    async fn acknowledge_frame(
        &self,
        request: Request<v1::AcknowledgeFrameRequest>,
    ) -> Reply<v1::AcknowledgeFrameResponse> {
        let (caller, request) = open(request);
        watch::acknowledge_frame(&self.0, &caller, &request)?;
        Ok(Response::new(v1::AcknowledgeFrameResponse {}))
    }

    type WatchInputStream = BoxStream<'static, Result<v1::WatchInputResponse, Status>>;

    async fn watch_input(&self, request: Request<v1::WatchInputRequest>) -> Reply<Self::WatchInputStream> {
        let (caller, request) = open(request);
        watch::input(&self.0, self.0.registry.find(&caller, &request.context_id)?, request).map(Response::new)
    }

    async fn hold_session(
        &self,
        request: Request<Streaming<v1::HoldSessionRequest>>,
    ) -> Reply<v1::HoldSessionResponse> {
        let (caller, requests) = open(request);
        hold::hold_session(&self.0, &caller, requests).await.map(|()| Response::new(v1::HoldSessionResponse {}))
    }

    async fn create_view_link(&self, request: Request<v1::CreateViewLinkRequest>) -> Reply<v1::CreateViewLinkResponse> {
        let (caller, request) = open(request);
        let context = self.0.registry.context(&caller, &request.context_id)?;
        let seconds = match request.ttl_seconds {
            0 => DEFAULT_LINK_LIFE,
            seconds @ ..=MAX_LINK_LIFE => seconds,
            seconds => return Err(Status::invalid_argument(format!("ttl_seconds is {seconds}, more than a year"))),
        };
        let (token, expires_unix_seconds) =
            self.0.access.link(&caller, &context.id, Duration::from_secs(seconds.into()));
        let path = format!("/view/{}?token={token}", context.id);
        Ok(Response::new(v1::CreateViewLinkResponse { token, path, expires_unix_seconds }))
    }

    // The router sends these four to their own handlers.

    type ReadPixelsStream = Empty<Result<v1::ReadPixelsResponse, Status>>;
    type CaptureFrameStream = Empty<Result<v1::CaptureFrameResponse, Status>>;
    type ExecuteStream = Empty<Result<v1::ExecuteResponse, Status>>;

    async fn draw_pixels(&self, _: Request<Streaming<v1::DrawPixelsRequest>>) -> Reply<v1::DrawPixelsResponse> {
        Err(misrouted())
    }

    async fn read_pixels(&self, _: Request<v1::ReadPixelsRequest>) -> Reply<Self::ReadPixelsStream> {
        Err(misrouted())
    }

    async fn capture_frame(&self, _: Request<v1::CaptureFrameRequest>) -> Reply<Self::CaptureFrameStream> {
        Err(misrouted())
    }

    async fn execute(&self, _: Request<Streaming<v1::ExecuteRequest>>) -> Reply<Self::ExecuteStream> {
        Err(misrouted())
    }
}

fn misrouted() -> Status {
    Status::internal("a bulk call reached the generated service")
}
