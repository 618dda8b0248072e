//! Pins each opcode's arguments and results, so that no change to gl.xml or to a table alters the wire unseen.

use telegl_registry::{Command, Kind, Length, Parameter, Registry};

/// A line of `layouts.txt`.
fn layout(command: &Command) -> String {
    let describe = |parameter| format!(" {}", notation(command, parameter));
    let (inputs, outputs): (String, String) =
        (command.inputs().map(describe).collect(), command.outputs().map(describe).collect());
    let arrow = if command.replies() { " ->" } else { "" };
    format!("{} {}{inputs}{arrow}{outputs}", command.opcode, command.name)
}

fn notation(command: &Command, parameter: &Parameter) -> String {
    let position = |variable: &str| command.inputs().position(|input| input.variable() == variable).unwrap();
    let length = parameter.kind.length().map_or(String::new(), |length| match length {
        Length::Fixed(count) => format!("[{count}]"),
        Length::Count(count, 1) => format!("[${}]", position(count)),
        Length::Count(count, factor) => format!("[${}*{factor}]", position(count)),
        Length::Pname(pname) => format!("[@{}]", position(pname)),
        Length::Free => "[]".into(),
    });
    let element = match &parameter.kind {
        Kind::Scalar(scalar) | Kind::Array(scalar, _) | Kind::Out(scalar, _) => scalar.rust_type().into(),
        Kind::Enum => "enum".into(),
        Kind::Name(space) | Kind::Names(space, _) => format!("name:{space}"),
        Kind::Bind(space) => format!("bind:{space}"),
        Kind::NewName(space) | Kind::NewNames(space, _) => format!("new:{space}"),
        Kind::Text | Kind::OutText(_) => "text".into(),
        Kind::Texts(_) => "texts".into(),
        Kind::Source => "source".into(),
        Kind::Destination => "destination".into(),
        Kind::OutLength | Kind::Skip => unreachable!("{} is not sent", parameter.name),
    };
    element + &length
}

#[test]
fn every_opcode_has_its_pinned_layout() {
    let pinned = Vec::from_iter(include_str!("layouts.txt").lines().filter(|line| !line.starts_with('#')));
    let current = Vec::from_iter(Registry::load().commands.iter().map(layout));
    let changed = Vec::from_iter(pinned.iter().zip(&current).filter(|(pinned, current)| pinned != current));
    assert!(changed.is_empty(), "a pinned layout changed; add a new opcode instead: {changed:#?}");
    let added = current.get(pinned.len()..).expect("no opcode is ever removed");
    assert!(added.is_empty(), "append to tests/layouts.txt:\n{}\n", added.join("\n"));
}
