//! Real servers behind the real Envoy, with `deploy/envoy.yaml` changed only in its addresses.

use std::{
    fs::{self, File},
    process::Command,
};

use serde_json::{Value, json};
use telegl_client::blocking::{Client, Context};
use tempfile::TempDir;

use crate::{Process, Server, http_get, python, root, run, telegl, tool, wait_until};

/// Envoy and its servers, which all end when this is dropped.
#[derive(Debug)]
pub struct Fleet {
    /// In the order in which they were added.
    pub servers: Vec<Server>,
    /// Where Envoy listens.
    pub url: String,
    admin: String,
    folder: TempDir,
    envoy: Process,
}

impl Fleet {
    /// Starts Envoy, and waits until it has found all of these healthy.
    pub fn start(servers: Vec<Server>) -> Self {
        let folder = TempDir::new().unwrap();
        publish(&folder, &servers);
        let (envoy, admin) = start_envoy(&folder, 0);
        let url = http_get(&format!("{admin}/listeners")).1.trim().replace("telegl::", "http://");
        let fleet = Self { servers, url, admin, folder, envoy };
        fleet.await_healthy(fleet.servers.len());
        fleet
    }

    /// Starts a second Envoy, which shares the port as copies share a Service's address, and then kills the first.
    pub fn replace_envoy(&mut self) {
        let (envoy, admin) = start_envoy(&self.folder, port(&self.url));
        self.admin = admin;
        self.await_healthy(self.servers.len());
        self.envoy = envoy;
    }

    /// Waits until Envoy gives new sessions to this server too.
    pub fn add(&mut self, server: Server) {
        self.servers.push(server);
        publish(&self.folder, &self.servers);
        self.await_healthy(self.servers.len());
    }

    /// Waits until Envoy gives new sessions to this many servers.
    pub fn await_healthy(&self, count: usize) {
        let url = format!("{}/stats?filter=cluster.telegl.membership_healthy", self.admin);
        wait_until("Envoy sees the change", || http_get(&url).1.trim().ends_with(&format!(": {count}")));
    }

    /// Envoy's process id.
    pub fn envoy_pid(&self) -> u32 {
        self.envoy.id()
    }

    /// A new connection through Envoy.
    pub fn client(&self) -> Client {
        Client::connect(&self.url).unwrap()
    }

    /// A command for the executable, pointed at Envoy, in a folder of its own.
    pub fn telegl(&self) -> Command {
        let mut command = telegl();
        command.current_dir(&self.folder).env("TELEGL_SERVER", &self.url);
        command
    }

    /// Splits contexts into those on one server, by that server's own word, and the rest.
    pub fn split_off<T>(&self, server: usize, contexts: Vec<(Context, T)>) -> [Vec<(Context, T)>; 2] {
        let listed = self.servers[server].blocking_client().list_contexts().unwrap();
        let is_there = |(context, _): &(Context, T)| listed.iter().any(|there| there.context_id == context.id());
        <(Vec<_>, Vec<_>)>::into(contexts.into_iter().partition(is_there))
    }

    /// How many contexts each server holds.
    pub fn load(&self) -> Vec<usize> {
        self.servers.iter().map(|server| server.blocking_client().list_contexts().unwrap().len()).collect()
    }
}

/// Gives the process and the URL of its admin pages.
fn start_envoy(folder: &TempDir, port: u16) -> (Process, String) {
    fs::write(folder.path().join("envoy.json"), configuration(folder, port).to_string()).unwrap();
    fs::write(folder.path().join("admin"), "").unwrap();
    let mut command = Command::new(tool("envoy"));
    command.current_dir(folder).stderr(File::create(folder.path().join("log")).unwrap());
    command.args(["-c", "envoy.json", "--admin-address-path", "admin", "--concurrency", "1"]);
    let mut envoy = Process::spawn(command.arg("--disable-hot-restart"));

    let read = |file| fs::read_to_string(folder.path().join(file)).unwrap_or_default();
    wait_until("Envoy is ready", || {
        assert_eq!(envoy.try_wait().unwrap(), None, "{}", read("log"));
        !read("admin").is_empty() && http_get(&format!("http://{}/ready", read("admin"))).0 == 200
    });
    (envoy, format!("http://{}", read("admin")))
}

/// The shipped file, on loopback, and with its servers listed in a file instead of in DNS.
fn configuration(folder: &TempDir, port: u16) -> Value {
    const TO_JSON: &str = "import json, sys, yaml; json.dump(yaml.safe_load(open(sys.argv[1])), sys.stdout)";
    let shipped = run(python().args(["-c", TO_JSON]).arg(root().join("deploy/envoy.yaml"))).success().stdout;
    let mut config: Value = serde_json::from_str(&shipped).unwrap();
    config["node"] = json!({ "id": "test", "cluster": "test" });
    config["admin"]["address"] = loopback(0);
    config["static_resources"]["listeners"][0]["address"] = loopback(port);
    let cluster = &mut config["static_resources"]["clusters"][0];
    cluster["type"] = "EDS".into();
    cluster["load_assignment"].take();
    let source = json!({ "path": folder.path().join("servers.json") });
    cluster["eds_cluster_config"] = json!({ "eds_config": { "path_config_source": source } });
    config
}

fn publish(folder: &TempDir, servers: &[Server]) {
    let endpoints: Value =
        servers.iter().map(|server| json!({ "endpoint": { "address": loopback(port(server.url())) } })).collect();
    let assignment = json!({
        "@type": "type.googleapis.com/envoy.config.endpoint.v3.ClusterLoadAssignment",
        "cluster_name": "telegl",
        "endpoints": [{ "lb_endpoints": endpoints }],
    });
    // Envoy notices a file that is moved into place.
    let text = json!({ "resources": [assignment] }).to_string();
    telegl_compare::write_atomically(&folder.path().join("servers.json"), text.as_bytes()).unwrap();
}

fn loopback(port: u16) -> Value {
    json!({ "socket_address": { "address": "127.0.0.1", "port_value": port } })
}

fn port(url: &str) -> u16 {
    url.rsplit_once(':').unwrap().1.parse().unwrap()
}
