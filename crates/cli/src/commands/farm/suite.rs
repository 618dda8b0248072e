//! The suite file. Every mistake in it is found, with its line, before anything runs.

use std::{
    collections::{BTreeMap, HashMap},
    fmt::Display,
    fs::File,
    io::Read,
    ops::Range,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, anyhow, ensure};
use serde::{Deserialize, Deserializer, de::Error as _};
use telegl_compare::{Allowance, Region, Tolerance};
use toml::{Spanned, Value};
use unicode_normalization::UnicodeNormalization;

use super::text;
use crate::{
    commands::run::{clock::Clock, frames::FrameChoice},
    retouch::Retouch,
};

/// In a command, this stands for the file to which a program that needs no capture writes its own picture.
pub const OUTPUT_PLACEHOLDER: &str = "{output}";
/// As the last folder of `baselines`, this stands for a short name of the renderer.
const RENDERER_PLACEHOLDER: &str = "{renderer}";

const MAX_FILE_BYTES: u64 = 16 << 20;
const MAX_NAME_BYTES: usize = 200;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_TIMEOUT: Duration = Duration::from_secs(7 * 86_400);

#[derive(Debug)]
pub struct Suite {
    /// Where the file is. Programs run here, and relative paths start here.
    pub folder: PathBuf,
    pub baselines: PathBuf,
    /// Whether that folder has one inside it for each renderer.
    pub is_by_renderer: bool,
    pub entries: Vec<Entry>,
}

#[derive(Debug)]
pub struct Entry {
    pub name: String,
    pub command: Vec<String>,
    pub env: BTreeMap<String, String>,
    pub frame: FrameChoice,
    /// Whether the program is ended once its frames are captured.
    pub stop: bool,
    pub clock: Clock,
    /// Whether the program gets an X server of its own.
    pub virtual_display: bool,
    pub timeout: Duration,
    pub retouch: Retouch,
    pub tolerance: Tolerance,
}

impl Entry {
    /// The names of its pictures: its own, or one for each of several frames.
    pub fn pictures(&self) -> Vec<String> {
        self.frame.suffixes().iter().map(|suffix| format!("{}{suffix}", self.name)).collect()
    }

    /// Whether the program writes its picture itself.
    pub fn saves_itself(&self) -> bool {
        saves_itself(&self.command)
    }
}

/// A picture's path, below the baselines and below each folder of a run's output.
pub fn file_of(picture: &str) -> PathBuf {
    format!("{picture}.png").into()
}

fn saves_itself(command: &[String]) -> bool {
    command.iter().any(|word| word.contains(OUTPUT_PLACEHOLDER))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SuiteFile {
    baselines: Option<Spanned<PathBuf>>,
    defaults: Option<Spanned<Table>>,
    #[serde(default, deserialize_with = "entries")]
    entry: Vec<Spanned<Table>>,
}

/// An `[[entry]]`, or the `[defaults]` of all.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case", expecting = "a table")]
struct Table {
    name: Option<Spanned<String>>,
    #[serde(deserialize_with = "command")]
    command: Option<Vec<String>>,
    #[serde(deserialize_with = "env")]
    env: BTreeMap<String, String>,
    #[serde(deserialize_with = "frame")]
    frame: Option<FrameChoice>,
    stop: Option<bool>,
    clock: Option<Clock>,
    virtual_display: Option<bool>,
    #[serde(deserialize_with = "timeout")]
    timeout: Option<Duration>,
    #[serde(deserialize_with = "region")]
    region: Option<Region>,
    opaque: Option<bool>,
    unpremultiply: Option<bool>,
    #[serde(deserialize_with = "threshold")]
    threshold: Option<f32>,
    #[serde(deserialize_with = "max_pixels")]
    max_pixels: Option<Allowance>,
    ignore_antialiasing: Option<bool>,
    #[serde(deserialize_with = "regions")]
    ignore: Option<Vec<Region>>,
    #[serde(deserialize_with = "perceptual")]
    perceptual: Option<f32>,
}

/// What is wrong, and at which bytes of the text.
struct Mistake(Range<usize>, String);

impl Suite {
    pub fn load(path: &Path) -> anyhow::Result<Self> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
            .with_context(|| format!("cannot read {}", path.display()))?;
        let limit = MAX_FILE_BYTES >> 20;
        ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "{} is too large: the limit is {limit} MiB", path.display());
        Self::decode(&bytes, path)
    }

    fn decode(bytes: &[u8], path: &Path) -> anyhow::Result<Self> {
        let at = |line: usize| format!("{}, line {line}", path.display());
        let text = text::decode(bytes)
            .map_err(|line| anyhow!("{}: the text is neither UTF-8 nor UTF-16; save the file as UTF-8", at(line)))?;
        Self::parse(&text, path.parent().unwrap_or(Path::new(""))).map_err(|Mistake(span, reason)| {
            let line = line_of(&text, &span);
            let source: String = text.lines().nth(line - 1).unwrap_or_default().trim().chars().take(120).collect();
            let [reason, source] = [reason, source].map(|text| text.replace(char::is_control, " "));
            let hint = match source.chars().find(|c| "\u{a0}\u{200b}\u{3000}“”‘’".contains(*c)) {
                Some(c) => format!(" (the line holds U+{:04X}, which is not a plain space or quote)", u32::from(c)),
                None => String::new(),
            };
            anyhow!("{}: {reason}{hint}\n    {source}", at(line))
        })
    }

    fn parse(text: &str, folder: &Path) -> Result<Self, Mistake> {
        let file: SuiteFile =
            toml::from_str(text).map_err(|error| Mistake(error.span().unwrap_or(0..0), error.message().into()))?;
        let defaults = match file.defaults {
            Some(table) if table.get_ref().name.is_some() || table.get_ref().command.is_some() => {
                return Err(Mistake(table.span(), "`name` and `command` belong in an [[entry]]".into()));
            }
            table => table.map(Spanned::into_inner).unwrap_or_default(),
        };
        if file.entry.is_empty() {
            return Err(Mistake(0..0, "the suite has no [[entry]]".into()));
        }

        let (mut entries, mut names) = (Vec::new(), HashMap::new());
        for table in file.entry {
            let span = table.get_ref().name.as_ref().map_or(table.span(), Spanned::span);
            let entry = table.into_inner().resolve(&defaults).map_err(|reason| Mistake(span.clone(), reason))?;
            // Baselines are also checked out on file systems that do not tell case apart.
            let numbered = entry.pictures().into_iter().filter(|picture| *picture != entry.name);
            for name in [entry.name.clone()].into_iter().chain(numbered) {
                if let Some(first) = names.insert(name.to_lowercase(), span.clone()) {
                    let reason = format!("the entry on line {} already has this name: {name:?}", line_of(text, &first));
                    return Err(Mistake(span, reason));
                }
            }
            entries.push(entry);
        }
        let (span, mut baselines) =
            file.baselines.map_or((0..0, "baselines".into()), |it| (it.span(), it.into_inner()));
        let is_by_renderer = baselines.ends_with(RENDERER_PLACEHOLDER) && baselines.pop();
        if baselines.to_string_lossy().contains(RENDERER_PLACEHOLDER) || is_by_renderer && baselines == Path::new("") {
            let reason = format!("{RENDERER_PLACEHOLDER} is a last folder, as in \"baselines/{RENDERER_PLACEHOLDER}\"");
            return Err(Mistake(span, reason));
        }
        Ok(Self { folder: folder.into(), baselines: folder.join(baselines), is_by_renderer, entries })
    }
}

impl Table {
    fn resolve(self, defaults: &Self) -> Result<Entry, String> {
        // An accent may be typed in two ways that look alike, and Git on macOS stores file names in this one.
        let name: String = self.name.ok_or("the entry has no `name`")?.get_ref().nfc().collect();
        check_name(&name)?;
        let command = self.command.ok_or("the entry has no `command`")?;
        let capture = if saves_itself(&command) { &Self::default() } else { defaults };
        let frame = self.frame.or_else(|| capture.frame.clone()).unwrap_or_default();
        let can_stop = frame != FrameChoice::Last;
        if can_stop && saves_itself(&command) {
            return Err(format!("a command that writes its own picture to {OUTPUT_PLACEHOLDER} takes no `frame`"));
        }
        if !can_stop && self.stop == Some(true) {
            return Err("`stop` needs a `frame` to stop after".into());
        }
        let tolerance = Tolerance::default()
            .threshold(self.threshold.or(defaults.threshold).unwrap_or_default())
            .max_pixels(self.max_pixels.or(defaults.max_pixels).unwrap_or_default())
            .ignore_antialiasing(self.ignore_antialiasing.or(defaults.ignore_antialiasing).unwrap_or_default())
            .ignore(self.ignore.or_else(|| defaults.ignore.clone()).unwrap_or_default())
            .perceptual(self.perceptual.or(defaults.perceptual));
        Ok(Entry {
            name,
            command,
            env: defaults.env.clone().into_iter().chain(self.env).collect(),
            frame,
            stop: can_stop && self.stop.or(defaults.stop).unwrap_or_default(),
            clock: self.clock.or(defaults.clock).unwrap_or_default(),
            virtual_display: self.virtual_display.or(defaults.virtual_display).unwrap_or_default(),
            timeout: self.timeout.or(defaults.timeout).unwrap_or(DEFAULT_TIMEOUT),
            retouch: Retouch {
                region: self.region.or(defaults.region),
                opaque: self.opaque.or(defaults.opaque).unwrap_or_default(),
                unpremultiply: self.unpremultiply.or(defaults.unpremultiply).unwrap_or_default(),
            },
            tolerance,
        })
    }
}

/// A name becomes a path below two folders, on any system.
fn check_name(name: &str) -> Result<(), String> {
    if name.split('/').any(|part| ["", ".", "..", ".git"].contains(&part)) {
        return Err(format!("the name {name:?} must be a path inside the output folder, such as \"menus/file\""));
    }
    if name.contains(|c: char| c.is_control() || c == '\\') {
        return Err(format!("the name {name:?} holds a backslash or a control character; folders are parted by /"));
    }
    if name.len() > MAX_NAME_BYTES {
        return Err(format!("the name has {} bytes; the limit is {MAX_NAME_BYTES}", name.len()));
    }
    Ok(())
}

fn line_of(text: &str, span: &Range<usize>) -> usize {
    text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1
}

/// A value as it would be typed on a command line, so that `2` and `"2"` mean the same.
fn word(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Integer(number) => Some(number.to_string()),
        Value::Float(number) => Some(number.to_string()),
        _ => None,
    }
}

/// Reads a value with the parser of the flag that it stands for.
fn parsed<'de, D: Deserializer<'de>, T, E: Display>(
    source: D,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> Result<Option<T>, D::Error> {
    let value = Value::deserialize(source)?;
    parse(&word(&value).unwrap_or_else(|| value.to_string())).map(Some).map_err(D::Error::custom)
}

fn entries<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<Spanned<Table>>, D::Error> {
    Vec::deserialize(source).map_err(|error| match error.to_string() {
        text if text.contains("expected a sequence") => D::Error::custom("each entry starts with [[entry]]"),
        _ => error,
    })
}

fn command<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec<String>>, D::Error> {
    let words: Option<Vec<String>> = Value::deserialize(source)?.try_into().ok();
    match words.as_deref() {
        Some(all @ [program, ..]) if !program.is_empty() && !all.concat().contains('\0') => Ok(words),
        _ => Err(D::Error::custom(r#"a command is a list of strings, such as ["python3", "scene.py"]"#)),
    }
}

fn env<'de, D: Deserializer<'de>>(source: D) -> Result<BTreeMap<String, String>, D::Error> {
    let variable = |(name, value): (String, Value)| match value {
        Value::String(text) if !name.is_empty() && !name.contains(['=', '\0']) && !text.contains('\0') => {
            Ok((name, text))
        }
        _ => Err(D::Error::custom(format!(r#"bad variable {name:?}: write it as in {{ SEED = "7" }}"#))),
    };
    toml::Table::deserialize(source)?.into_iter().map(variable).collect()
}

fn frame<'de, D: Deserializer<'de>>(source: D) -> Result<Option<FrameChoice>, D::Error> {
    let text = |value: &Value| word(value).unwrap_or_else(|| value.to_string());
    let text = match Value::deserialize(source)? {
        Value::Array(numbers) => Vec::from_iter(numbers.iter().map(text)).join(","),
        value => text(&value),
    };
    text.parse().map(Some).map_err(D::Error::custom)
}

fn timeout<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Duration>, D::Error> {
    parsed(source, |text| {
        let time = match text.trim().parse() {
            Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
            Err(_) => humantime::parse_duration(text.trim()).ok(),
        };
        time.filter(|time| !time.is_zero() && *time <= MAX_TIMEOUT).ok_or_else(|| {
            format!(r#"a timeout is above zero and at most a week, such as "30s" or "5m", not {text:?}"#)
        })
    })
}

fn threshold<'de, D: Deserializer<'de>>(source: D) -> Result<Option<f32>, D::Error> {
    parsed(source, Tolerance::parse_threshold)
}

fn max_pixels<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Allowance>, D::Error> {
    parsed(source, str::parse)
}

fn perceptual<'de, D: Deserializer<'de>>(source: D) -> Result<Option<f32>, D::Error> {
    parsed(source, Tolerance::parse_perceptual)
}

fn region<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Region>, D::Error> {
    parsed(source, str::parse)
}

fn regions<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec<Region>>, D::Error> {
    let texts: Vec<String> = (Value::deserialize(source)?.try_into())
        .map_err(|_| D::Error::custom(r#"`ignore` is a list of regions, such as ["0,0,64,16"]"#))?;
    texts.iter().map(|text| text.parse()).collect::<Result<_, _>>().map(Some).map_err(D::Error::custom)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ENTRY: &str = "[[entry]]\nname = 'a'\ncommand = ['true']\n";

    fn suite(text: &str) -> anyhow::Result<Suite> {
        Suite::decode(text.as_bytes(), Path::new("shots/suite.toml"))
    }

    #[test]
    fn an_entry_takes_from_the_defaults_what_it_does_not_set() {
        let defaults =
            "[defaults]\nframe = 3\nstop = true\nthreshold = 2\nmax-pixels = '1%'\nenv = { A = '1', B = '2' }";
        let own = "timeout = 1.5\nmax-pixels = 4\nignore = ['1,2,3,4']\nenv.B = '3'";
        let saving = "[[entry]]\nname = 'v1.2/b'\ncommand = ['draw', '--to={output}']";
        let suite = suite(&format!("baselines = 'gold'\n{defaults}\n{ENTRY}{own}\n{saving}")).unwrap();
        let [a, b] = &suite.entries[..] else { panic!("{suite:?}") };
        assert_eq!(suite.baselines, Path::new("shots/gold"));
        assert_eq!(
            (&a.frame, a.stop, a.timeout),
            (&FrameChoice::Numbers([3].into()), true, Duration::from_millis(1500))
        );
        assert_eq!(a.env.values().collect::<Vec<_>>(), ["1", "3"]);
        assert_eq!(a.tolerance, Tolerance::default().threshold(2.0).max_pixels(4).ignore(["1,2,3,4".parse().unwrap()]));
        assert_eq!((&b.frame, b.stop, b.timeout), (&FrameChoice::Last, false, DEFAULT_TIMEOUT));
        assert_eq!(file_of(&b.name), Path::new("v1.2/b.png"));
    }

    #[test]
    fn a_mistake_names_the_file_the_line_and_the_cause() {
        for (more, line, cause) in [
            ("treshold = 1", 4, "unknown field `treshold`"),
            ("threshold = 256", 4, "from 0 to 255"),
            ("max-pixels = 0.5", 4, "such as 0.1%"),
            ("perceptual = true", 4, "from 0 to 1"),
            ("ignore = '0,0,1,1'", 4, "a list of regions"),
            ("ignore = ['0,0,1']", 4, "X,Y,WIDTH,HEIGHT"),
            ("region = '0,0,0,1'", 4, "X,Y,WIDTH,HEIGHT"),
            ("frame = 0", 4, "counted from 1"),
            ("frame = [1, 'still']", 4, "counted from 1"),
            ("frame = []", 4, "counted from 1"),
            ("frame = [1, 2]\n[[entry]]\nname = 'a-2'\ncommand = ['true']", 6, "already has this name: \"a-2\""),
            ("clock = 'frozen'", 4, "expected `real` or `fixed`"),
            ("timeout = 'soon'", 4, "such as \"30s\""),
            ("timeout = 0", 4, "above zero"),
            ("env = { A = 1 }", 4, "bad variable \"A\""),
            ("stop = true", 2, "needs a `frame`"),
            ("name = 'b'", 4, "duplicate key"),
            ("frame =\u{a0}1", 4, "holds U+00A0"),
            ("timeout = “1s”", 4, "holds U+201C"),
            ("frame = ", 4, ""),
            ("[[entry]]\ncommand = ['true']", 4, "no `name`"),
            ("[[entry]]\nname = 'b'", 5, "no `command`"),
            ("[[entry]]\nname = 'b'\ncommand = 'python3 a.py'", 6, "a list of strings"),
            ("[[entry]]\nname = 'b'\ncommand = []", 6, "a list of strings"),
            ("[[entry]]\nname = 'b'\ncommand = ['a', '{output}']\nframe = 1", 5, "takes no `frame`"),
            ("[[entry]]\nname = 'A'\ncommand = ['true']", 5, "on line 2 already has this name"),
            ("[defaults]\nname = 'b'", 4, "belong in an [[entry]]"),
        ] {
            let message = suite(&format!("{ENTRY}{more}")).unwrap_err().to_string();
            assert!(message.starts_with(&format!("shots/suite.toml, line {line}: ")), "{message}");
            assert!(message.contains(cause), "{message}");
        }
        for baselines in ["{renderer}", "a/{renderer}/b", "a-{renderer}"] {
            let message = suite(&format!("baselines = '{baselines}'\n{ENTRY}")).unwrap_err().to_string();
            assert!(message.contains("line 1: {renderer} is a last folder"), "{message}");
        }
        assert!(suite("").unwrap_err().to_string().contains("no [[entry]]"));
        assert!(suite("[entry]\nname = 'a'").unwrap_err().to_string().contains("starts with [[entry]]"));
    }

    #[test]
    fn an_accent_names_one_file_however_it_is_typed() {
        let suite = suite(&ENTRY.replace("'a'", "'cafe\u{301}'")).unwrap();
        assert_eq!(file_of(&suite.entries[0].name), Path::new("caf\u{e9}.png"));
    }

    #[test]
    fn a_name_cannot_lead_outside_its_folder() {
        for name in ["", "..", "../a", "a/../../b", "/etc/a", "a/", "a//b", ".git/a", r"..\\a", r"a\n", r"\u0000"] {
            let message = suite(&format!("[[entry]]\nname = \"{name}\"\ncommand = ['true']")).unwrap_err().to_string();
            assert!(message.contains("line 2: the name"), "{message}");
        }
    }
}
