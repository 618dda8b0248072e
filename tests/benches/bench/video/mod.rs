//! A moving picture through the viewer on a tight link, and the same pictures through other codecs.
//!
//! `TELEGL_BENCH_PICTURES` names a folder of PNGs to play. By default they are a recording of `telegl demo`.

mod codecs;
mod viewer;

use std::{env, fs};

use telegl_frames::Picture;
use telegl_tests::Server;

use crate::frames::Film;

pub fn run() {
    let server = Server::start(&[]);
    let pictures = load(&server);
    let video = viewer::run(&server, &pictures);
    codecs::run(&pictures, video);
}

fn load(server: &Server) -> Vec<Picture> {
    let Some(folder) = env::var_os("TELEGL_BENCH_PICTURES") else {
        let Film { size, frames } = Film::demo(server);
        return frames
            .into_iter()
            .map(|rgba| Picture::from_bottom_up(size.0 as u32, size.1 as u32, rgba).unwrap())
            .collect();
    };
    let files = fs::read_dir(&folder).unwrap_or_else(|error| panic!("cannot list {folder:?}: {error}"));
    let mut files: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "png"));
    files.sort();
    assert!(files.len() > 1, "{folder:?} has fewer than two PNGs");
    let images = files.iter().map(|file| image::open(file).unwrap().into_rgba8());
    images.map(|image| Picture::from_rgba(image.width(), image.height(), image.into_raw()).unwrap()).collect()
}

/// What a stream took for each frame, and what it gave.
#[derive(Clone, Copy)]
struct Outcome {
    bytes: f64,
    decibels: f64,
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<_> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}
