//! Makes a seed's sequence from the vocabulary.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use telegl_client::Profile;
use telegl_registry::{Command, Kind, Parameter, Scalar};

use crate::{
    REGISTRY,
    call::{Argument, Call, STRANGER, Step, is_in},
    memory::Pool,
    vocabulary::{self, VOCABULARY},
};

const STEPS: usize = 500;
/// More values than any array argument of the vocabulary is read for.
const VALUES: usize = 128;
/// No version or extension has this enum.
const NONSENSE: f64 = 0x7123 as f64;

pub struct Generator<'a> {
    profile: Profile,
    /// The enums of the remote context, sorted. The driver has a later version, and so accepts others too.
    enums: &'a [u32],
    random: StdRng,
    variables: BTreeMap<String, String>,
    commands: BTreeMap<String, Vec<&'static Command>>,
}

impl<'a> Generator<'a> {
    pub fn new(profile: Profile, enums: &'a [u32], seed: u64) -> Self {
        let random = StdRng::seed_from_u64(seed);
        Self { profile, enums, random, variables: BTreeMap::new(), commands: BTreeMap::new() }
    }

    /// Each sequence draws on some of the topics only, so that one topic's state does not always mask another's.
    pub fn sequence(mut self) -> Vec<Step> {
        let topics = VOCABULARY
            .topics
            .iter()
            .filter(|(name, _)| !["first", "last", "case"].iter().any(|it| name.starts_with(it)));
        let legacy = self.profile == Profile::Compatibility;
        let topics = topics.filter(|(name, _)| {
            *name == "drawing"
                || self.random.random_bool(if legacy || !name.starts_with("legacy") { 0.5 } else { 0.05 })
        });
        let templates = Vec::from_iter(topics.flat_map(|(_, templates)| templates));
        let drawing = Vec::from_iter(&VOCABULARY.topics["drawing"]);
        let checks = *[1.0, 1.0, 0.2].choose(&mut self.random).unwrap();

        let mut steps = Vec::from_iter(VOCABULARY.topics["first"].iter().map(|it| self.step(it, 0.0, 1.0)));
        for _ in 0..STEPS {
            let draws = self.random.random_bool(0.12);
            let template = if draws { &drawing } else { &templates }.choose(&mut self.random).unwrap();
            steps.push(self.step(template, 0.08, checks));
        }
        steps.extend(VOCABULARY.topics["last"].iter().map(|it| self.step(it, 0.0, 1.0)));
        for pname in self.enums {
            steps.push(self.step(&format!("GetIntegerv|GetFloatv|GetBooleanv|GetInteger64v {pname}"), 0.0, 0.1));
        }
        steps.retain(|step| !step.calls.is_empty());
        steps
    }

    /// A sequence that is written out, after the usual first steps.
    pub fn case(mut self, templates: &[String]) -> Vec<Step> {
        VOCABULARY.topics["first"].iter().chain(templates).map(|template| self.step(template, 0.0, 1.0)).collect()
    }

    /// `mistakes` and `checks` are the chances that a call is spoilt, and that glGetError follows the step.
    fn step(&mut self, template: &str, mistakes: f64, checks: f64) -> Step {
        let text = self.expand(template);
        let mistakes = if text.contains("NewList") || text.contains("QueryCounter") { 0.0 } else { mistakes };
        let calls = text.split(';').filter_map(|call| self.call(call, mistakes)).collect();
        Step { calls, checked: self.random.random_bool(checks) }
    }

    fn expand(&mut self, template: &str) -> String {
        let Some(start) = template.find('$') else { return template.into() };
        let rest =
            template[start + 1..].trim_start_matches(|letter: char| letter.is_ascii_lowercase() || letter == '_');
        let name = &template[start..template.len() - rest.len()];
        let choices = VOCABULARY.choices.get(name).unwrap_or_else(|| panic!("the vocabulary has no {name}"));
        let choice = choices.choose(&mut self.random).unwrap();
        self.expand(&format!("{}{choice}{rest}", &template[..start]))
    }

    fn call(&mut self, text: &str, mistakes: f64) -> Option<Call> {
        let mut words = text.split_whitespace();
        let pattern = words.next()?;
        let words = Vec::from_iter(words.map(|word| self.resolve(word)));
        let command = self.command(pattern, mistakes)?;
        let named = command.returns.iter().filter(|it| matches!(&it.kind, Kind::NewName(space) if space != "list"));
        let parameters = Vec::from_iter(command.parameters.iter().chain(named));
        assert!(words.len() <= parameters.len(), "{} has too many arguments in `{text}`", command.name);
        let word = |index: usize| words.get(index).map_or("_", String::as_str);
        let arguments = parameters.iter().enumerate().map(|(index, it)| self.argument(command, it, word(index)));
        let mut call = Call { command, arguments: arguments.collect::<Option<_>>()?, unspoilt: None };
        if !command.parameters.is_empty() && self.random.random_bool(mistakes) {
            let index = self.random.random_range(0..command.parameters.len());
            call.unspoilt = Some(Box::new(call.clone()));
            self.spoil(&command.parameters[index].kind, &mut call.arguments[index]);
        }
        Some(call)
    }

    /// Now and then it is one that the profile lacks, provided that every later version of that profile lacks it too.
    fn command(&mut self, pattern: &str, mistakes: f64) -> Option<&'static Command> {
        let all = self.commands.entry(pattern.into()).or_insert_with(|| vocabulary::commands(pattern));
        let strays = self.random.random_bool(mistakes);
        let is_gone = |it: &Command| {
            !it.profiles.core && !it.profiles.es && !["Pointerv", "EXT", "NV"].iter().any(|end| it.name.ends_with(end))
        };
        let fit = Vec::from_iter(all.iter().copied().filter(|it| is_in(self.profile, it) || (strays && is_gone(it))));
        fit.choose(&mut self.random).copied()
    }

    /// Settles a word's variables, alternatives and ranges.
    fn resolve(&mut self, word: &str) -> String {
        if word.contains(',') {
            return Vec::from_iter(word.split(',').map(|part| self.resolve(part))).join(",");
        }
        if let Some((variable, value)) = word.split_once('=') {
            let value = self.resolve(value);
            self.variables.insert(variable.into(), value.clone());
            return value;
        }
        let word = *Vec::from_iter(word.split('|')).choose(&mut self.random).unwrap();
        let Some((low, high)) = word.split_once("..") else {
            return self.variables.get(word).map_or(word, String::as_str).into();
        };
        let steps = if word.replace("..", "").contains('.') { 16.0 } else { 1.0 };
        let [low, high] = [low, high].map(|bound| (bound.parse::<f64>().expect(word) * steps) as i64);
        (self.random.random_range(low..=high) as f64 / steps).to_string()
    }

    /// `None` if the word is an enum that the context lacks.
    fn number(&mut self, word: &str, scalar: Scalar) -> Option<f64> {
        if word == "any" {
            return self.enums.choose(&mut self.random).map(|&value| value.into());
        }
        if word == "_" {
            let range = match scalar {
                Scalar::Bool => "0..1",
                Scalar::I8 => "-128..127",
                Scalar::U8 => "0..255",
                Scalar::U16 => "0..65535",
                Scalar::I16 => "-1..1",
                Scalar::F32 | Scalar::F64 => "-1.0..1.0",
                _ => "0..3",
            };
            return self.resolve(range).parse().ok();
        }
        word.parse().ok().or_else(|| {
            let value = |name| *REGISTRY.enums.get(&format!("GL_{name}")).unwrap_or_else(|| panic!("no GL_{name}"));
            let value: u64 = word.split('+').map(value).sum();
            let is_known = word.ends_with("_BIT") || !(0x100..0x10000).contains(&value);
            (is_known || self.enums.binary_search(&(value as u32)).is_ok()).then_some(value as f64)
        })
    }

    fn argument(&mut self, command: &Command, parameter: &Parameter, word: &str) -> Option<Argument> {
        let given = |count| word.split(',').chain(std::iter::repeat("_")).take(count);
        Some(match &parameter.kind {
            _ if word == "null" => Argument::Null,
            Kind::Scalar(_) if parameter.name == "location" && word == "_" => Argument::Uniform(uniform_for(command)),
            Kind::Scalar(scalar) => Argument::Number(self.number(word, *scalar)?),
            Kind::Enum => Argument::Number(self.number(if word == "_" { "any" } else { word }, Scalar::U32)?),
            Kind::Array(scalar, _) => {
                Argument::Numbers(given(VALUES).map(|word| self.number(word, *scalar)).collect::<Option<_>>()?)
            }
            Kind::Name(_) | Kind::Bind(_) | Kind::Names(..) | Kind::NewName(_) | Kind::NewNames(..) => {
                let slot = |word: &str| word.parse().unwrap_or_else(|_| self.random.random_range(1..=3));
                Argument::Slots(given(4).map(slot).collect())
            }
            Kind::Text | Kind::Texts(_) => Argument::Texts(word.split(',').map(String::from).collect()),
            Kind::Source | Kind::Destination => Argument::Memory {
                pool: Pool::named(word).unwrap_or(Pool::Noise),
                start: 16 * self.random.random_range(0..256),
                offset: word.parse().unwrap_or(*[0, 0, 0, 0, 0, 16, 16, 64].choose(&mut self.random).unwrap()),
            },
            Kind::Skip if parameter.name == "length" => Argument::Null,
            _ => Argument::Out,
        })
    }

    fn spoil(&mut self, kind: &Kind, argument: &mut Argument) {
        let coin = self.random.random_bool(0.5);
        match (kind, argument) {
            (Kind::Enum, Argument::Number(it)) if coin => *it = NONSENSE,
            (Kind::Enum, Argument::Number(it)) => *it = self.number("any", Scalar::U32).unwrap(),
            (Kind::Scalar(Scalar::I32 | Scalar::I64), Argument::Number(it)) => *it = if coin { -1.0 } else { 0.0 },
            (Kind::Scalar(Scalar::U32), Argument::Number(it)) => *it = if coin { 200.0 } else { NONSENSE },
            (Kind::Name(_) | Kind::Bind(_) | Kind::Names(..), Argument::Slots(slots)) => {
                slots[0] = if coin { STRANGER } else { self.random.random_range(0..8) };
            }
            (_, Argument::Memory { offset, .. }) => *offset = if coin { 1 } else { 8188 },
            (_, argument @ Argument::Uniform(_)) => {
                *argument = Argument::Number(self.random.random_range(-2..70).into())
            }
            _ => {}
        }
    }
}

/// The uniform of `uniforms.vert` whose type suits a command: `u3f` for glUniform3fv.
fn uniform_for(command: &Command) -> String {
    format!("u{}", command.name.trim_start_matches("glUniform").trim_end_matches('v'))
}
