//! Reads `table/queries.txt`: the type and the number of the values that a query answers for each enum.

use std::collections::{BTreeMap, BTreeSet};

use crate::khronos::Khronos;
use crate::table;

/// The enums under one heading of the table, whose answers are all of one form.
pub struct QueryGroup {
    /// The type of each value.
    pub ty: QueryType,
    /// The number of values. `None` for a list, whose length varies.
    pub count: Option<usize>,
    /// Whether glGet* always gives the same answer in one context.
    pub is_constant: bool,
    /// Whether a command such as glLightfv reads `count` values.
    pub is_parameter: bool,
    /// The values of the enums.
    pub pnames: BTreeSet<u64>,
}

/// The type of a query's values.
pub enum QueryType {
    /// One that is no object's name, such as `int64`.
    Plain(&'static str),
    /// The name of an object of this space.
    Name(&'static str),
}

const PLAIN_TYPES: [&str; 8] = ["bool", "enum", "int", "int64", "float", "normalized", "string", "pointer"];

/// Reads the table, which must list the value of each of the `supported` enums.
pub(crate) fn parse(text: &'static str, khronos: &Khronos, supported: &BTreeMap<&str, u64>) -> Vec<QueryGroup> {
    let (mut groups, mut listed) = (Vec::new(), BTreeMap::new());
    for (heading, lines) in table::sections(text) {
        let mut pnames = BTreeSet::new();
        for name in lines.into_iter().flat_map(str::split_whitespace) {
            let value = *khronos.enums.get(&format!("GL_{name}")).unwrap_or_else(|| panic!("gl.xml has no GL_{name}"));
            if let Some(earlier) = listed.insert(value, name) {
                panic!("queries.txt lists one value twice, as {earlier} and as {name}");
            }
            pnames.insert(value);
        }
        if heading != "none" {
            groups.push(
                group(heading, pnames, khronos).unwrap_or_else(|| panic!("cannot read [{heading}] in queries.txt")),
            );
        }
    }
    let missing = supported.iter().filter(|(_, value)| !listed.contains_key(value));
    let missing = Vec::from_iter(missing.map(|(name, _)| name.trim_start_matches("GL_")));
    assert!(missing.is_empty(), "queries.txt needs a type and a count, or [none], for: {}", missing.join(" "));
    groups
}

fn group(heading: &'static str, pnames: BTreeSet<u64>, khronos: &Khronos) -> Option<QueryGroup> {
    let (ty, count, is_constant, is_parameter) = match Vec::from_iter(heading.split_whitespace())[..] {
        [ty, count] => (ty, count, false, false),
        [ty, count, "constant"] => (ty, count, true, false),
        [ty, count, "parameter"] if count != "list" => (ty, count, false, true),
        _ => return None,
    };
    let ty = match ty {
        _ if PLAIN_TYPES.contains(&ty) => QueryType::Plain(ty),
        _ if khronos.classes.contains(ty) => QueryType::Name(crate::parameter::space_of(ty)),
        _ => return None,
    };
    let count = if count == "list" { None } else { Some(count.parse().ok().filter(|&count| count > 0)?) };
    Some(QueryGroup { ty, count, is_constant, is_parameter, pnames })
}
