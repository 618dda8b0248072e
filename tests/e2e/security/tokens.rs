//! Who gets in, and what each may see.

use std::{fs, time::Duration};

use bytes::{Buf, BufMut, Bytes};
use prost::{Message, encoding::bytes as field};
use prost_types::{DescriptorProto, FileDescriptorSet};
use telegl_client::{
    ConnectOptions, ContextOptions,
    blocking::{Client, Context},
};
use telegl_proto::v1;
use telegl_tests::{Server, wait_until};
use tempfile::NamedTempFile;
use tonic::{
    Code, Request, Status, Streaming,
    client::Grpc,
    codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder},
    transport::Channel,
};

use crate::service::{assert_fails, assert_refused, http, lean, newest_worker, sized};

const ANN: &str = "ann-3f9c0b7e51";
const BOB: &str = "bob-84d2a6c190";

fn tenants(flags: &[&str]) -> (Server, NamedTempFile) {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, format!("ann {ANN}\nbob {BOB}\n")).unwrap();
    (lean(&[&["--token-file", file.path().to_str().unwrap()], flags].concat()), file)
}

fn client(server: &Server, token: &str) -> Client {
    Client::connect(ConnectOptions::new(server.url()).token(token)).unwrap()
}

fn scene(server: &Server, token: &str, name: &str) -> Context {
    client(server, token).create_context(&ContextOptions::new(1, 1).name(name)).unwrap()
}

/// Messages as their bytes.
struct Raw;

impl Codec for Raw {
    type Encode = Vec<u8>;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Raw {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, item: Vec<u8>, buffer: &mut EncodeBuf) -> Result<(), Status> {
        buffer.put_slice(&item);
        Ok(())
    }
}

impl Decoder for Raw {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}

/// Calls any RPC with one message.
async fn rpc(server: &Server, path: &str, token: Option<&str>, message: &[u8]) -> Result<Streaming<Bytes>, Status> {
    let mut grpc = Grpc::new(Channel::from_shared(server.url().to_owned()).unwrap().connect().await.unwrap());
    let mut request = Request::new(message.to_vec());
    if let Some(token) = token {
        request.metadata_mut().insert("authorization", format!("Bearer {token}").parse().unwrap());
    }
    grpc.ready().await.unwrap();
    Ok(grpc.server_streaming(request, path.parse().unwrap(), Raw).await?.into_inner())
}

/// The path of every RPC in the descriptors, with a request for each of its fields that names a context or a session.
fn rpcs(context: &str, session: &str) -> Vec<(String, Vec<Vec<u8>>)> {
    fn naming(types: &[DescriptorProto], name: &str, ids: [&str; 2]) -> Vec<Vec<u8>> {
        let fields = types.iter().filter(|ty| name == format!(".telegl.v1.{}", ty.name())).flat_map(|ty| &ty.field);
        let requests = fields.flat_map(|found| {
            let values = match found.name() {
                name if name.contains("context") => vec![ids[0].into()],
                name if name.contains("session") => vec![ids[1].into()],
                _ => naming(types, found.type_name(), ids),
            };
            values.into_iter().map(|value: Vec<u8>| {
                let mut request = Vec::new();
                field::encode(found.number() as u32, &value, &mut request);
                request
            })
        });
        requests.collect()
    }
    let files = FileDescriptorSet::decode(telegl_proto::DESCRIPTORS).unwrap().file;
    let types: Vec<_> = files.iter().flat_map(|file| file.message_type.clone()).collect();
    let methods = files.iter().flat_map(|file| &file.service).flat_map(|service| {
        service.method.iter().map(|method| {
            let path = format!("/telegl.v1.{}/{}", service.name(), method.name());
            (path, naming(&types, method.input_type(), [context, session]))
        })
    });
    methods.collect()
}

const REFLECTION: [&str; 2] = [
    "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
    "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
];

#[tokio::test]
async fn every_rpc_refuses_a_missing_or_wrong_token() {
    let (server, _file) = tenants(&["--max-unauthenticated-rate", "10000"]);
    let paths: Vec<_> = rpcs("", "").into_iter().map(|rpc| rpc.0).chain(REFLECTION.map(String::from)).collect();
    assert!(paths.len() >= 18);
    for path in paths {
        for token in [None, Some("wrong"), Some(&ANN[1..]), Some(&format!("{ANN}0")), Some("ann")] {
            assert_refused(rpc(&server, &path, token, &[]).await, Code::Unauthenticated, "token");
        }
        // Only a page or a WebSocket may carry its token in the address.
        let url = format!("{}{path}?token={ANN}", server.url());
        let (_, response) = http(&["-H", "content-type: application/grpc-web", "--data", "", &url]);
        assert!(response.contains("grpc-status: 16"), "{path}: {response}");
    }
    rpc(&server, "/grpc.health.v1.Health/Check", None, &[]).await.unwrap();
}

#[tokio::test]
async fn to_every_rpc_another_tenants_context_does_not_exist_and_a_link_can_only_watch() {
    let (server, _file) = tenants(&[]);
    let create = async || {
        let path = "/telegl.v1.RenderService/CreateContext";
        let mut answer = rpc(&server, path, Some(ANN), &sized(1, 1).encode_to_vec()).await.unwrap();
        v1::CreateContextResponse::decode(answer.message().await.unwrap().unwrap()).unwrap()
    };
    let v1::CreateContextResponse { context_id, session_id, .. } = create().await;
    let link = client(&server, ANN).context(&context_id).unwrap().view_link(Duration::from_secs(600)).unwrap().token;
    let mut rpcs = rpcs(&context_id, &session_id);
    rpcs.sort_by_key(|rpc| rpc.0.ends_with("/DestroyContext"));
    for (path, requests) in rpcs {
        let name = path.rsplit('/').next().unwrap();
        if requests.is_empty() {
            assert!(["ListContexts", "GetServerInfo"].contains(&name), "what does {name} show to whom?");
            let answer = rpc(&server, &path, Some(BOB), &[]).await.unwrap().message().await.unwrap().unwrap();
            assert!(!String::from_utf8_lossy(&answer).contains(&context_id));
            assert_refused(rpc(&server, &path, Some(&link), &[]).await, Code::PermissionDenied, "only watch");
        }
        for request in requests {
            assert_refused(rpc(&server, &path, Some(BOB), &request).await, Code::NotFound, "no ");
            let linked = rpc(&server, &path, Some(&link), &request).await.err().map(|status| status.code());
            let watches = ["WatchFrames", "AcknowledgeFrame"].contains(&name);
            assert_eq!(linked, (!watches).then_some(Code::PermissionDenied), "{name}");
            let owned = rpc(&server, &path, Some(ANN), &request).await.err().map(|status| status.code());
            assert!([None, Some(Code::InvalidArgument)].contains(&owned), "{name}: {owned:?}");
        }
    }
}

#[test]
fn every_route_refuses_a_missing_wrong_or_other_tenants_token() {
    let (server, _file) = tenants(&["--max-unauthenticated-rate", "10000"]);
    let (context, sibling) = (scene(&server, ANN, "mine"), scene(&server, ANN, "sibling"));
    let [link, other_link] = [&context, &sibling].map(|it| it.view_link(Duration::from_secs(600)).unwrap().token);
    let (view, watch) = (format!("/view/{}", context.id()), format!("/api/watch/{}", context.id()));
    // The statuses for the owner, another tenant, a link to the context, and a link to its sibling.
    for (path, statuses) in [
        ("/", [200, 200, 403, 403]),
        ("/metrics", [200, 200, 403, 403]),
        ("/api/contexts", [200; 4]),
        (&view, [200, 404, 200, 404]),
        ("/view/mine", [200, 404, 200, 404]),
        (&watch, [426, 404, 426, 404]),
        ("/api/watch/mine", [426, 404, 426, 404]),
        ("/unknown", [404, 404, 403, 403]),
    ] {
        let url = format!("{}{path}", server.url());
        assert_eq!(http(&[&url]).0, 401, "{path}");
        for (token, status) in [ANN, BOB, &link, &other_link].into_iter().zip(statuses).chain([("wrong", 401)]) {
            for (found, page) in [http(&["--oauth2-bearer", token, &url]), http(&[&format!("{url}?token={token}")])] {
                assert_eq!(found, status, "{path} with {token}");
                assert!([ANN, &link].contains(&token) || status == 404 || !page.contains(context.id()), "{page}");
            }
        }
    }
    let upgrade = ["connection: upgrade", "upgrade: websocket", "sec-websocket-version: 13", "sec-websocket-key: a2V5"];
    for (token, status) in [("", 401), ("wrong", 401), (BOB, 404)] {
        let url = format!("{}{watch}?token={token}", server.url());
        assert_eq!(http(&[&upgrade.map(|header| ["-H", header]).concat()[..], &[&url]].concat()).0, status);
    }
    assert_eq!(http(&[&format!("{}/healthz", server.url())]).0, 200);
}

async fn watch(server: &Server, context: &Context, token: &str) -> Result<Streaming<Bytes>, Status> {
    let request = v1::WatchFramesRequest { context_id: context.id().into(), ..Default::default() };
    rpc(server, "/telegl.v1.RenderService/WatchFrames", Some(token), &request.encode_to_vec()).await
}

async fn ending(mut stream: Streaming<Bytes>) -> Result<(), Status> {
    while stream.message().await?.is_some() {}
    Ok(())
}

#[tokio::test]
async fn a_link_stops_working_when_it_expires_even_in_mid_stream() {
    let (server, _file) = tenants(&[]);
    let context = scene(&server, ANN, "");
    let link = context.view_link(Duration::from_secs(3)).unwrap().token;
    assert_refused(ending(watch(&server, &context, &link).await.unwrap()).await, Code::Unauthenticated, "expired");
    assert_refused(watch(&server, &context, &link).await, Code::Unauthenticated, "expired");
}

#[tokio::test]
async fn a_changed_token_file_takes_effect_without_a_restart_and_a_broken_one_does_not() {
    let (server, file) = tenants(&["--max-unauthenticated-rate", "10000"]);
    let context = scene(&server, ANN, "kept");
    let link = context.view_link(Duration::from_secs(600)).unwrap().token;
    let streams = [watch(&server, &context, ANN).await.unwrap(), watch(&server, &context, &link).await.unwrap()];
    fs::write(&file, "ann").unwrap();
    wait_until("the server complains", || server.log().contains("the earlier tokens stay in force"));
    client(&server, ANN).context("kept").unwrap();

    fs::write(&file, format!("ann rotated\nbob {BOB}\n")).unwrap();
    for stream in streams {
        assert_refused(ending(stream).await, Code::Unauthenticated, "revoked");
    }
    assert_fails(client(&server, ANN).list_contexts(), "not valid");
    assert_refused(watch(&server, &context, &link).await, Code::Unauthenticated, "revoked");
    assert_eq!(client(&server, "rotated").context("kept").unwrap().id(), context.id());
}

#[test]
fn no_token_reaches_the_log_or_a_worker() {
    // Without the sandbox, as only root may look into a confined worker.
    let mut command = Server::command(&["--log", "trace", "--sandbox", "off", "--warm-workers", "0"]);
    let server = Server::spawn(command.env("TELEGL_TOKEN", ANN).env("OTHER_SECRET", BOB));
    let context = scene(&server, ANN, "");
    let link = context.view_link(Duration::from_secs(600)).unwrap();
    assert_fails(client(&server, BOB).list_contexts(), "not valid");
    for version in ["--http1.1", "--http2-prior-knowledge"] {
        assert_eq!(http(&[version, &link.url]).0, 200);
        assert_eq!(http(&[version, &format!("{}/?token={ANN}", server.url())]).0, 200);
    }
    let [environment, arguments] =
        ["environ", "cmdline"].map(|file| fs::read_to_string(format!("/proc/{}/{file}", newest_worker(&server))));
    for text in [server.log(), environment.unwrap(), arguments.unwrap()] {
        let leak = text.lines().find(|line| [ANN, BOB, &link.token].iter().any(|token| line.contains(token)));
        assert_eq!(leak, None);
    }
}

#[test]
fn strangers_are_slowed_down_and_tenants_at_the_same_address_are_not() {
    let (server, _file) = tenants(&["--max-unauthenticated-rate", "1"]);
    wait_until("a stranger is refused for its rate", || {
        let (status, page) = http(&[server.url()]);
        status == 429 && page.contains("--max-unauthenticated-rate")
    });
    client(&server, ANN).list_contexts().unwrap();
}

#[test]
fn a_tenant_that_has_all_its_sessions_leaves_room_for_another() {
    let (server, _file) = tenants(&["--max-tenant-sessions", "1", "--max-sessions", "2"]);
    let another = || client(&server, ANN).create_context(&ContextOptions::new(1, 1));
    let first = another().unwrap();
    assert_fails(another(), "Limit(\"the tenant has its 1 sessions (--max-tenant-sessions)");
    let _bobs = scene(&server, BOB, "");
    assert_fails(another(), "Limit(\"the server has its 2 sessions (--max-sessions)");
    first.destroy().unwrap();
    another().unwrap();
}
