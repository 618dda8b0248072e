//! The typed RPCs, through the generated client with no settings.

use std::collections::BTreeSet;

use bytes::Bytes;
use prost::Message;
use telegl_commands::gl;
use telegl_proto::v1::{self, draw_pixels_request::Part};
use telegl_tests::{Stub, Usage, noise};
use tonic::{Code, Status, transport::Channel};
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
    server_reflection_request::MessageRequest, server_reflection_response::MessageResponse,
};

use super::{assert_refused, create, http, lean, read, rgba, sized};

fn header(context_id: &str, width: i32, height: i32) -> Part {
    let (context_id, format, r#type) = (context_id.into(), gl::RGBA, gl::UNSIGNED_BYTE);
    Part::Header(v1::DrawPixelsHeader { context_id, width, height, format, r#type, direct: false })
}

fn data(bytes: &[u8]) -> Part {
    Part::Data(Bytes::copy_from_slice(bytes))
}

async fn draw(stub: &mut Stub, parts: impl IntoIterator<Item = Part>) -> Result<Option<v1::GlError>, Status> {
    let messages: Vec<_> = parts.into_iter().map(|part| v1::DrawPixelsRequest { part: Some(part) }).collect();
    Ok(stub.draw_pixels(tokio_stream::iter(messages)).await?.into_inner().gl_error)
}

#[tokio::test]
async fn an_upload_may_be_cut_into_chunks_of_any_size() {
    let server = lean(&[]);
    let mut stub = server.stub().await;
    let id = create(&mut stub, 1024, 1024).await.context_id;
    for (seed, side, step) in [(1, 32, 1), (2, 1024, 4099), (3, 1024, (4 << 20) - 16)] {
        let pixels = noise(seed, (4 * side * side) as usize);
        let parts = [header(&id, side, side), data(&[])].into_iter().chain(pixels.chunks(step).map(data));
        assert_eq!(draw(&mut stub, parts).await.unwrap(), None);
        assert!(read(&mut stub, rgba(&id, side, side)).await.unwrap().1 == pixels, "chunks of {step}");
    }
}

#[tokio::test]
async fn a_short_or_malformed_upload_draws_nothing_and_holds_nothing() {
    let server = lean(&["--max-transfer", "1KiB"]);
    let mut stub = server.stub().await;
    let id = create(&mut stub, 16, 16).await.context_id;
    let (start, most) = (header(&id, 16, 16), data(&[9; 1023]));
    for (parts, text) in [
        (vec![], "no message"),
        (vec![most.clone()], "must be the header"),
        (vec![start.clone(), most.clone()], "needs 1024 bytes"),
        (vec![start.clone(), most.clone(), start.clone()], "only the first"),
        (vec![start.clone(), most, Part::Compressed("x".into())], ""),
    ] {
        assert_refused(draw(&mut stub, parts).await, Code::InvalidArgument, text);
        assert_eq!(read(&mut stub, rgba(&id, 16, 16)).await.unwrap().1, [0; 1024]);
    }
    assert_eq!(draw(&mut stub, [start, data(&[9; 1024])]).await.unwrap(), None);
}

#[tokio::test]
async fn a_gl_error_is_data_and_leaves_none_pending() {
    let server = lean(&[]);
    let mut stub = server.stub().await;
    let id = create(&mut stub, 2, 2).await.context_id;
    let store = v1::PixelStoreRequest { context_id: id.clone(), pname: gl::PACK_ALIGNMENT, param: 3 };
    assert_eq!(stub.pixel_store(store).await.unwrap().into_inner().gl_error.unwrap().code, gl::INVALID_VALUE);
    assert_eq!(draw(&mut stub, [header(&id, -1, 1)]).await.unwrap().unwrap().code, gl::INVALID_VALUE);
    let (header, data) =
        read(&mut stub, v1::ReadPixelsRequest { buf_size: Some(15), ..rgba(&id, 2, 2) }).await.unwrap();
    assert_eq!((header.gl_error.unwrap().code, data.len()), (gl::INVALID_OPERATION, 0));
    let commands = vec![v1::Command { name: "glGetError".into(), ..Default::default() }];
    let results = stub.call(v1::CallRequest { context_id: id, commands }).await.unwrap().into_inner().results;
    assert_eq!(results[0].values, [0.0.into()]);
}

#[tokio::test]
async fn bytes_that_gl_does_not_write_are_zero_on_the_wire() {
    let server = lean(&[]);
    let mut stub = server.stub().await;
    let id = create(&mut stub, 512, 512).await.context_id;
    draw(&mut stub, [header(&id, 512, 512), data(&[0xff; 1 << 20])]).await.unwrap();
    // Fills the buffers that the next read uses.
    read(&mut stub, rgba(&id, 512, 512)).await.unwrap();
    for (pname, param) in [(gl::PACK_ROW_LENGTH, 700), (gl::PACK_SKIP_ROWS, 3), (gl::PACK_SKIP_PIXELS, 5)] {
        stub.pixel_store(v1::PixelStoreRequest { context_id: id.clone(), pname, param }).await.unwrap();
    }
    let (header, bytes) =
        read(&mut stub, v1::ReadPixelsRequest { x: -10, y: 312, ..rgba(&id, 600, 300) }).await.unwrap();
    assert_eq!(header.rectangle, Some(v1::Rectangle { x: 0, y: 312, width: 512, height: 200 }));
    assert_eq!((header.row_stride, header.total_size), (2800, 302 * 2800 + 605 * 4));
    let inside = |at: u64| (3..203).contains(&(at / 2800)) && (15..527).contains(&(at % 2800 / 4));
    assert!(bytes.into_iter().eq((0..header.total_size).map(|at| if inside(at) { 0xff } else { 0 })));
}

#[tokio::test]
async fn a_request_that_makes_no_sense_is_refused_with_its_cause() {
    let server = lean(&[]);
    let mut stub = server.stub().await;
    let context = create(&mut stub, 1, 1).await;
    let joined = v1::CreateContextRequest { session_id: context.session_id, ..sized(1, 1) };
    for (request, text) in [
        (v1::CreateContextRequest { profile: 9, ..joined.clone() }, "profile 9"),
        (v1::CreateContextRequest { name: "n".repeat(257), ..joined.clone() }, "257 bytes"),
        (v1::CreateContextRequest { color_index: true, ..joined.clone() }, "classic"),
    ] {
        assert_refused(stub.create_context(request).await, Code::InvalidArgument, text);
    }
    for (width, height) in [(1 << 20, 1), (1, u32::MAX), (u32::MAX, u32::MAX)] {
        let status =
            stub.create_context(v1::CreateContextRequest { width, height, ..joined.clone() }).await.unwrap_err();
        assert!([Code::InvalidArgument, Code::ResourceExhausted].contains(&status.code()), "{status:?}");
    }
    assert_refused(read(&mut stub, rgba(&"é".repeat(99), 1, 1)).await, Code::NotFound, "no context");
    let huge = rgba(&context.context_id, 20_000, 20_000);
    assert_refused(read(&mut stub, huge).await, Code::ResourceExhausted, "--max-transfer");
    assert_eq!(stub.list_contexts(v1::ListContextsRequest {}).await.unwrap().into_inner().contexts.len(), 1);
}

#[tokio::test]
async fn a_cancelled_read_leaves_the_session_ready_for_the_next() {
    let server = lean(&["--max-in-flight", "4MiB"]);
    let mut stub = server.stub().await;
    let (id, pixels) = (create(&mut stub, 2048, 2048).await.context_id, noise(1, 64));
    draw(&mut stub, [header(&id, 4, 4), data(&pixels)]).await.unwrap();
    for messages in 0..4 {
        let mut stream = stub.read_pixels(rgba(&id, 2048, 2048)).await.unwrap().into_inner();
        for _ in 0..messages {
            stream.message().await.unwrap();
        }
        drop(stream);
        assert_eq!(read(&mut stub, rgba(&id, 4, 4)).await.unwrap().1, pixels);
    }
}

#[tokio::test]
async fn the_servers_memory_stays_flat_through_a_read_of_ten_4k_frames() {
    let server = lean(&[]);
    let mut stub = server.stub().await;
    let request = v1::CreateContextRequest { depth_bits: Some(0), stencil_bits: Some(0), ..sized(12_288, 6750) };
    let id = stub.create_context(request).await.unwrap().into_inner().context_id;
    let (before, mut total) = (Usage::of(server.pid()), 0);
    let mut messages = stub.read_pixels(rgba(&id, 12_288, 6750)).await.unwrap().into_inner();
    while let Some(message) = messages.message().await.unwrap() {
        if let Some(v1::read_pixels_response::Part::Data(chunk)) = message.part {
            total += chunk.len();
        }
    }
    assert_eq!(total, 10 * 3840 * 2160 * 4);
    // What may be in flight lies in shared memory, and is 32 MiB.
    let after = Usage::of(server.pid());
    assert!(
        after.peak < before.peak + (40 << 20) && after.private < before.private + (4 << 20),
        "{before:?} {after:?}"
    );
}

#[tokio::test]
async fn reflection_lists_the_services() {
    let server = lean(&[]);
    let channel = Channel::from_shared(server.url().to_owned()).unwrap().connect().await.unwrap();
    let message_request = Some(MessageRequest::ListServices(String::new()));
    let request = tokio_stream::once(ServerReflectionRequest { message_request, ..Default::default() });
    let mut answers = ServerReflectionClient::new(channel).server_reflection_info(request).await.unwrap().into_inner();
    let answer = answers.message().await.unwrap().unwrap().message_response;
    let Some(MessageResponse::ListServicesResponse(list)) = answer else { panic!("{answer:?}") };
    let names: BTreeSet<_> = list.service.iter().map(|service| &*service.name).collect();
    assert!(names.is_superset(&["telegl.v1.RenderService", "grpc.health.v1.Health"].into()), "{names:?}");
}

#[tokio::test]
async fn grpc_web_reads_pixels_over_http_1() {
    let (server, file) = (lean(&[]), tempfile::NamedTempFile::new().unwrap());
    let mut stub = server.stub().await;
    let id = create(&mut stub, 2, 1).await.context_id;
    draw(&mut stub, [header(&id, 2, 1), data(b"twopixel")]).await.unwrap();
    let message = rgba(&id, 2, 1).encode_to_vec();
    std::fs::write(&file, [&[0, 0, 0, 0, message.len() as u8], &message[..]].concat()).unwrap();
    let url = format!("{}/telegl.v1.RenderService/ReadPixels", server.url());
    let body = format!("@{}", file.path().display());
    let (code, response) = http(&["-H", "content-type: application/grpc-web+proto", "--data-binary", &body, &url]);
    assert!(code == 200 && response.contains("twopixel") && response.contains("grpc-status:0"), "{response}");
}
