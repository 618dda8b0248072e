//! Generates `invoke`, with which the differential test calls any GL function through a pointer of the right type.

use telegl_registry::{Registry, write_generated};

fn main() {
    let mut arms = String::new();
    for command in Registry::load().commands.iter().filter(|command| !command.is_own()) {
        let argument = |(index, parameter): (usize, &telegl_registry::Parameter)| match parameter.c_type.as_str() {
            "f32" => format!("f32::from_bits(words[{index}] as u32), "),
            "f64" => format!("f64::from_bits(words[{index}]), "),
            _ => format!("words[{index}] as _, "),
        };
        let arguments: String = command.parameters.iter().enumerate().map(argument).collect();
        let call = format!("transmute::<_, extern \"system\" fn{}>(function)({arguments})", command.c_signature());
        let result = if command.returns.is_some() { " as u64" } else { "; 0" };
        arms += &format!("{} => {{ {call}{result} }}\n", command.opcode);
    }
    let head = "pub unsafe fn invoke(opcode: usize, function: *const c_void, words: &[u64]) -> u64";
    write_generated("invoke.rs", &format!("{head} {{ unsafe {{ match opcode {{ {arms} _ => unreachable!() }} }} }}"));
}
