//! Walks gl.xml, with no help from the generators, and tries every command of the supported versions.

use std::collections::{BTreeMap, BTreeSet};

use prost_types::{Value, value::Kind};
use roxmltree::{Document, Node};
use telegl_client::{Command, Profile, gl::entry};
use telegl_tests::Server;

use super::{context, last};

pub struct Parameter {
    pub name: String,
    /// Its C type, without `const` or stars.
    pub base: String,
    pub is_pointer: bool,
    pub is_const: bool,
    /// The registry's rule for its length.
    pub length: String,
    /// The enums that it takes, where the registry says.
    pub enums: Vec<u32>,
}

fn children<'a>(node: Node<'a, 'static>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'static>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn text(node: Node<'_, 'static>, tag: &'static str) -> Option<String> {
    children(node, tag).next().map(|child| child.text().unwrap().to_owned())
}

/// The commands of a profile.
pub fn commands(profile: Profile) -> BTreeMap<String, Vec<Parameter>> {
    let document = Document::parse(telegl_registry::GL_XML).unwrap();
    let root = document.root_element();
    let all = |outer, inner| children(root, outer).flat_map(move |node| children(node, inner));
    let name = |node: Node| node.attribute("name").unwrap().to_owned();

    let (api, newest) = if profile == Profile::Es { ("gles2", "3.0") } else { ("gl", "3.3") };
    let mut names = BTreeSet::new();
    for feature in children(root, "feature")
        .filter(|it| it.attribute("api") == Some(api) && it.attribute("number") <= Some(newest))
    {
        let applies = |block: &Node| profile != Profile::Core || block.attribute("profile") != Some("compatibility");
        names.extend(
            children(feature, "require").filter(applies).flat_map(|block| children(block, "command")).map(name),
        );
        let removed = children(feature, "remove").flat_map(|block| children(block, "command"));
        removed.filter(|_| profile == Profile::Core).for_each(|command| _ = names.remove(&name(command)));
    }

    let value = |node: Node| u32::from_str_radix(node.attribute("value")?.trim_start_matches("0x"), 16).ok();
    let is_supported = |name: &str| !name.contains("_SGI") && !name.ends_with("_EXT");
    let mut groups: BTreeMap<&str, Vec<u32>> = BTreeMap::new();
    for node in all("enums", "enum").filter(|&node| is_supported(&name(node))) {
        for group in node.attribute("group").into_iter().flat_map(|groups| groups.split(',')) {
            groups.entry(group).or_default().extend(value(node));
        }
    }
    let parameter = |node: Node<'_, 'static>| {
        let around: String = node.children().filter(Node::is_text).filter_map(|child| child.text()).collect();
        Parameter {
            name: text(node, "name").unwrap(),
            base: text(node, "ptype").unwrap_or("void".into()),
            is_pointer: around.contains('*'),
            is_const: around.starts_with("const"),
            length: node.attribute("len").unwrap_or_default().to_owned(),
            enums: node.attribute("group").and_then(|group| groups.get(group)).cloned().unwrap_or_default(),
        }
    };
    let declared =
        all("commands", "command").map(|node| (text(children(node, "proto").next().unwrap(), "name").unwrap(), node));
    declared
        .filter(|(name, _)| names.contains(name))
        .map(|(name, node)| (name, children(node, "param").map(parameter).collect()))
        .collect()
}

fn zero(parameter: &Parameter) -> Value {
    let zeros = |count| Value::from(vec![Value::from(0); count]);
    match (parameter.is_pointer, parameter.is_const, &*parameter.base, parameter.length.parse()) {
        (false, ..) => 0.into(),
        (_, false, ..) | (.., "void", _) => Kind::NullValue(0).into(),
        (.., "GLchar", _) if parameter.name.ends_with("ame") => "".into(),
        (.., Ok(count)) => zeros(count),
        _ if ["COMPSIZE(pname)", "COMPSIZE(buffer)"].contains(&&*parameter.length) => zeros(4),
        _ => zeros(0),
    }
}

#[test]
fn every_command_of_the_supported_versions_has_an_entry_point() {
    let names: BTreeSet<_> =
        [Profile::Compatibility, Profile::Es].into_iter().flat_map(|it| commands(it).into_keys()).collect();
    assert_eq!(names.len(), 743);
    let missing: Vec<_> =
        names.iter().map(String::as_str).chain(["glReadnPixels"]).filter(|it| entry::address(it).is_none()).collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn every_command_runs_in_the_profiles_that_have_it_and_fails_in_the_core_profile_if_it_was_removed() {
    let server = Server::start(&[]);
    let core = commands(Profile::Core);
    for (profile, listed) in [
        (Profile::Compatibility, Profile::Compatibility),
        (Profile::Core, Profile::Compatibility),
        (Profile::Es, Profile::Es),
    ] {
        let mut context = context(&server, profile);
        for (name, parameters) in commands(listed) {
            let results = context.call([Command::new(&name).args(parameters.iter().map(zero))]).unwrap();
            let message = results[0].gl_error.as_ref().map_or("", |error| &error.message);
            let is_absent =
                ["no such command", "lacks it", "unsupported function"].iter().any(|it| message.contains(it));
            assert_eq!(
                is_absent,
                profile == Profile::Core && !core.contains_key(&name),
                "{name} in {profile:?}: {message}"
            );
            if name == "glBegin" {
                last(&mut context, "glEnd");
            }
        }
    }
}
