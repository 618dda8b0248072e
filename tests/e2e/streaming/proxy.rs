//! The viewer behind nginx, under a path prefix, and behind Envoy.

use std::{
    fs::{self, File},
    net::TcpListener,
    os::fd::OwnedFd,
    path::PathBuf,
    process::Command,
};

use telegl_client::watch::Event;
use telegl_tests::{Browser, Fleet, Page, Process, Server, http_get, tool, wait_until};
use tempfile::TempDir;

use super::{HEARD, TOKEN, VIEW, guarded, live, next_event, painted, share, sign_in, text};

/// What nginx's manual gives for WebSocket.
const UPGRADE: &str =
    "proxy_http_version 1.1; proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection upgrade;";
const PASS_HOST: &str = "proxy_set_header Host $http_host;";

/// A free port of loopback, and the origin of the pages that are served there.
fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let origin = format!("http://{}", listener.local_addr().unwrap());
    (listener, origin)
}

/// Runs nginx with these `location` blocks. It shares no file and no port with the system's.
fn nginx(listener: TcpListener, locations: &str) -> (Process, TempDir) {
    let (folder, address) = (TempDir::new().unwrap(), listener.local_addr().unwrap());
    let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|kind| format!("{kind}_temp_path .;"));
    let configuration = format!(
        "daemon off; pid pid; error_log stderr; events {{}}
         http {{ access_log off; {} server {{ listen {address}; root pages; {locations} }} }}",
        temporary.concat()
    );
    fs::write(folder.path().join("nginx.conf"), configuration).unwrap();

    // Only root has /usr/sbin on its path.
    let program = Some(PathBuf::from("/usr/sbin/nginx")).filter(|path| path.is_file());
    let mut command = Command::new("sh");
    command.args(["-c", r#"exec "$@" 3<&0 </dev/null"#, "sh"]).arg(program.unwrap_or_else(|| tool("nginx")));
    command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder.path());
    // nginx takes over the sockets that this variable lists, so nobody can take the port in between.
    listener.set_nonblocking(true).unwrap();
    command.env("NGINX", "3;").stdin(OwnedFd::from(listener));
    let log = folder.path().join("log");
    let mut process = Process::spawn(command.stderr(File::create(&log).unwrap()));
    wait_until("nginx runs", || {
        assert_eq!(process.try_wait().unwrap(), None, "{}", fs::read_to_string(&log).unwrap());
        folder.path().join("pid").exists()
    });
    (process, folder)
}

fn await_notice(page: &Page, words: &str) {
    page.wait_for(&format!(
        "{VIEW}.shadowRoot.querySelector('.notice:not([hidden])')?.textContent.includes('{words}')"
    ));
}

fn await_log(server: &Server, words: &str) {
    wait_until(&format!("the server logs {words:?}"), || server.log().contains(words));
}

#[test]
fn every_page_works_under_a_prefix() {
    let (server, context) = guarded("my scene");
    let mut inputs = context.client().watch_input(context.id()).unwrap();
    let (listener, origin) = listen();
    let _nginx = nginx(listener, &format!("location /a/gl/ {{ proxy_pass {}/; {UPGRADE} {PASS_HOST} }}", server.url()));
    let browser = Browser::start();

    let page = browser.open(&format!("{origin}/a/gl/"));
    sign_in(&page, TOKEN);
    page.wait_for(&format!("{VIEW}?.state === 'live'"));
    page.click(".card");
    // The gallery has a view too.
    page.wait_for("location.pathname.startsWith('/a/gl/view/') && document.readyState === 'complete'");
    page.wait_for(HEARD);
    page.click("telegl-view");
    next_event(&mut inputs, |event| matches!(event, Event::Pointer(pointer) if pointer.button == 1));

    let link = share(&page);
    assert!(link.starts_with(&format!("{origin}/a/gl/view/{}?token=view.", context.id())), "{link}");
    assert_eq!(live(&browser, &link).errors(), [""; 0]);
    live(&browser, &format!("{origin}/a/gl/view/my%20scene?token={TOKEN}"));

    let lost = browser.open(&format!("{origin}/a/gl/no/such/page?token={TOKEN}"));
    lost.click("#home");
    lost.wait_for(&format!("location.pathname === '/a/gl/' && {VIEW}?.state === 'live'"));
    assert!(!server.log().contains("refused"), "{}", server.log());
}

#[test]
fn a_rewritten_host_works_if_the_origin_is_allowed_and_is_explained_if_not() {
    let (listener, origin) = listen();
    let servers = [Server::start(&["--allow-origin", &origin]), Server::start(&[])];
    let _contexts = servers.each_ref().map(|server| painted(server, "scene", 8, 8));
    let [allowing, strict] = servers.each_ref().map(Server::url);
    let _nginx = nginx(
        listener,
        &format!(
            "location /allowed/ {{ proxy_pass {allowing}/; {UPGRADE} }}
             location /default/ {{ proxy_pass {strict}/; {UPGRADE} }}
             location /portless/ {{ proxy_pass {strict}/; {UPGRADE} proxy_set_header Host $host; }}"
        ),
    );
    let browser = Browser::start();
    live(&browser, &format!("{origin}/allowed/view/scene"));
    for (prefix, host) in [("default", servers[1].address()), ("portless", "127.0.0.1")] {
        let reason = format!(
            "from {origin:?} may not use this server, which was addressed as {host:?}; add the origin with --allow-origin"
        );
        await_notice(&browser.open(&format!("{origin}/{prefix}/view/scene")), &reason);
        await_log(&servers[1], &reason);
    }
}

#[test]
fn each_mistake_in_the_proxy_is_shown_and_logged() {
    let server = Server::start(&[]);
    let context = painted(&server, "scene", 8, 8);
    let (upstream, (listener, origin)) = (server.url(), listen());
    let _nginx = nginx(
        listener,
        &format!(
            "location /plain/ {{ proxy_pass {upstream}/; {PASS_HOST} }}
             location /kept/ {{ proxy_pass {upstream}; {UPGRADE} {PASS_HOST} }}
             location /named/ {{ proxy_pass {upstream}/; {UPGRADE} proxy_set_header Host gl.example; }}
             location /half/view/ {{ proxy_pass {upstream}/view/; }}"
        ),
    );
    let browser = Browser::start();
    let open = |prefix| browser.open(&format!("{origin}/{prefix}/view/{}", context.id()));

    await_notice(&open("plain"), "Upgrade and Connection headers");
    await_log(&server, "Upgrade and Connection headers");
    for (prefix, reason) in [("kept", "a proxy must remove its prefix"), ("named", "--allow-host")] {
        assert!(text(&open(prefix), "#reason").contains(reason), "{prefix}");
        await_log(&server, reason);
    }
    // The server never sees this one.
    let page = open("half");
    await_notice(&page, "A proxy answered");
    page.eval(&format!("{VIEW}.setAttribute('server', '/kept')"));
    await_notice(&page, "a proxy must remove its prefix");

    let (status, reason) = http_get(&format!("{origin}/plain/view/a%2Fb"));
    assert!(status == 404 && reason.contains("use the context's id"), "{status} {reason}");
    assert!(!server.log().contains(context.id()));
}

#[test]
fn a_link_that_is_shared_through_envoy_names_its_server() {
    let fleet = Fleet::start((0..3).map(|_| Server::start(&["--warm-workers", "0"])).collect());
    let context = painted(&fleet.servers[1], "scene", 8, 8);
    let browser = Browser::start();
    let link = share(&live(&browser, &format!("{}/view/{}", fleet.url, context.id())));
    assert!(link.contains("affinity="), "{link}");
    live(&browser, &link).wait_for(&format!("{VIEW}.viewOnly"));
}
