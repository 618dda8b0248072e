//! Generates the lookups of a query's type and count.

use std::collections::BTreeSet;

use telegl_registry::{QueryGroup, QueryType, camel_case};

pub fn generate(groups: &[QueryGroup]) -> String {
    let (mut queries, mut parameters, mut constants) = (String::new(), String::new(), BTreeSet::<u64>::new());
    for group in groups {
        let pattern = Vec::from_iter(group.pnames.iter().map(|pname| format!("{pname:#06X}"))).join(" | ");
        let ty = match group.ty {
            QueryType::Plain(name) => camel_case(name),
            QueryType::Name(space) => format!("Name(Space::{})", camel_case(space)),
        };
        queries += &format!("{pattern} => Some(Query {{ ty: QueryType::{ty}, count: {:?} }}),\n", group.count);
        if group.is_parameter {
            parameters += &format!("{pattern} => {:?},\n", group.count);
        }
        if group.is_constant {
            constants.extend(&group.pnames);
        }
    }
    let most = groups.iter().filter_map(|group| group.count).max().expect("a query");
    format!(
        "/// The most values that [`parameter_count`] or [`query_count`] gives.
        pub const MOST: usize = {most};
        /// Every `pname` for which [`is_constant`] holds.
        pub static CONSTANTS: [u32; {}] = {:?};
        /// What a query answers for `pname`. `None` if no query takes that enum.
        #[allow(clippy::manual_range_patterns)]
        pub fn query(pname: u32) -> Option<Query> {{ match pname {{ {queries} _ => None }} }}
        #[allow(clippy::manual_range_patterns)]
        fn vector_length(pname: u32) -> Option<usize> {{ match pname {{ {parameters} _ => None }} }}",
        constants.len(),
        Vec::from_iter(&constants),
    )
}
