//! The keyboard, the locked pointer and the screen, as a program hears of them.

use serde_json::json;
use telegl_client::{
    blocking::{Context, Subscription},
    proto,
    watch::{Event, Input, Pointer, PointerAction},
};
use telegl_tests::{Browser, Page, Server, wait_until};

use super::{HEARD, VIEW, key, next_event, painted};

/// A context, its input, and its page with the focus on the picture.
fn listening<'a>(server: &Server, browser: &'a Browser, system: &str) -> (Context, Subscription<Input>, Page<'a>) {
    let context = painted(server, "scene", 400, 200);
    let inputs = context.client().watch_input("scene").unwrap();
    let page = browser.open("data:text/html,");
    page.send("Emulation.setUserAgentOverride", json!({ "userAgent": format!("Mozilla/5.0 ({system})") }));
    page.send("Page.navigate", json!({ "url": format!("{}/view/scene", server.url()) }));
    page.wait_for(HEARD);
    page.eval(&format!("{VIEW}.canvas.focus()"));
    (context, inputs, page)
}

/// Types keys, each written as `+CODE` for down or `-CODE` for up, and gives what the program hears in the same way.
fn typed(page: &Page, inputs: &mut Subscription<Input>, keys: &str) -> String {
    for stroke in keys.split_whitespace().chain(["+End", "-End"]) {
        let (direction, code) = stroke.split_at(1);
        let character = code.strip_prefix("Key").or(code.strip_prefix("Digit")).map(str::to_lowercase);
        key(page, direction == "+", character.as_deref().unwrap_or(code.trim_end_matches("Left")), code);
    }
    let heard = std::iter::repeat_with(|| match next_event(inputs, |event| matches!(event, Event::Key(_))) {
        Event::Key(key) => format!("{}{}", if key.down { '+' } else { '-' }, key.code),
        other => unreachable!("{other:?}"),
    });
    heard.take_while(|stroke| stroke != "-End").filter(|stroke| stroke != "+End").collect::<Vec<_>>().join(" ")
}

#[test]
fn on_macos_keys_are_released_although_the_browser_does_not_say_so() {
    let (server, browser) = (Server::start(&[]), Browser::start());
    let (_context, mut inputs, page) = listening(&server, &browser, "Macintosh");
    for (keys, heard) in [
        ("+MetaLeft +KeyV -MetaLeft", "+MetaLeft +KeyV -KeyV -MetaLeft"),
        ("+MetaLeft +KeyZ +KeyZ -MetaLeft -KeyZ", "+MetaLeft +KeyZ -KeyZ +KeyZ -KeyZ -MetaLeft"),
        ("+ShiftLeft +KeyW +MetaLeft -MetaLeft -ShiftLeft", "+ShiftLeft +KeyW +MetaLeft -KeyW -MetaLeft -ShiftLeft"),
        ("+CapsLock -CapsLock", "+CapsLock -CapsLock +CapsLock -CapsLock"),
    ] {
        assert_eq!(typed(&page, &mut inputs, keys), heard);
    }
}

#[test]
fn elsewhere_a_key_is_held_until_it_goes_up_or_input_stops() {
    let (server, browser) = (Server::start(&[]), Browser::start());
    let (_context, mut inputs, page) = listening(&server, &browser, "X11; Linux");
    assert_eq!(typed(&page, &mut inputs, "+KeyW +MetaLeft -MetaLeft +CapsLock"), "+KeyW +MetaLeft -MetaLeft +CapsLock");
    page.eval(&format!(
        "{VIEW}.toggleAttribute('readonly'); {VIEW}.toggleAttribute('readonly'); {VIEW}.canvas.focus()"
    ));
    assert_eq!(typed(&page, &mut inputs, ""), "-KeyW -CapsLock");
}

#[test]
fn the_pages_shortcuts_work_only_while_the_program_does_not_listen() {
    let (server, browser) = (Server::start(&[]), Browser::start());
    let (_context, mut inputs, page) = listening(&server, &browser, "X11; Linux");
    let zoom = format!("{VIEW}.getAttribute('zoom')");
    assert_eq!(typed(&page, &mut inputs, "+Digit1 -Digit1"), "+Digit1 -Digit1");
    assert_eq!(page.eval(&zoom), json!(null));
    drop(inputs);
    page.wait_for(&format!("!{VIEW}.interactive"));
    key(&page, true, "1", "Digit1");
    assert_eq!(page.eval(&zoom), "1");
}

#[test]
fn every_change_of_screen_is_reported() {
    let (server, browser) = (Server::start(&[]), Browser::start());
    let (_context, mut inputs, page) = listening(&server, &browser, "X11; Linux");
    for (ratio, width) in [(2.0, 2560), (1.5, 1920), (1.0, 1280)] {
        let screen = json!({ "width": 1280, "height": 800, "deviceScaleFactor": ratio, "mobile": false });
        page.send("Emulation.setDeviceMetricsOverride", screen);
        next_event(
            &mut inputs,
            |event| matches!(event, Event::Resize(size) if (size.width, size.pixel_ratio) == (width, ratio)),
        );
    }
}

#[test]
fn full_screen_gives_the_picture_the_whole_window_and_the_keys() {
    let (server, browser) = (Server::start(&[]), Browser::start());
    let (_context, mut inputs, page) = listening(&server, &browser, "X11; Linux");
    let before = page.eval(&format!("{VIEW}.clientHeight"));
    page.click("#full-screen");
    page.wait_for(&format!("document.fullscreenElement === {VIEW} && document.activeElement === {VIEW}"));
    next_event(&mut inputs, |event| matches!(event, Event::Resize(size) if size.height == 800));
    assert_eq!(typed(&page, &mut inputs, "+KeyF -KeyF"), "+KeyF -KeyF");
    page.eval("document.exitFullscreen()");
    next_event(&mut inputs, |event| matches!(event, Event::Resize(size) if size.height == before));
    assert_eq!(page.errors(), [""; 0]);
}

#[test]
fn a_locked_pointer_reports_its_movement_and_meets_no_edge() {
    let (server, browser) = (Server::start(&[]), Browser::start());
    let (_context, mut inputs, page) = listening(&server, &browser, "X11; Linux");
    let mut pointer = |wanted: fn(&Pointer) -> bool| match next_event(
        &mut inputs,
        |event| matches!(event, Event::Pointer(pointer) if wanted(pointer)),
    ) {
        Event::Pointer(pointer) => pointer,
        other => unreachable!("{other:?}"),
    };
    let locked = format!("document.pointerLockElement === {VIEW}");
    page.eval(&format!("{VIEW}.setAttribute('zoom', 2)"));
    page.click("#lock");
    page.wait_for(&locked);

    // The DevTools protocol has positions only, and no movements.
    let movement = "{ isPrimary: true, button: -1, movementX: 3000, movementY: -10 }";
    let [first, second] = [(); 2].map(|()| {
        page.eval(&format!("{VIEW}.canvas.dispatchEvent(new PointerEvent('pointermove', {movement}))"));
        pointer(|pointer| pointer.movement == Some((1500.0, -5.0)))
    });
    assert!(second.x > 2000.0 && second.x > first.x, "{first:?} {second:?}");
    page.click("telegl-view");
    assert!(pointer(|pointer| pointer.action == PointerAction::Down).movement.is_some());

    page.eval("document.exitPointerLock()");
    pointer(|pointer| pointer.action == PointerAction::Leave);
    page.click("telegl-view");
    let down = pointer(|pointer| pointer.action == PointerAction::Down);
    assert!(down.movement.is_none() && (down.x - 200.0).abs() < 1.0, "{down:?}");
    page.wait_for(&locked);
    page.eval(&format!("{VIEW}.removeAttribute('pointer-lock')"));
    page.wait_for("!document.pointerLockElement");
    assert_eq!(page.errors(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn an_open_input_stream_holds_the_lease() {
    let server = Server::start(&["--lease", "5s"]);
    // The generated client renews no lease.
    let mut stub = server.stub().await;
    let request = proto::CreateContextRequest { width: 1, height: 1, ..Default::default() };
    let context_id = stub.create_context(request.clone()).await.unwrap().into_inner().context_id;
    let inputs = stub.watch_input(proto::WatchInputRequest { context_id: context_id.clone() }).await.unwrap();
    let unheld = stub.create_context(request).await.unwrap().into_inner().context_id;

    let client = server.blocking_client();
    let exists = |id: &str| client.list_contexts().unwrap().iter().any(|context| context.context_id == id);
    wait_until("the later context expires", || !exists(&unheld));
    assert!(exists(&context_id));
    drop(inputs);
    wait_until("the first context expires", || !exists(&context_id));
}
