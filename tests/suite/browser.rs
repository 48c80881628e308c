//! `clay replay --format html`, in Chromium. Screenshots go to `target/tmp`.

use crate::support::Sandbox;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

/// One page, driven through the DevTools protocol over pipes.
struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Value,
    /// Everything that was not a reply.
    events: Vec<Value>,
}

impl Browser {
    fn open(sandbox: &Sandbox, replay: &[&str]) -> Self {
        sandbox.write(
            "page.html",
            sandbox.clay(&[&["replay", "--format", "html"], replay].concat()).ok(),
        );
        // Chromium will not start as root with its sandbox on.
        let script = "[ $(id -u) = 0 ] && set -- --no-sandbox
            exec chromium \"$@\" --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
              --disable-background-networking --disable-component-update --user-data-dir=profile \
              --remote-debugging-pipe 3<&0 4>&1 >/dev/null 2>&1";
        let mut shell = sandbox.command("sh");
        let mut process = shell
            .args(["-c", script])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Self { process, replies, session: "".into(), events: Vec::new() };
        let target = browser.send("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        browser.session = browser.send("Target.attachToTarget", attach)["sessionId"].clone();
        for domain in ["Page", "Runtime", "Network"] {
            browser.send(&format!("{domain}.enable"), json!({}));
        }
        let screen = json!({"width": 1600, "height": 900, "deviceScaleFactor": 1, "mobile": false});
        browser.send("Emulation.setDeviceMetricsOverride", screen);
        browser.send(
            "Page.navigate",
            json!({"url": format!("file://{}", sandbox.path("page.html").display())}),
        );
        while browser.value("location.protocol + document.readyState") != "file:complete" {}
        browser
    }

    fn send(&mut self, method: &str, params: Value) -> Value {
        let message =
            json!({"id": 1, "method": method, "params": params, "sessionId": self.session});
        write!(self.process.stdin.as_ref().unwrap(), "{message}\0").unwrap();
        for bytes in (&mut self.replies).split(0) {
            let message: Value = serde_json::from_slice(&bytes.unwrap()).unwrap();
            if message["id"] == 1 {
                return message["result"].clone();
            }
            self.events.push(message);
        }
        panic!("Chromium has stopped, or is not installed");
    }

    /// Once the events that are waiting have been handled.
    fn value(&mut self, expression: &str) -> Value {
        let later = format!("new Promise(done => setTimeout(done, 50)).then(() => {expression})");
        let request = json!({"expression": later, "awaitPromise": true, "returnByValue": true});
        self.send("Runtime.evaluate", request)["result"]["value"].clone()
    }

    /// The sections that are shown after a key has been pressed.
    fn press(&mut self, key: &str) -> Value {
        self.send("Input.dispatchKeyEvent", json!({"type": "keyDown", "key": key}));
        self.value("[...document.querySelectorAll('section:not([hidden])')].map(s => s.id).join()")
    }

    fn screenshot(&mut self, name: &str) {
        let picture = self.send("Page.captureScreenshot", json!({}));
        let bytes = BASE64_STANDARD.decode(picture["data"].as_str().unwrap()).unwrap();
        std::fs::write(format!("{}/{name}.png", env!("CARGO_TARGET_TMPDIR")), bytes).unwrap();
    }

    fn count(&self, event: &str) -> usize {
        self.events.iter().filter(|message| message["method"] == event).count()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It ends when its pipe is closed, which waiting does.
        let _ = self.process.wait();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_is_walked_by_keys_and_links_in_light_and_dark() {
    let sandbox = Sandbox::new(&[("8.json", r#"{"K": 8}"#)]);
    let mut page = Browser::open(&sandbox, &["queens", "--input", "8.json"]);
    let walk =
        ["ArrowLeft", "ArrowRight", "j", "k", "l", "G", "ArrowLeft"].map(|key| page.press(key));
    assert_eq!(walk, ["step-0", "step-1", "step-2", "step-1", "laws", "step-11", "step-10"]);
    assert_eq!(page.value("document.querySelector('figure [aria-current] b').textContent"), "10");
    let heights =
        page.value("[...document.querySelectorAll('figure i')].map(bar => bar.offsetHeight)");
    assert!(heights[0] == 0 && heights[1].as_u64() > heights[11].as_u64());
    assert_eq!(page.value("document.querySelector('#step-10 .new mark').offsetWidth > 0"), true);
    assert_eq!(page.value("document.documentElement.scrollWidth <= innerWidth"), true);

    let paper = "getComputedStyle(document.body).backgroundColor";
    let light = page.value(paper);
    page.screenshot("replay-light");
    let dark = json!({"features": [{"name": "prefers-color-scheme", "value": "dark"}]});
    page.send("Emulation.setEmulatedMedia", dark);
    assert_ne!(page.value(paper), light);
    let law = page.value(
        "(link => (link.click(), link.textContent))(document.querySelector('#step-10 dd a'))",
    );
    let shown = page.value("document.querySelector('#laws:not([hidden]) :target').textContent");
    assert!(shown.as_str().unwrap().starts_with(&format!("law {}:", law.as_str().unwrap())));
    page.screenshot("replay-dark");
    page.press("t");
    assert_eq!(page.value(paper), light);
    assert_eq!(
        [page.count("Network.requestWillBeSent"), page.count("Runtime.exceptionThrown")],
        [1, 0]
    );
}

#[test]
#[ignore = "needs Chromium"]
fn a_users_text_stays_text() {
    let name = "<img>&lt;'\"<u>";
    let theory = "function G (IMG: integer): integer law SAME: fa (B) (G(B) = B)
    function F (IMG: integer, U: integer): tuple(integer, integer) = <IMG, G(U)>";
    let script = format!("import {name}\nfocus F\nsimplify at `<IMG,G(U)>`");
    let sandbox =
        Sandbox::new(&[(&format!("{name}.refine"), theory), (&format!("{name}.deriv"), &script)]);
    let mut page = Browser::open(&sandbox, &[name]);
    assert_eq!(page.value("document.title"), name);
    assert_eq!(page.value("document.querySelectorAll('img, u').length"), 0);
    let text = page.value("document.querySelector('main').textContent");
    crate::assert_contains!(
        text.as_str().unwrap(),
        "<IMG, U>",
        "`<IMG,G(U)>`",
        &format!("{name}.refine:1:")
    );
}
