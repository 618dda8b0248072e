//! The HTML report, in a browser.

use std::fs;

use serde_json::{Value, json};
use telegl_compare::Picture;
use telegl_tests::Browser;

use super::{Folder, gradient};

const MARKUP: &str = "<img src=x onerror=document.title=1>&amp;.png";

#[test]
fn the_report_stands_alone_lists_failures_first_and_has_three_views() {
    let folder = Folder::new();
    for name in ["old/a.png", "new/a.png", "old/z.png", "old/gone.png", &format!("new/{MARKUP}")] {
        folder.save(name, gradient(0));
    }
    folder.save("new/z.png", gradient(200));
    folder.save("new/flat.png", Picture::from_gray8(4, 4, vec![0; 16]));
    folder.telegl("check old new --html report.html").exits(1);
    for side in ["old", "new"] {
        fs::remove_dir_all(folder.path(side)).unwrap();
    }

    let browser = Browser::start();
    let page = browser.open(&format!("file://{}", folder.path("report.html").display()));
    let shown = |selector: &str, property: &str| -> Value {
        page.eval(&format!(
            "[...document.querySelectorAll('{selector}')].filter(e => e.checkVisibility()).map(e => e.{property})"
        ))
    };
    assert_eq!(page.eval("document.title"), "4 of 5 screenshots need review · telegl");
    assert_eq!(shown("h2", "textContent"), json!(["z.png", "gone.png", MARKUP, "flat.png", "a.png"]));
    assert_eq!(shown(".warning", "textContent"), json!(["the picture is one flat colour, #000000ff"]));

    let images = "[data-status=changed] img";
    assert_eq!(shown(images, "alt"), json!(["baseline", "new", "diff"]));
    let blemish = page.eval(&format!(
        "[...document.querySelectorAll('{images}')].map(image => {{
            const canvas = new OffscreenCanvas(64, 48).getContext('2d');
            canvas.drawImage(image, 0, 0);
            return [...canvas.getImageData(10, 20, 1, 1).data];
        }})"
    ));
    assert_eq!(blemish, json!([[20, 80, 99, 255], [220, 80, 99, 255], [255, 0, 0, 255]]));

    page.click("label:has([value=diff])");
    assert_eq!(shown(images, "alt"), json!(["diff"]));

    page.click("label:has([value=slider])");
    page.drag("[type=range]", (0.5, 0.5), (0.2, 0.5));
    let on_top = |share: f64| {
        page.eval(&format!(
            "{{ const box = document.querySelector('.frame').getBoundingClientRect();
                const stack = document.elementsFromPoint(box.x + {share} * box.width, box.y + box.height / 2);
                stack.find(element => element.alt).alt }}"
        ))
    };
    assert_eq!([on_top(0.1), on_top(0.3)], ["baseline", "new"]);

    page.click("nav [value=new]");
    assert_eq!(shown("h2", "textContent"), json!(["z.png", "gone.png", "a.png"]));
    page.click("nav [type=search]");
    page.send("Input.insertText", json!({ "text": "GONE" }));
    assert_eq!(shown("h2", "textContent"), json!(["gone.png"]));

    page.resize(360, 700);
    assert_eq!(page.eval("document.documentElement.scrollWidth"), 360);
    assert_eq!(page.errors(), [""; 0]);
}
