//! Folders, accepting changes, and reports.

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::PathBuf;

use image::ImageFormat;
use telegl_compare::{Case, Check, Listing, Picture, Report, Run, Status, Tolerance, image_names, pair_names};

use crate::{painted, pattern};

struct Folders(tempfile::TempDir);

impl Folders {
    /// One picture of each status that files alone can give.
    fn mixed() -> Self {
        let folders = Self(tempfile::tempdir().unwrap());
        for name in ["old/same.png", "new/same.png", "old/a/changed.png", "old/missing.png", "new/b/new.png"] {
            folders.put(name, &pattern(8, 8));
        }
        folders.put("new/a/changed.png", &pattern(8, 9));
        folders.put("old/broken.png", &pattern(8, 8));
        fs::write(folders.path("new/broken.png"), b"\x89PNG\r\n\x1a\n").unwrap();
        fs::write(folders.path("new/notes.txt"), "not an image").unwrap();
        folders
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, picture: &Picture) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        picture.save(self.path(name)).unwrap();
    }

    fn check(&self) -> Report {
        let (old, new) = (self.path("old"), self.path("new"));
        let names = &image_names(&old, &new).unwrap() | &image_names(&new, &old).unwrap();
        let cases: Vec<_> = names.into_iter().map(|name| Case::new(name, Tolerance::default())).collect();
        Check::new(old, new).keep_pictures(true).run(&cases)
    }
}

fn statuses(report: &Report) -> Vec<String> {
    report.entries().iter().map(|entry| format!("{} {}", entry.status, entry.name)).collect()
}

#[test]
fn statuses_are_told_apart_and_failures_come_first() {
    let report = Folders::mixed().check();
    let expected =
        ["unreadable broken.png", "changed a/changed.png", "missing missing.png", "new b/new.png", "passed same.png"];
    assert_eq!(statuses(&report), expected);

    let json: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!((&json["passed"], &json["counts"]["new"]), (&false.into(), &1.into()));
    assert_eq!(json["entries"][1]["comparison"]["new_size"], serde_json::json!([8, 9]));

    let junit = report.to_junit();
    let junit = roxmltree::Document::parse(&junit).unwrap();
    let totals = ["tests", "failures", "errors"].map(|name| junit.root_element().attribute(name).unwrap());
    assert_eq!(totals, ["5", "3", "1"]);
}

#[test]
fn accepting_touches_neither_what_passed_nor_the_baseline_of_a_broken_picture() {
    let folders = Folders::mixed();
    let stamps = || {
        let stamp = |name| fs::metadata(folders.path(name)).map(|file| (file.ino(), file.modified().unwrap())).unwrap();
        ["old/same.png", "old/broken.png"].map(stamp)
    };
    let before = stamps();
    let mut report = folders.check();
    report.accept().unwrap();
    assert!(!report.is_green());
    assert_eq!(stamps(), before);
    let expected = ["unreadable broken.png", "passed a/changed.png", "passed b/new.png", "passed same.png"];
    assert_eq!(statuses(&folders.check()), expected);
}

#[test]
fn an_update_that_cannot_finish_changes_nothing_and_never_leaves_the_folder() {
    let folders = Folders::mixed();
    fs::create_dir(folders.path("outside")).unwrap();
    symlink(folders.path("outside"), folders.path("old/b")).unwrap();
    let before = statuses(&folders.check());
    let error = folders.check().accept().unwrap_err().to_string();
    assert!(error.contains("b/new.png") && error.contains("leads outside"), "{error}");
    assert_eq!(statuses(&folders.check()), before);
    assert_eq!(fs::read_dir(folders.path("outside")).unwrap().count(), 0);
    assert_eq!(fs::read_dir(folders.path("old/a")).unwrap().count(), 1, "no temporary file is left");
}

#[test]
fn a_baseline_that_is_a_link_is_replaced_not_written_through() {
    let folders = Folders::mixed();
    folders.put("elsewhere.png", &pattern(2, 2));
    folders.put("new/link.png", &pattern(3, 3));
    symlink(folders.path("elsewhere.png"), folders.path("old/link.png")).unwrap();
    folders.check().accept().unwrap();
    assert_eq!(Picture::load(folders.path("elsewhere.png")).unwrap().width(), 2);
    assert_eq!(Picture::load(folders.path("old/link.png")).unwrap().width(), 3);
}

#[test]
fn two_equally_broken_files_do_not_pass() {
    let folders = Folders::mixed();
    fs::copy(folders.path("new/broken.png"), folders.path("old/broken.png")).unwrap();
    assert_eq!(folders.check().entries()[0].status, Status::Unreadable);
}

#[test]
fn a_loop_of_links_and_a_nested_folder_add_no_names() {
    let folders = Folders::mixed();
    symlink(folders.path("old"), folders.path("old/a/loop")).unwrap();
    let names = image_names(folders.0.path(), &folders.path("new")).unwrap();
    assert_eq!(names.len(), 4, "{names:?}");
}

#[test]
fn a_blank_picture_draws_a_warning() {
    let folders = Folders::mixed();
    folders.put("new/flat.png", &painted(9, 9, |_, _| [1, 2, 3]));
    folders.put("new/nearly.png", &painted(9, 9, |x, y| [1, 2, 3 + u8::from(x + y == 16)]));
    folders.put("new/unseen.png", &Picture::from_rgba8(2, 1, vec![1, 2, 3, 0, 4, 5, 6, 0]));
    let text = folders.check().to_string();
    let warnings: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("warning    ")).collect();
    assert_eq!(warnings.len(), 2, "{text}");
    assert_eq!(warnings[0], "flat.png: the picture is one flat colour, #010203ff");
    assert!(warnings[1].starts_with("unseen.png: every pixel has alpha 0"));
}

#[test]
fn names_and_output_stay_text() {
    let text = "<img src=x>\"'&]]>\n\u{1b}[31m\0";
    let mut run = Run::default();
    (run.command, run.server, run.output, run.failure) =
        (vec![text.into()], text.into(), text.into(), Some(text.into()));
    (run.gl_errors, run.repeat, run.renderer) = (vec![text.into()], Some(text.into()), Some(text.into()));
    let report =
        Check::new(text, text).run(&[Case::new("a.png".into(), Tolerance::default()).drawn_by(text.into(), run)]);

    let junit = report.to_junit();
    let junit = roxmltree::Document::parse(&junit).unwrap();
    let case = junit.descendants().find(|node| node.has_tag_name("testcase")).unwrap();
    assert_eq!(case.attribute("name"), Some("<img src=x>\"'&]]>\n\\u{1b}[31m\\u{0}"));
    assert!(!report.to_html().contains("<img src=x>"));
    assert!(!report.to_string().contains(['\u{1b}', '\0']));
}

#[test]
fn a_file_counts_as_an_image_by_its_name_or_by_its_content() {
    let folders = Folders(tempfile::tempdir().unwrap());
    let file = |format| crate::files::encoded(&pattern(8, 8), format);
    let images = [
        ("a.JFIF", Vec::new()),
        ("a.svg", b"<?xml".into()),
        ("avif", b"\0\0\0\x1cftypavif".into()),
        ("bmp.dat", file(ImageFormat::Bmp)),
        ("frame.0001", file(ImageFormat::Png)),
        ("pnm", file(ImageFormat::Pnm)),
        ("qoi", file(ImageFormat::Qoi)),
        ("tga.out", file(ImageFormat::Tga)),
    ];
    let others = [
        ("._a.png", b"\0\x05\x16\x07".into()),
        (".telegl-abc", file(ImageFormat::Png)),
        ("bugs.txt", b"P1 bugs come first".into()),
        ("cars.txt", b"BMW and others, at some length".into()),
        ("empty", Vec::new()),
        ("zeros.bin", vec![0; 100]),
    ];
    for (name, bytes) in images.iter().chain(&others) {
        fs::write(folders.path(name), bytes).unwrap();
    }
    let listing = Listing::of(folders.0.path(), &folders.path("none")).unwrap();
    assert_eq!(listing.images, images.map(|(name, _)| name.into()).into());
    assert_eq!(listing.others, others.map(|(name, _)| name.into()).into());
}

#[test]
fn a_namesake_is_paired_before_another_spelling() {
    let [composed, decomposed] = ["\u{e9}/a.png", "e\u{301}/a.png"].map(PathBuf::from);
    let mut baselines = [decomposed.clone()].into();
    assert_eq!(pair_names(&[composed, decomposed.clone()], &mut baselines), [None, Some(decomposed)]);
}

#[test]
fn a_report_stays_within_64_mib_however_many_pictures_it_has() {
    let folders = Folders(tempfile::tempdir().unwrap());
    let noise = |side, seed: u32| {
        painted(side, side, |x, y| {
            let [r, g, b, _] = (x * 7919 + y * 104_729 + seed).wrapping_pow(3).wrapping_mul(0x9e37_79b9).to_be_bytes();
            [r, g, b]
        })
    };
    for (name, picture) in [
        ("old/a.png", noise(64, 0)),
        ("new/a.png", noise(64, 0)),
        ("old/b.png", noise(640, 0)),
        ("new/b.png", noise(640, 1)),
    ] {
        folders.put(name, &picture);
    }
    let cases = |name: &str, count| vec![Case::new(name.into(), Tolerance::default()); count];
    let check = Check::new(folders.path("old"), folders.path("new")).keep_pictures(true);
    let html = check.run(&[cases("a.png", 10_000), cases("b.png", 60)].concat()).to_html();
    assert!(html.len() < 64 << 20, "{}", html.len());
    assert_eq!(html.matches("<article").count(), 10_060);
    for shown in ["640×640<", "640×640, scaled down", r#"class="thumbnail""#, "later entries have no pictures"] {
        assert!(html.contains(shown), "{shown}");
    }
}

#[test]
fn markdown_keeps_users_text_in_code_spans_and_fits_in_a_comment() {
    let case = |name: &str, failure: &str| {
        let mut run = Run::default();
        run.failure = Some(failure.into());
        Case::new("a.png".into(), Tolerance::default()).drawn_by(name.into(), run)
    };
    let markdown = Check::new("", "").run(&[case("`a`` @all <b>", "![x](y)\n# `")]).to_markdown();
    let item = "- **failed** ``` `a`` @all <b> ```: `` ![x](y)\\n# ` ``\n";
    assert_eq!(markdown, format!("### 1 of 1 screenshot needs review\n\n1 failed, 0 passed\n\n{item}"));

    for text in ["`", "图", "\u{1b}"].map(|it| it.repeat(5000)) {
        let markdown = Check::new("", "").run(&vec![case(&text, &text); 1000]).to_markdown();
        let listed = markdown.matches("- **failed**").count();
        assert!(markdown.len() < 65_536 && markdown.ends_with(&format!("- and {} more\n", 1000 - listed)));
    }
}
