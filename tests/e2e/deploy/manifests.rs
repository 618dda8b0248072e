//! The shipped Kubernetes settings, given to a real server.

use std::collections::BTreeMap;

use serde_json::Value;
use telegl_tests::{Server, http_get, python, root, run};

/// The first document of a file under `deploy/kubernetes`.
fn document(file: &str) -> Value {
    let convert = "import json, sys, yaml; print(json.dumps(next(yaml.safe_load_all(open(sys.argv[1])))))";
    let json = run(python().args(["-c", convert]).arg(root().join("deploy/kubernetes").join(file))).success().stdout;
    serde_json::from_str(&json).unwrap()
}

#[test]
fn a_scraper_that_follows_the_pods_annotations_gets_metrics_and_nothing_else() {
    let pod = document("base/servers.yaml")["spec"]["template"].take();
    let variables = pod["spec"]["containers"][0]["env"].as_array().unwrap().iter();
    let mut variables = BTreeMap::from_iter(
        variables.map(|it| (it["name"].as_str().unwrap(), it["value"].as_str().unwrap_or("from-a-secret"))),
    );
    let port = pod["metadata"]["annotations"]["prometheus.io/port"].as_str().unwrap();
    let address = variables.insert("TELEGL_METRICS_LISTEN", "127.0.0.1:0");
    assert_eq!(address, Some(&*format!("0.0.0.0:{port}")));

    let server = Server::spawn(Server::command(&[]).envs(variables));
    let log = server.log();
    let line: Value = serde_json::from_str(log.lines().find(|line| line.contains("serving metrics")).unwrap()).unwrap();
    let url = line["url"].as_str().unwrap();
    let (status, page) = http_get(&format!("{url}/metrics"));
    assert!(status == 200 && page.contains("\ntelegl_sessions 0\n"), "{status}: {page}");
    assert_eq!(["/", "/api/contexts"].map(|path| http_get(&format!("{url}{path}")).0), [404; 2]);
    assert_eq!(http_get(&format!("{}/metrics", server.url())).0, 401);
}
