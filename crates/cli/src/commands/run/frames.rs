//! Which of a program's frames are saved: the value of `--frame`, and of `frame` in a suite.

use std::{
    collections::BTreeSet,
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
};

use telegl_launch::Frames;

/// How many frames must repeat a picture for `still` to take it.
const STILL_FRAMES: u64 = 10;
const MAX_FRAMES: usize = 1000;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum FrameChoice {
    #[default]
    Last,
    /// One or more, counted from 1.
    Numbers(BTreeSet<u64>),
    /// The first that is repeated by this many frames in a row.
    Still(u64),
}

impl FrameChoice {
    /// What the name of each picture gets at its end, in the order of the frames. A lone picture's gets nothing.
    pub fn suffixes(&self) -> Vec<String> {
        match self {
            Self::Numbers(numbers) if numbers.len() > 1 => numbers.iter().map(|number| format!("-{number}")).collect(),
            _ => vec![String::new()],
        }
    }

    /// The file of each picture, when the user has named `file`.
    pub fn files(&self, file: &Path) -> Vec<PathBuf> {
        let with_suffix = |suffix: String| {
            let mut name = file.file_stem().filter(|_| !suffix.is_empty())?.to_owned();
            name.push(suffix);
            file.extension().inspect(|extension| name.extend([".".as_ref(), *extension]));
            Some(file.with_file_name(name))
        };
        self.suffixes().into_iter().map(|suffix| with_suffix(suffix).unwrap_or_else(|| file.into())).collect()
    }

    /// The frames that the library must report.
    pub fn to_report(&self) -> Frames {
        match self {
            Self::Numbers(numbers) => Frames::Only(numbers.clone()),
            Self::Last | Self::Still(_) => Frames::Every,
        }
    }
}

impl FromStr for FrameChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let count = |text: &str| text.trim().parse().ok().filter(|&count: &u64| count > 0);
        let choice = match text.trim() {
            "last" => Some(Self::Last),
            "still" => Some(Self::Still(STILL_FRAMES)),
            text => match text.strip_prefix("still:") {
                Some(frames) => count(frames).map(Self::Still),
                None => text.split(',').map(count).collect::<Option<_>>().map(Self::Numbers),
            },
        };
        match choice {
            Some(Self::Numbers(numbers)) if numbers.len() > MAX_FRAMES => {
                Err(format!("{} frames are too many: the limit is {MAX_FRAMES}", numbers.len()))
            }
            Some(choice) => Ok(choice),
            None => {
                Err(format!("frames are counted from 1: give numbers, `still`, `still:30` or `last`, not {text:?}"))
            }
        }
    }
}

impl fmt::Display for FrameChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Last => f.write_str("last"),
            Self::Numbers(numbers) => f.write_str(&Vec::from_iter(numbers.iter().map(u64::to_string)).join(",")),
            Self::Still(frames) => write!(f, "still:{frames}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_choice_is_read_in_any_order_and_printed_in_one() {
        for (text, printed) in [("7", "7"), ("60, 1,60", "1,60"), ("still", "still:10"), ("still:3", "still:3")] {
            assert_eq!(text.parse::<FrameChoice>().unwrap().to_string(), printed);
        }
        for text in ["", "0", "1,", "-1", "1.5", "still:0", "1,still"] {
            assert!(text.parse::<FrameChoice>().is_err(), "{text}");
        }
    }

    #[test]
    fn only_several_frames_get_their_numbers_into_their_names() {
        let files = |choice: &str, file: &str| choice.parse::<FrameChoice>().unwrap().files(file.as_ref());
        assert_eq!(files("5", "a/v1.2.png"), [Path::new("a/v1.2.png")]);
        assert_eq!(files("5,10", "a/v1.2.png"), ["a/v1.2-5.png", "a/v1.2-10.png"].map(Path::new));
        assert_eq!(files("5,10", "shot"), ["shot-5", "shot-10"].map(Path::new));
    }
}
