//! Reads gl.xml.

use std::collections::{BTreeMap, BTreeSet};

use roxmltree::{Document, Node};

use crate::parameter::Declaration;
use crate::{Feature, GL_XML, Profiles};

pub(crate) struct Khronos {
    document: Document<'static>,
    declarations: BTreeMap<String, Vec<Declaration>>,
    pub aliases: Vec<(String, String)>,
    /// The classes of objects, with `_` between words.
    pub classes: BTreeSet<String>,
    pub enums: BTreeMap<String, u64>,
    pub removed_from_core: BTreeSet<String>,
}

fn children<'a>(node: Node<'a, 'static>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'static>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn name(node: Node) -> String {
    node.attribute("name").expect("a name").to_owned()
}

fn declaration(node: Node<'_, 'static>) -> Declaration {
    let text = |tag| children(node, tag).next().and_then(|child| child.text());
    let around: String = node.children().filter(Node::is_text).filter_map(|child| child.text()).collect();
    Declaration {
        name: text("name").expect("a name").to_owned(),
        base: text("ptype").unwrap_or("void").to_owned(),
        constant: around.starts_with("const"),
        pointers: around.matches('*').count(),
        length: node.attribute("len").unwrap_or_default().to_owned(),
        class: node.attribute("class").map(|class| class.replace(' ', "_")),
    }
}

impl Khronos {
    pub fn parse() -> Self {
        let document = Document::parse(GL_XML).expect("gl.xml is XML");
        let root = document.root_element();

        let (mut declarations, mut aliases) = (BTreeMap::new(), Vec::new());
        for command in children(root, "commands").flat_map(|all| children(all, "command")) {
            let mut parts =
                Vec::from_iter(children(command, "proto").chain(children(command, "param")).map(declaration));
            let command_name = std::mem::replace(&mut parts[0].name, "return".into());
            aliases.extend(children(command, "alias").map(|alias| (command_name.clone(), name(alias))));
            declarations.insert(command_name, parts);
        }
        let classes = declarations.values().flatten().filter_map(|it| it.class.clone()).collect();

        let mut enums = BTreeMap::new();
        for node in children(root, "enums").flat_map(|all| children(all, "enum")) {
            let text = node.attribute("value").expect("a value");
            let value = text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u64::from_str_radix(hex, 16));
            // The few negative values belong to extensions that we do not support.
            enums.extend(value.ok().map(|value| (name(node), value)));
        }

        // What a later version brings back, such as glGetPointerv, is still removed in the versions that we support.
        let removed = children(root, "feature").flat_map(|feature| children(feature, "remove"));
        let removed_from_core = removed.flat_map(|remove| children(remove, "command")).map(name).collect();
        Self { document, declarations, aliases, classes, enums, removed_from_core }
    }

    /// A command's return value, which is named `return`, and then its parameters.
    pub fn declarations(&self, name: &str) -> Vec<Declaration> {
        self.declarations.get(name).unwrap_or_else(|| panic!("gl.xml has no {name}")).clone()
    }

    /// Every version of an API up to `newest`, as one feature.
    pub fn version(&self, api: &str, newest: &str) -> Feature {
        let mut feature = Feature { name: format!("{api} {newest}"), ..Feature::default() };
        for node in children(self.document.root_element(), "feature") {
            if node.attribute("api") == Some(api) && node.attribute("number").is_some_and(|number| number <= newest) {
                require(&mut feature, node, api);
            }
        }
        feature
    }

    /// An extension that the registry lacks has no commands and no enums.
    pub fn extension(&self, short_name: &str) -> Feature {
        let mut feature = Feature { name: format!("GL_{short_name}"), ..Feature::default() };
        let mut all = children(self.document.root_element(), "extensions").flat_map(|all| children(all, "extension"));
        if let Some(node) = all.find(|node| node.attribute("name") == Some(&feature.name)) {
            require(&mut feature, node, node.attribute("supported").expect("the supported APIs"));
        }
        feature
    }
}

fn require(feature: &mut Feature, node: Node<'_, 'static>, apis: &str) {
    for block in children(node, "require") {
        let apis: Vec<&str> = block.attribute("api").unwrap_or(apis).split('|').collect();
        let gl = apis.contains(&"gl");
        let core = gl && block.attribute("profile") != Some("compatibility");
        let profiles = Profiles { compatibility: gl, core, es: apis.contains(&"gles2") };
        if gl || profiles.es {
            feature.commands.extend(children(block, "command").map(|command| (name(command), profiles)));
            feature.enums.extend(children(block, "enum").map(name));
        }
    }
}
