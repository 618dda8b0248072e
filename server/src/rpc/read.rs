//! `ReadPixels` and `CaptureFrame`. Each chunk goes from the worker's shared memory to the socket while the worker packs
//! the next.

use std::{future::ready, sync::Arc, time::Instant};

use axum::{Extension, body::Body, extract::State, response::Response};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use telegl_link::{
    Request,
    model::{Extent, Plane, Read, Rectangle},
};
use telegl_proto::{
    framing,
    v1::{self, capture_frame_response, read_pixels_response},
};
use tonic::Status;

use super::wire::{self, Grpc, Inbound};
use crate::{
    Server,
    access::Caller,
    metrics::Stage,
    session::{Transfer, Use, unexpected},
};

/// The numbers of `data` and `compressed`, which both responses share.
const DATA_FIELD: u32 = 2;
const COMPRESSED_FIELD: u32 = 3;

pub(crate) async fn read_pixels(
    State(server): State<Arc<Server>>,
    Extension(caller): Extension<Caller>,
    body: Body,
) -> Result<Response, Grpc> {
    let v1::ReadPixelsRequest { context_id, x, y, width, height, format, r#type: ty, buf_size, accept_compressed } =
        Inbound::new(body).first().await?;
    let context = server.registry.context(&caller, &context_id)?;
    let request = Request::Read { context: context.handle, read: Read { x, y, width, height, format, ty, buf_size } };
    let header =
        |header| framing::encode(&v1::ReadPixelsResponse { part: Some(read_pixels_response::Part::Header(header)) });
    match Transfer::start(&context.session, request).await.map_err(|status| context.explain(status))? {
        Ok(transfer) => {
            let Extent { total_size, row_stride, rectangle: Rectangle { x, y, width, height } } = transfer.extent;
            let rectangle = Some(v1::Rectangle { x, y, width, height });
            let header = header(v1::ReadPixelsHeader { gl_error: None, total_size, row_stride, rectangle });
            Ok(send(server, context, header, transfer, accept_compressed))
        }
        Err(error) => {
            let header = header(v1::ReadPixelsHeader { gl_error: Some(super::gl_error(error)), ..Default::default() });
            Ok(wire::respond(stream::once(ready(Ok((header, None))))))
        }
    }
}

pub(crate) async fn capture_frame(
    State(server): State<Arc<Server>>,
    Extension(caller): Extension<Caller>,
    body: Body,
) -> Result<Response, Grpc> {
    let v1::CaptureFrameRequest { context_id, plane, region, accept_compressed } = Inbound::new(body).first().await?;
    let context = server.registry.context(&caller, &context_id)?;
    let plane = match v1::Plane::try_from(plane) {
        Ok(v1::Plane::Unspecified | v1::Plane::Color) => Plane::Color,
        Ok(v1::Plane::ColorFloat) => Plane::ColorFloat,
        Ok(v1::Plane::Depth) => Plane::Depth,
        Err(_) => return Err(Status::invalid_argument(format!("there is no plane {plane}")).into()),
    };
    let region = region.map(|v1::Rectangle { x, y, width, height }| Rectangle { x, y, width, height });
    let transfer = Transfer::start(&context.session, Request::Capture { context: context.handle, plane, region }).await;
    let transfer = transfer.map_err(|status| context.explain(status))?.map_err(|_| unexpected())?;
    let Extent { total_size, rectangle: Rectangle { width, height, .. }, .. } = transfer.extent;
    let part = Some(capture_frame_response::Part::Header(v1::CaptureFrameHeader { width, height, total_size }));
    Ok(send(server, context, framing::encode(&v1::CaptureFrameResponse { part }), transfer, accept_compressed))
}

fn send(server: Arc<Server>, context: Use, header: Bytes, transfer: Transfer, compress: bool) -> Response {
    let start = Instant::now();
    let chunks = stream::try_unfold((server, context, transfer), move |(server, context, mut transfer)| async move {
        let Some(chunk) = transfer.next().await? else {
            server.metrics.stage(Stage::Send, start.elapsed());
            return Ok(None);
        };
        let (chunk, compressed) = wire::compress(&server, chunk, compress);
        let framed = framing::encode_with(&(), if compressed { COMPRESSED_FIELD } else { DATA_FIELD }, chunk);
        Ok(Some((framed, (server, context, transfer))))
    });
    wire::respond(stream::once(ready(Ok((header, None)))).chain(chunks))
}
