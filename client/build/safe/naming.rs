//! Names a command's method as glow would: glUniform3fv is `uniform_3_f32_slice`.

use std::collections::BTreeMap;

use telegl_registry::{Command, Kind, Scalar, snake_case};

/// The lines of `methods.txt`, by stem: the name that replaces the stem, if any, and the summary.
pub struct Table(BTreeMap<&'static str, (Option<&'static str>, &'static str)>);

/// What the table says of one command.
pub struct Entry {
    /// The method's name, short of `_slice`.
    pub name: String,
    /// Whether C's name ends in the `v` of a vector.
    pub vector: bool,
    pub summary: &'static str,
}

impl Table {
    pub fn parse(text: &'static str) -> Self {
        let mut table = BTreeMap::new();
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let (head, summary) = line.split_once(": ").expect("a line of methods.txt has a summary");
            let (stems, name) = head.split_once(" -> ").map_or((head, None), |(stems, name)| (stems, Some(name)));
            table.extend(stems.split(' ').map(|stem| (stem, (name, summary))));
        }
        Self(table)
    }

    pub fn find(&self, command: &Command) -> Option<Entry> {
        let Parts { stem, dimension, scalar, vector } = Parts::of(command);
        let whole = self.0.get(command.short_name());
        if let Some(&(Some(name), summary)) = whole {
            let answer = command.outputs().find_map(|output| match output.kind {
                Kind::Out(scalar, _) => Some(scalar),
                _ => None,
            });
            return Some(Entry { name: join(name, "", answer), vector: false, summary });
        }
        let &(name, summary) = whole.or_else(|| self.0.get(stem))?;
        Some(Entry { name: join(name.unwrap_or(&snake_case(stem)), dimension, scalar), vector, summary })
    }
}

fn join(stem: &str, dimension: &str, scalar: Option<Scalar>) -> String {
    let parts = [stem, &dimension.to_lowercase(), scalar.map_or("", type_name)];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_")
}

/// A number's type in the safe API.
pub fn type_name(scalar: Scalar) -> &'static str {
    if scalar == Scalar::Bool { "bool" } else { scalar.rust_type() }
}

/// `UniformMatrix2x3fv` is `UniformMatrix`, `2x3`, `f32` and a vector.
struct Parts<'a> {
    stem: &'a str,
    dimension: &'a str,
    scalar: Option<Scalar>,
    vector: bool,
}

const TYPE_SUFFIXES: [(&str, Scalar); 10] = [
    ("ui64", Scalar::U64),
    ("i64", Scalar::I64),
    ("ub", Scalar::U8),
    ("us", Scalar::U16),
    ("ui", Scalar::U32),
    ("b", Scalar::I8),
    ("s", Scalar::I16),
    ("i", Scalar::I32),
    ("f", Scalar::F32),
    ("d", Scalar::F64),
];

impl<'a> Parts<'a> {
    fn of(command: &'a Command) -> Self {
        let name = command.short_name();
        let (name, vector) = name.strip_suffix('v').map_or((name, false), |name| (name, true));
        // The `d` of glIsEnabled is no type, since the command takes no double.
        let takes = |wanted| {
            command.parameters.iter().any(
                |it| matches!(it.kind, Kind::Scalar(scalar) | Kind::Array(scalar, _) | Kind::Out(scalar, _) if scalar == wanted),
            )
        };
        let mut suffixes = TYPE_SUFFIXES.into_iter().filter(|(_, scalar)| takes(*scalar));
        let typed = suffixes.find_map(|(suffix, scalar)| Some((name.strip_suffix(suffix)?, Some(scalar))));
        let (name, scalar) = typed.unwrap_or((name, None));

        let is_dimension = |rest: &str| rest.chars().all(|letter| letter.is_ascii_digit() || "xD".contains(letter));
        let start = name.find(|letter: char| letter.is_ascii_digit()).filter(|&at| is_dimension(&name[at..]));
        let (stem, dimension) = name.split_at(start.unwrap_or(name.len()));
        // glow's `vertex_attrib_4_i32` is glVertexAttribI4i, so the commands that convert integers need another name.
        let converts = stem == "VertexAttrib" && !matches!(scalar, Some(Scalar::F32 | Scalar::F64));
        Self { stem: if converts { "VertexAttribScaled" } else { stem }, dimension, scalar, vector }
    }
}
