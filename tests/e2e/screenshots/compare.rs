//! `telegl diff` and `telegl check`.

use std::{fs, os::unix::fs::MetadataExt};

use telegl_compare::{FileFormat, Picture};

use super::{Folder, gradient};

fn pair() -> Folder {
    let folder = Folder::new();
    folder.save("a.png", gradient(0).rendered_by("llvmpipe", "3.3"));
    folder.save("b.png", gradient(3).rendered_by("radeonsi", "3.3"));
    folder
}

#[test]
fn diff_is_exact_and_explains_a_failure() {
    let folder = pair();
    assert_eq!(folder.telegl("diff a.png a.png").success().stdout, "identical\n");
    let expected = r#"1 of 3072 pixels differs (0.03%)
region 10,20,1,1 holds every failing pixel; the largest difference is 3 of 255
at threshold       0     1     2     4     8    16    32    64   128
pixels failing     1     1     1     0     0     0     0     0     0
likely cause: the renderer was "llvmpipe" and is now "radeonsi"
"#;
    assert_eq!(folder.telegl("diff a.png b.png -o diff.png").exits(1).stdout, expected);
    let diff = Picture::load(folder.path("diff.png")).unwrap();
    let red: Vec<_> = (0..).zip(diff.to_rgba8().chunks(4)).filter(|(_, p)| p[1] == 0).map(|(index, _)| index).collect();
    assert_eq!(red, [20 * 64 + 10]);
}

#[test]
fn each_tolerance_flag_moves_the_verdict() {
    let folder = pair();
    for (passing, failing) in [
        ("--threshold 3", "--threshold 2.9"),
        ("--max-pixels 1", "--max-pixels 0"),
        ("--max-pixels 0.04%", "--max-pixels 0.03%"),
        ("--ignore 0,0,1,1 --ignore 10,20,1,1", "--ignore 20,10,1,1"),
        ("--perceptual 0.05", "--perceptual 0"),
    ] {
        folder.telegl(&format!("diff a.png b.png {passing}")).success();
        folder.telegl(&format!("diff a.png b.png {failing}")).exits(1);
    }
    for (name, edge) in [("a.png", 100), ("b.png", 160)] {
        folder.save(name, Picture::from_gray8(7, 7, [0, 0, 0, edge, 255, 255, 255].repeat(7)));
    }
    folder.telegl("diff a.png b.png --ignore-antialiasing").success();
    folder.telegl("diff a.png b.png").exits(1);
}

#[test]
fn what_cannot_be_compared_exits_2_and_names_the_file_and_the_cause() {
    let folder = pair();
    let png = gradient(0).encode(FileFormat::Png).unwrap();
    folder.write("cut.png", &png[..png.len() / 2]);
    folder.write("huge.ppm", "P6 60000 60000 255 ");
    for (words, complaint) in [
        ("a.png cut.png", "cut.png: the image is truncated"),
        ("huge.ppm a.png", "huge.ppm: 60000×60000 pixels is too large"),
        ("a.png absent.png", "absent.png: No such file"),
        ("a.png .", "Is a directory"),
        ("a.png b.png --threshold -1", "from 0 to 255"),
        ("a.png b.png -o diff.jpg", "must end in .png"),
        ("a.png b.png -o ./a.png", "would overwrite"),
    ] {
        folder.telegl(&format!("diff {words}")).exits(2).complains(complaint);
    }
    assert_eq!(Picture::load(folder.path("a.png")).unwrap().to_rgba8(), gradient(0).to_rgba8());
}

#[test]
fn check_tells_changed_new_and_missing_apart_and_update_touches_only_those() {
    let folder = Folder::new();
    for name in ["old/same.png", "new/same.png", "old/a/changed.png", "old/missing.png", "new/b/new.png"] {
        folder.save(name, gradient(0));
    }
    folder.save("new/a/changed.png", gradient(1));
    let stamp = || fs::metadata(folder.path("old/same.png")).map(|file| (file.ino(), file.ctime_nsec())).unwrap();
    let before = stamp();

    let ran = folder.telegl("check old new --json output/report.json --junit more/junit.xml").exits(1);
    assert!(ran.stdout.ends_with("1 changed, 1 missing, 1 new, 1 passed\n"), "{}", ran.stdout);
    assert_eq!(folder.statuses(), ["changed a/changed.png", "missing missing.png", "new b/new.png", "passed same.png"]);
    let junit = folder.read("more/junit.xml");
    assert_eq!(roxmltree::Document::parse(&junit).unwrap().root_element().attribute("failures"), Some("3"));

    folder.telegl("check old new --update").success();
    assert_eq!(folder.telegl("check old new").success().stdout, "3 passed\n");
    assert_eq!(stamp(), before);
}

#[test]
fn an_unreadable_image_makes_check_exit_2_after_judging_the_rest() {
    let folder = Folder::new();
    for name in ["old/a.png", "old/b.png", "new/b.png"] {
        folder.save(name, gradient(0));
    }
    folder.write("new/a.png", b"\x89PNG\r\n\x1a\n");
    for words in ["check old new", "check old new --update"] {
        let ran = folder.telegl(words).exits(2).complains("new/a.png: the image is truncated");
        assert!(ran.stdout.ends_with("1 unreadable, 1 passed\n"), "{}", ran.stdout);
    }
    Picture::load(folder.path("old/a.png")).unwrap();
}

#[test]
fn a_wrong_or_empty_folder_neither_passes_nor_wipes_the_baselines() {
    let folder = Folder::new();
    folder.save("new/a.png", gradient(0));
    folder.write("empty/notes.txt", "");
    folder.telegl("check old new").exits(2).complains("--update makes the first baselines");
    folder.telegl("check old new --update").success();
    folder.telegl("check old absent --update").exits(2).complains("absent");
    folder.telegl("check old empty --update").exits(2).complains("no images in empty");
    folder.telegl("check empty empty").exits(2);
    folder.telegl("check old empty").exits(1);
    folder.telegl("check old new").success();
}
