//! What each codec takes for the quality that the viewer showed: on one thread, with a fixed quantizer and no look-ahead.

use std::{
    collections::HashMap,
    fs,
    ops::RangeInclusive,
    path::Path,
    process::Command,
    sync::Arc,
    time::{Duration, Instant},
};

use telegl_frames::{Area, Method, Picture, Snapshot};
use telegl_tests::{decibels, run as run_tool, tool};
use telegl_video::{Codec, Yuv};

use super::{Outcome, mean};

/// The quality is that of every so-many-th picture.
const SAMPLE_STEP: usize = 6;

/// An outcome, and the processor time that encoding all the pictures took.
type Trial = (Outcome, Duration);

struct Clip<'a> {
    pictures: &'a [Picture],
    planar: Vec<Yuv>,
    whole: Area,
    /// It holds `in.yuv`.
    folder: &'a Path,
}

pub fn run(pictures: &[Picture], viewer: Outcome) {
    let whole = Area { x: 0, y: 0, width: pictures[0].width(), height: pictures[0].height() };
    let convert = |picture| {
        let mut yuv = Yuv::new((whole.width, whole.height));
        yuv.update(picture, whole);
        yuv
    };
    let start = Instant::now();
    let (planar, conversion): (Vec<_>, _) = (pictures.iter().map(convert).collect(), start.elapsed());
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.yuv"), planar.iter().flat_map(Yuv::planes).collect::<Vec<_>>().concat()).unwrap();
    let clip = Clip { pictures, planar, whole, folder: folder.path() };

    let target = viewer.decibels;
    let rows = [
        ("JPEG", at_quality(target, 1..=98, |coarseness| clip.jpeg(100 - coarseness))),
        ("OpenH264", at_quality(target, 12..=45, |quantizer| clip.openh264(quantizer))),
        ("x264, veryfast", at_quality(target, 12..=45, |quantizer| clip.x264(quantizer))),
        ("VP8, speed 6", at_quality(target, 2..=63, |quantizer| clip.vpx("vp8", -6, quantizer))),
        ("VP9, speed 8", at_quality(target, 2..=63, |quantizer| clip.vpx("vp9", 8, quantizer))),
    ];
    let each = |time: Duration| time.as_secs_f64() * 1e3 / pictures.len() as f64;
    let jpeg = rows[0].1.0.bytes;
    println!("\nThe same pictures at the first row's {target:.1} dB. RGBA to YUV takes {:.1} ms.\n", each(conversion));
    println!("| Codec | A frame | ÷ JPEG | Time to encode |\n|---|--:|--:|--:|");
    println!("| the viewer's stream, on the wire | {:.1} kB | {:.2} | |", viewer.bytes / 1e3, viewer.bytes / jpeg);
    for (name, (Outcome { bytes, .. }, time)) in rows {
        println!("| {name} | {:.1} kB | {:.2} | {:.1} ms |", bytes / 1e3, bytes / jpeg, each(time));
    }
}

/// Finds the two neighbouring settings, from fine to coarse, between which the quality lies, and interpolates.
fn at_quality(target: f64, settings: RangeInclusive<u8>, trial: impl Fn(u8) -> Trial) -> Trial {
    let mut trials = HashMap::new();
    let mut trial = |setting| *trials.entry(setting).or_insert_with(|| trial(setting));
    let (mut fine, mut coarse) = settings.into_inner();
    while coarse - fine > 1 {
        let middle = fine.midpoint(coarse);
        *(if trial(middle).0.decibels >= target { &mut fine } else { &mut coarse }) = middle;
    }
    let ((fine, time), (coarse, other_time)) = (trial(fine), trial(coarse));
    let share = (target - coarse.decibels) / (fine.decibels - coarse.decibels);
    // A codec that cannot reach the quality has no figure.
    let bytes =
        if (0.0..=1.0).contains(&share) { coarse.bytes * (fine.bytes / coarse.bytes).powf(share) } else { f64::NAN };
    (Outcome { bytes, decibels: target }, time.min(other_time))
}

/// The result of some work, and the processor time that it took on this thread and in child processes.
fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let spent = |who| {
        // SAFETY: Any bytes are an `rusage`, and the call only fills it.
        let usage = unsafe {
            let mut usage = std::mem::zeroed();
            libc::getrusage(who, &mut usage);
            usage
        };
        let time = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
        time(usage.ru_utime) + time(usage.ru_stime)
    };
    let all = || spent(libc::RUSAGE_THREAD) + spent(libc::RUSAGE_CHILDREN);
    let before = all();
    (work(), all() - before)
}

impl Clip<'_> {
    /// `decode` is asked for the pictures in order, and gives those that are sampled.
    fn outcome(&self, bytes: usize, mut decode: impl FnMut(usize) -> Vec<u8>) -> Outcome {
        let sampled = self.pictures.iter().enumerate().skip(1).step_by(SAMPLE_STEP);
        let decibels = mean(sampled.map(|(index, picture)| decibels(&decode(index), picture.rgba())));
        Outcome { bytes: bytes as f64 / self.pictures.len() as f64, decibels }
    }

    fn jpeg(&self, quality: u8) -> Trial {
        let snapshots: Vec<_> = self.pictures.iter().map(|picture| Snapshot::new(Arc::new(picture.clone()))).collect();
        let encode = |snapshot: &Snapshot| snapshot.encode(self.whole, Method::Jpeg { quality });
        let (patches, time) = timed(|| snapshots.iter().map(encode).collect::<Vec<_>>());
        let decode = |index| {
            let mut picture = Picture::new(self.whole.width, self.whole.height).unwrap();
            picture.apply(&patches[index]).unwrap();
            picture.into_rgba()
        };
        (self.outcome(patches.iter().map(|patch| patch.data.len()).sum(), decode), time)
    }

    fn openh264(&self, quantizer: u8) -> Trial {
        let size = self.planar[0].size();
        let (mut encoder, mut decoder) = (Codec::H264.encoder(size).unwrap(), Codec::H264.decoder().unwrap());
        let encode = |yuv| encoder.encode(yuv, quantizer, false).unwrap().data;
        let (packets, time) = timed(|| self.planar.iter().map(encode).collect::<Vec<_>>());
        let (mut yuv, mut next) = (Yuv::new(size), 0);
        let decode = |index| {
            packets[next..=index].iter().for_each(|packet| decoder.decode(packet, &mut yuv).unwrap());
            next = index + 1;
            yuv.patch(self.whole).unwrap().data.into()
        };
        (self.outcome(packets.iter().map(|packet| packet.len()).sum(), decode), time)
    }

    fn x264(&self, quantizer: u8) -> Trial {
        let (width, height) = self.planar[0].coded_size();
        let flags = format!(
            "--threads 1 --preset veryfast --tune zerolatency,psnr --qp {quantizer} --input-res {width}x{height} -o out.264 in.yuv"
        );
        let ((), time) = timed(|| self.run("x264", &flags));
        self.run("x264", &format!("--dump-yuv out.yuv {flags}"));
        (self.outcome_of("out.264"), time)
    }

    fn vpx(&self, codec: &str, speed: i8, quantizer: u8) -> Trial {
        let (width, height) = self.planar[0].coded_size();
        let flags = format!(
            "-q -y --codec={codec} --rt --cpu-used={speed} --threads=1 --lag-in-frames=0 --passes=1 --end-usage=cbr \
             --drop-frame=0 --min-q={quantizer} --max-q={quantizer} --disable-kf -w {width} -h {height} --ivf -o out.ivf in.yuv"
        );
        let ((), time) = timed(|| self.run("vpxenc", &flags));
        self.run("vpxdec", "--rawvideo -o out.yuv out.ivf");
        (self.outcome_of("out.ivf"), time)
    }

    fn run(&self, program: &str, flags: &str) {
        run_tool(Command::new(tool(program)).args(flags.split(' ')).current_dir(self.folder)).success();
    }

    /// The outcome of a file whose pictures are in `out.yuv`.
    fn outcome_of(&self, file: &str) -> Outcome {
        let (decoded, mut yuv) = (fs::read(self.folder.join("out.yuv")).unwrap(), Yuv::new(self.planar[0].size()));
        self.outcome(fs::metadata(self.folder.join(file)).unwrap().len() as usize, |index| {
            let mut rest = &decoded[decoded.len() / self.pictures.len() * index..];
            yuv.planes_mut()
                .into_iter()
                .for_each(|plane| plane.copy_from_slice(rest.split_off(..plane.len()).unwrap()));
            yuv.patch(self.whole).unwrap().data.into()
        })
    }
}
