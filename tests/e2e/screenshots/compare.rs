//! `telegl diff` and `telegl check`.

use std::{fs, os::unix::fs::MetadataExt, process::Command};

use image::{
    DynamicImage,
    ImageFormat::{Jpeg, Png, Qoi, Tga},
    RgbaImage,
};
use telegl_compare::{FileFormat, Picture};
use telegl_tests::{executable, run};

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

#[test]
fn check_passes_over_no_image_and_counts_the_other_files() {
    let folder = Folder::new();
    for (side, blemish) in [("old", 0), ("new", 200)] {
        let image = RgbaImage::from_raw(64, 48, gradient(blemish).to_rgba8().into()).unwrap();
        let image = DynamicImage::from(image).into_rgb8();
        for (name, format) in [("a.tga", Tga), ("a.qoi", Qoi), ("a.apng", Png), ("a.jfif", Jpeg), ("frame", Png)] {
            image.save_with_format(folder.path(format!("{side}/{name}")), format).unwrap();
        }
        folder.write(&format!("{side}/a.avif"), b"\0\0\0\x1cftypavif");
        folder.write(&format!("{side}/notes.txt"), side);
    }
    folder.write("new/run.log", "");
    let ran = folder.telegl("check old new --json output/report.json").exits(2);
    let totals = "ignored    2 files that are not images: notes.txt, run.log\n1 unreadable, 5 changed, 0 passed\n";
    assert!(ran.stdout.ends_with(totals), "{}", ran.stdout);
    ran.complains("a.avif: AVIF images are not supported");
    assert!(folder.read("output/report.json").contains("run.log"));
}

#[test]
fn names_that_differ_only_in_unicode_form_are_one_picture() {
    let (folder, old, new) = (Folder::new(), "old/cafe\u{301}/e\u{301}.png", "new/caf\u{e9}/\u{e9}.png");
    folder.save(old, gradient(0));
    folder.save(new, gradient(1));
    assert!(folder.telegl("check old new").exits(1).stdout.ends_with("\n1 changed, 0 passed\n"));
    folder.telegl("check old new --update").success();
    assert_eq!(folder.telegl("check old new").success().stdout, "1 passed\n");
    assert_eq!(Picture::load(folder.path(old)).unwrap(), gradient(1));
}

#[test]
fn a_small_file_that_declares_a_huge_picture_is_refused_by_name_under_a_memory_cap() {
    let folder = pair();
    let [w0, w1] = 16_000u16.to_le_bytes();
    let chunks: [&[u8]; 4] = [
        b"\x89PNG\r\n\x1a\n",
        b"\0\0\0\x0dIHDR\0\0\x3e\x80\0\0\x3e\x80\x08\x06\0\0\0\x41\x7e\xdf\xde",
        b"\0\0\0\0IDAT\x35\xaf\x06\x1e",
        b"\0\0\0\0IEND\xae\x42\x60\x82",
    ];
    let gif = [b"GIF89a", &[w0, w1, w0, w1, 0x80, 0, 0][..], &[0; 6], b",\0\0\0\0\x01\0\x01\0\0\x02\x02\x44\x01\0;"];
    for (name, bytes, cause) in [
        ("huge.png", chunks.concat(), "the image is truncated"),
        ("huge.gif", gif.concat(), "out of memory"),
        (
            "huge.pam",
            b"P7\nWIDTH 16000\nHEIGHT 16000\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n".into(),
            "out of memory",
        ),
        ("huge.qoi", b"qoif\0\0\x3e\x80\0\0\x3e\x80\x04\0".into(), "out of memory"),
        ("huge.tga", [&[0, 0, 10][..], &[0; 9], &[w0, w1, w0, w1, 32, 8]].concat(), "out of memory"),
    ] {
        folder.write(name, bytes);
        for words in [["diff", "a.png", name].as_slice(), &["draw", name, "-o", "out.png"]] {
            let mut capped = Command::new("sh");
            capped.args(["-c", "ulimit -v 1000000 && exec \"$@\"", "sh"]).arg(executable()).args(words);
            // Each thread takes address space, and a machine may have any number of processors.
            capped.current_dir(&folder.0).env("RAYON_NUM_THREADS", "2");
            run(&mut capped).exits(2).complains(&format!("{name}: {cause}"));
        }
    }
}
