//! Headless Chromium, driven over its DevTools pipe: JSON messages, each ended by a zero byte.

use std::{
    cell::RefCell,
    fs,
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{PATIENCE, Process, tool, wait_until};

const FLAGS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    "--no-first-run",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-background-timer-throttling",
    "--disable-renderer-backgrounding",
    "--force-color-profile=srgb",
    "--hide-scrollbars",
];

/// A browser with an empty profile. Dropping it kills it.
#[derive(Debug)]
pub struct Browser {
    link: RefCell<Link>,
    profile: TempDir,
}

#[derive(Debug)]
struct Link {
    process: Process,
    messages: Receiver<Value>,
    calls: u64,
    events: Vec<Value>,
}

impl Browser {
    /// Starts Chromium.
    pub fn start() -> Self {
        let profile = tempfile::tempdir().expect("a temporary folder");
        // Chromium reads descriptor 3 and writes descriptor 4.
        let mut command = Command::new("sh");
        command.args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >&2"#, "sh"]).arg(tool("chromium")).args(FLAGS);
        command.arg(format!("--user-data-dir={}", profile.path().display())).env("TMPDIR", profile.path());
        if rustix::process::geteuid().is_root() {
            command.arg("--no-sandbox");
        }
        let log = fs::File::create(profile.path().join("log")).expect("the folder is writable");
        let mut process = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log));

        let output = BufReader::new(process.stdout.take().expect("it is piped"));
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            let mut messages = output.split(0).map_while(|bytes| serde_json::from_slice(&bytes.ok()?).ok());
            messages.try_for_each(|message| sender.send(message))
        });
        Self { link: RefCell::new(Link { process, messages, calls: 0, events: Vec::new() }), profile }
    }

    /// Loads `url` in a new window of 1280×800.
    #[track_caller]
    pub fn open(&self, url: &str) -> Page<'_> {
        let target = self.send(None, "Target.createTarget", json!({ "url": "about:blank", "newWindow": true }));
        let attached =
            self.send(None, "Target.attachToTarget", json!({ "targetId": target["targetId"], "flatten": true }));
        let page = Page { browser: self, session: attached["sessionId"].as_str().expect("an id").to_owned() };
        page.send("Runtime.enable", json!({}));
        page.send("Log.enable", json!({}));
        page.resize(1280, 800);
        assert_eq!(page.send("Page.navigate", json!({ "url": url }))["errorText"], Value::Null, "cannot open {url}");
        page.wait_for("location.href !== 'about:blank' && document.readyState === 'complete'");
        page
    }

    #[track_caller]
    fn send(&self, session: Option<&str>, method: &str, params: Value) -> Value {
        match self.try_send(session, method, &params) {
            Ok(result) => result,
            Err(error) => panic!("{method} with {params} failed: {error}"),
        }
    }

    #[track_caller]
    fn try_send(&self, session: Option<&str>, method: &str, params: &Value) -> Result<Value, Value> {
        let mut link = self.link.borrow_mut();
        link.calls += 1;
        let mut call = json!({ "id": link.calls, "method": method, "params": params });
        if let Some(session) = session {
            call["sessionId"] = session.into();
        }
        // If the browser is gone, the wait below says so, with its log.
        link.process.stdin.as_ref().expect("it is piped").write_all(format!("{call}\0").as_bytes()).ok();
        loop {
            match link.messages.recv_timeout(PATIENCE) {
                Ok(mut answer) if answer["id"] == call["id"] => {
                    return if answer["error"].is_null() { Ok(answer["result"].take()) } else { Err(answer) };
                }
                Ok(event) => link.events.push(event),
                Err(error) => {
                    let log = fs::read_to_string(self.profile.path().join("log")).unwrap_or_default();
                    panic!("Chromium did not answer {call}: {error}\n{log}");
                }
            }
        }
    }
}

/// An open page.
#[derive(Debug)]
pub struct Page<'a> {
    browser: &'a Browser,
    session: String,
}

impl Page<'_> {
    /// Makes any call of the DevTools protocol.
    #[track_caller]
    pub fn send(&self, method: &str, params: Value) -> Value {
        self.browser.send(Some(&self.session), method, params)
    }

    /// The value of a script, awaited if it is a promise. Panics if it throws.
    #[track_caller]
    pub fn eval(&self, script: &str) -> Value {
        let params = json!({ "expression": script, "awaitPromise": true, "returnByValue": true });
        let mut answer = self.send("Runtime.evaluate", params);
        assert_eq!(answer["exceptionDetails"], Value::Null, "{script}");
        answer["result"]["value"].take()
    }

    /// Waits until an expression is truthy, in this document or one that the page goes on to.
    #[track_caller]
    pub fn wait_for(&self, expression: &str) {
        let script = format!("Promise.resolve({expression}).then(Boolean)");
        let params = json!({ "expression": script, "awaitPromise": true });
        // The call fails if it meets a navigation.
        wait_until(expression, || {
            self.browser.try_send(Some(&self.session), "Runtime.evaluate", &params).is_ok_and(|answer| {
                assert_eq!(answer["exceptionDetails"], Value::Null, "{expression}");
                answer["result"]["value"] == true
            })
        });
    }

    /// Clicks the middle of an element with the mouse.
    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.drag(selector, (0.5, 0.5), (0.5, 0.5));
    }

    /// Drags the mouse between two points of an element, each given as shares of its width and height.
    #[track_caller]
    pub fn drag(&self, selector: &str, from: (f64, f64), to: (f64, f64)) {
        const STEPS: u8 = 4;
        let rectangle = self.eval(&format!(
            "{{ const element = document.querySelector({}); element.scrollIntoView({{ block: 'nearest' }});
                element.getBoundingClientRect().toJSON() }}",
            Value::from(selector)
        ));
        let [left, top, width, height] =
            ["x", "y", "width", "height"].map(|name| rectangle[name].as_f64().expect("a number"));
        let mouse = |kind: &str, buttons: u8, way: f64| {
            let x = left + width * (from.0 + (to.0 - from.0) * way);
            let y = top + height * (from.1 + (to.1 - from.1) * way);
            let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "buttons": buttons, "clickCount": 1 });
            self.send("Input.dispatchMouseEvent", event);
        };
        mouse("mousePressed", 1, 0.0);
        if from != to {
            (1..=STEPS).for_each(|step| mouse("mouseMoved", 1, f64::from(step) / f64::from(STEPS)));
        }
        mouse("mouseReleased", 0, 1.0);
    }

    /// Gives the window this size in CSS pixels.
    pub fn resize(&self, width: u32, height: u32) {
        let metrics = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.send("Emulation.setDeviceMetricsOverride", metrics);
    }

    /// Chooses the dark or the light colour scheme.
    pub fn dark(&self, dark: bool) {
        let scheme = json!({ "name": "prefers-color-scheme", "value": if dark { "dark" } else { "light" } });
        self.send("Emulation.setEmulatedMedia", json!({ "features": [scheme] }));
    }

    /// Saves what the window shows as a PNG.
    pub fn screenshot(&self, path: impl AsRef<Path>) {
        let answer = self.send("Page.captureScreenshot", json!({}));
        let png = BASE64_STANDARD.decode(answer["data"].as_str().expect("a picture")).expect("base64");
        fs::write(path, png).expect("the path is writable");
    }

    /// The page's uncaught exceptions, console errors and failed loads so far.
    pub fn errors(&self) -> Vec<String> {
        // Events are collected while an answer is awaited.
        self.eval("0");
        let link = self.browser.link.borrow();
        let events = link.events.iter().filter(|event| event["sessionId"] == self.session);
        let errors = events.filter(|event| match event["method"].as_str() {
            Some("Runtime.exceptionThrown") => true,
            Some("Runtime.consoleAPICalled") => event["params"]["type"] == "error",
            Some("Log.entryAdded") => event["params"]["entry"]["level"] == "error",
            _ => false,
        });
        errors.map(|event| event["params"].to_string()).collect()
    }
}
