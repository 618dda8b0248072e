//! The gallery and the single view, in Chromium.

use std::fs;

use serde_json::json;
use telegl_client::{
    ContextOptions,
    watch::{Event, PointerAction},
};
use telegl_tests::{Browser, Network, PATIENCE, Page, Relay, Server, wait_until};

use super::{VIEW, bytes, call, canvas, canvas_pixel, clear, live, opaque, paint, painted, read, text};

fn mouse(page: &Page, kind: &str, (x, y): (f64, f64), extra: serde_json::Value) {
    let place = page.eval(&format!(
        "((c, box) => [box.x + {x} / c.width * box.width, box.y + {y} / c.height * box.height])
            ({VIEW}.canvas, {VIEW}.canvas.getBoundingClientRect())"
    ));
    let mut event = json!({ "type": kind, "x": place[0], "y": place[1] });
    event.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
    page.send("Input.dispatchMouseEvent", event);
}

#[test]
fn the_canvas_equals_read_pixels_the_right_way_up() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "scene", 333, 201);
    let browser = Browser::start();
    for (seed, encoding) in (1..).zip(["adaptive", "lossless", "png", "raw"]) {
        let page = live(&browser, &format!("{}/view/scene?encoding={encoding}", server.url()));
        assert!(canvas(&page) == opaque(&mut context), "{encoding}");
        let values = format!("Array.from({{ length: 333 * 201 }}, (_, i) => {VIEW}.pixelAt(i % 333, i / 333)).flat()");
        assert!(bytes(&page, &values) == read(&mut context), "{encoding}");
        paint(&mut context, seed);
        wait_until("the canvas shows the new picture", || canvas(&page) == opaque(&mut context));
        assert_eq!(page.errors(), [""; 0]);
    }
}

#[test]
fn the_tools_read_zoom_and_save_the_picture() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "my scene", 100, 60);
    let picture = read(&mut context);
    let browser = Browser::start();
    let page = live(&browser, &format!("{}/view/my%20scene", server.url()));

    mouse(&page, "mouseMoved", (7.5, 9.5), json!({}));
    page.wait_for("document.querySelector('#position').textContent === '7, 50'");
    assert_eq!(
        text(&page, "#value"),
        picture[(9 * 100 + 7) * 4..][..4].iter().map(u8::to_string).collect::<Vec<_>>().join(" ")
    );
    page.wait_for(
        "/^\\d+ fps\\d+ kbit\\/s\\d+ ms$/.test(rate.textContent + bandwidth.textContent + latency.textContent)",
    );

    let shown_width = || page.eval(&format!("{VIEW}.canvas.getBoundingClientRect().width")).as_f64().unwrap();
    let fitted = shown_width();
    assert!(fitted > 1000.0);
    for (button, width) in [("#actual", 100.0), ("#zoom-in", 150.0), ("#zoom-out", 100.0), ("#fit", fitted)] {
        page.click(button);
        assert_eq!(shown_width(), width, "{button}");
    }

    // What is saved is exact, even while JPEG is shown.
    page.eval("encoding.value = 'jpeg'; encoding.dispatchEvent(new Event('change'))");
    page.wait_for("fidelity.textContent === 'JPEG'");
    let folder = tempfile::tempdir().unwrap();
    page.send("Page.setDownloadBehavior", json!({ "behavior": "allow", "downloadPath": folder.path() }));
    page.click("#save");
    let file = folder.path().join("my-scene.png");
    wait_until("the picture is saved", || fs::metadata(&file).is_ok_and(|file| file.len() > 0));
    assert!(image::open(file).unwrap().into_rgba8().into_raw() == picture);
    assert_eq!(page.errors(), [""; 0]);
}

#[test]
fn the_gallery_follows_the_contexts_and_shows_names_as_text() {
    const NAME: &str = "<img src=x onerror=\"window.ran=1\"></script>&amp; 100%?#";
    let server = Server::start(&[]);
    let browser = Browser::start();
    let page = browser.open(server.url());
    page.wait_for("!document.querySelector('#empty').hidden");
    assert!(text(&page, "#empty").contains(&format!("TELEGL_SERVER={}\n", server.url())));

    let mut context = painted(&server, NAME, 1280, 400);
    call(&mut context, clear([0.0, 1.0, 0.0, 1.0]));
    page.wait_for(&format!("{} === '0,255,0,255'", canvas_pixel(VIEW)));
    assert_eq!(
        page.eval(&format!("[{VIEW}.canvas.width, document.querySelector('#empty').hidden]")),
        json!([640, true])
    );
    assert_eq!(text(&page, ".card .name"), NAME);

    let by_id = page.eval("document.querySelector('.card').href");
    let by_name = page.eval(&format!("location.href + 'view/' + encodeURIComponent({})", json!(NAME)));
    let views = [by_id, by_name].map(|url| live(&browser, url.as_str().unwrap()));
    for view in &views {
        wait_until("the page has its title", || text(view, "#name") == NAME);
    }
    for page in views.iter().chain([&page]) {
        assert_eq!(page.eval("[document.images.length, 'ran' in window]"), json!([0, false]));
        assert_eq!(page.errors(), [""; 0]);
    }

    drop(context);
    page.wait_for("!document.querySelector('.card') && !document.querySelector('#empty').hidden");
}

#[test]
fn the_page_recovers_from_a_dropped_connection() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "scene", 150, 100);
    let relay = Relay::to(&server, Network::PERFECT);
    let browser = Browser::start();
    let page = live(&browser, &format!("{}/view/scene", relay.url()));

    relay.cut();
    page.wait_for("document.querySelector('#state').textContent === 'Reconnecting'");
    assert!(canvas(&page) == opaque(&mut context));
    paint(&mut context, 1);
    relay.mend();
    page.wait_for("document.querySelector('#state').textContent === 'Live'");
    assert!(canvas(&page) == opaque(&mut context));
}

#[test]
fn a_view_by_name_waits_for_its_context_and_follows_a_restart() {
    let server = Server::start(&[]);
    let browser = Browser::start();
    let page = browser.open(&format!("{}/view/50%", server.url()));
    page.wait_for(&format!("{VIEW}.state === 'waiting'"));
    for width in [40, 50] {
        let mut context = painted(&server, "50%", width, 30);
        wait_until("the canvas shows it", || {
            page.eval(&format!("{VIEW}.state")) == "live" && canvas(&page) == opaque(&mut context)
        });
        drop(context);
        page.wait_for(&format!("{VIEW}.state === 'ended'"));
    }
    let _context = server.blocking_client().create_context(&ContextOptions::surfaceless().name("50%")).unwrap();
    page.wait_for(&format!(
        "{VIEW}.shadowRoot.querySelector('.notice:not([hidden])')?.textContent.includes('no framebuffer')"
    ));
}

#[test]
fn a_view_by_name_follows_the_newest_context_that_has_a_picture_and_one_by_id_stays() {
    let server = Server::start(&[]);
    let first = painted(&server, "scene", 40, 30);
    let browser = Browser::start();
    let [by_name, by_id] = ["scene", first.id()].map(|key| live(&browser, &format!("{}/view/{key}", server.url())));
    let shows = |page: &Page, id: &str, width: u32| {
        page.wait_for(&format!(
            "{VIEW}.state === 'live' && {VIEW}.info?.id === '{id}' && {VIEW}.canvas.width === {width}"
        ));
    };

    let second = painted(&server, "scene", 50, 30);
    shows(&by_name, second.id(), 50);
    // As EGL does it: the context comes first, and its surface later.
    let third = server.blocking_client().create_gl(&ContextOptions::surfaceless().name("scene")).unwrap();
    for page in [&live(&browser, &format!("{}/view/scene", server.url())), &by_name] {
        shows(page, second.id(), 50);
    }
    let surface = third.session().create_surface(&ContextOptions::new(60, 30));
    third.bind_surfaces(Some((&surface, &surface))).unwrap();
    third.finish();
    shows(&by_name, third.id(), 60);
    shows(&by_id, first.id(), 40);

    // As Qt does it: a widget's context is newer than the window's.
    let widget = third.session().create_context(&ContextOptions::new(70, 30).name("scene"), None).unwrap();
    shows(&by_name, widget.id(), 70);
    let window = third.session().create_surface(&ContextOptions::new(80, 30).double_buffered(true));
    third.bind_surfaces(Some((&window, &window))).unwrap();
    window.swap().unwrap();
    shows(&by_name, third.id(), 80);

    drop((surface, window, widget, third, second));
    shows(&by_name, first.id(), 40);
}

#[test]
fn on_a_slow_link_the_canvas_ends_up_exact() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "scene", 320, 240);
    let relay = Relay::to(&server, Network::slow(400e3));
    let browser = Browser::start();
    let page = live(&browser, &format!("{}/view/scene", relay.url()));
    page.eval(&format!("{VIEW}.addEventListener('frame', () => (window.lossy ||= !{VIEW}.exact))"));
    let mut seeds = (0..=u8::MAX).cycle();
    wait_until("a lossy frame is shown", || {
        paint(&mut context, seeds.next().unwrap());
        page.eval("window.lossy") == true
    });
    wait_until("the canvas is exact", || canvas(&page) == opaque(&mut context));
}

#[test]
fn eight_tabs_all_update() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "scene", 64, 64);
    let browser = Browser::start();
    let pages = [(); 8].map(|()| live(&browser, &format!("{}/view/scene", server.url())));
    for (red, shown) in [(0.2, 51), (0.4, 102), (0.6, 153), (0.8, 204)] {
        call(&mut context, clear([red, 0.0, 0.0, 1.0]));
        pages.iter().for_each(|page| page.wait_for(&format!("{} === '{shown},0,0,255'", canvas_pixel(VIEW))));
    }
}

#[test]
fn input_reaches_the_owner_in_framebuffer_pixels() {
    let server = Server::start(&[]);
    let context = painted(&server, "scene", 400, 200);
    let browser = Browser::start();
    let page = live(&browser, &format!("{}/view/scene?max_width=100", server.url()));
    let mut inputs = context.client().watch_input("scene").unwrap();
    let mut next = || inputs.next_within(PATIENCE).unwrap().expect("an event comes").event;
    assert!(matches!(next(), Event::Resize(room) if room.width == 1280 && room.pixel_ratio == 1.0));
    page.wait_for(&format!("{VIEW}.interactive"));

    let at = |x: f32, y: f32| (x - 100.0).abs() < 1.0 && (y - 40.0).abs() < 1.0;
    mouse(
        &page,
        "mousePressed",
        (25.0, 10.0),
        json!({ "button": "right", "buttons": 2, "clickCount": 1, "modifiers": 8 }),
    );
    let Event::Pointer(down) = next() else { panic!("not a pointer") };
    assert_eq!((down.action, down.button, down.buttons, down.modifiers.shift), (PointerAction::Down, 2, 2, true));
    assert!(at(down.x, down.y), "{down:?}");

    mouse(&page, "mouseWheel", (25.0, 10.0), json!({ "deltaX": 0, "deltaY": 120 }));
    let mut events = std::iter::repeat_with(next)
        .filter(|event| !matches!(event, Event::Pointer(p) if p.action == PointerAction::Move));
    assert!(matches!(events.next(), Some(Event::Wheel(wheel)) if wheel.delta_y == 120.0 && at(wheel.x, wheel.y)));
    page.send("Input.dispatchKeyEvent", json!({ "type": "keyDown", "key": "é", "code": "Digit2" }));
    assert!(matches!(events.next(), Some(Event::Key(key)) if key.down && key.key == "é" && key.code == "Digit2"));
    page.resize(700, 500);
    assert!(matches!(events.next(), Some(Event::Resize(room)) if room.width == 700));

    // A viewer that goes away lets go.
    page.eval(&format!("{VIEW}.removeAttribute('context')"));
    assert!(events.any(|event| matches!(event, Event::Key(key) if !key.down && key.code == "Digit2")));
    assert!(
        matches!(events.next(), Some(Event::Pointer(left)) if left.action == PointerAction::Leave && left.buttons == 0)
    );
}
