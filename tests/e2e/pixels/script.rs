//! A context that is driven by short scripts.

use prost_types::value::Kind;
use telegl_client::{Command, ContextOptions, Profile, blocking::Context};
use telegl_commands::gl;
use telegl_proto::v1::CommandResult;
use telegl_tests::Server;

/// Commands are parted by `;`, and lack their `gl`. An argument is a number, an enum without its `GL_`, a list such as
/// `[1,2]`, `null`, or bytes such as `#01ff`.
pub fn commands(script: &str) -> Vec<Command> {
    let number = |word: &str| word.parse::<f64>().unwrap_or_else(|_| panic!("`{word}` is no number"));
    let argument = |command: Command, word: &str| match word.as_bytes()[0] {
        b'[' => command.list(word.trim_matches(['[', ']']).split(',').map(number)),
        b'#' => {
            let bytes = (1..word.len()).step_by(2).map(|at| u8::from_str_radix(&word[at..at + 2], 16).unwrap());
            command.data(bytes.collect::<Vec<_>>())
        }
        b'n' => command.arg(Kind::NullValue(0)),
        b'A'..=b'Z' => command.arg(format!("GL_{word}")),
        _ => command.arg(number(word)),
    };
    let command = |line: &str| {
        let mut words = line.split_whitespace();
        let name = words.next()?;
        Some(words.fold(Command::new(format!("gl{name}")), argument))
    };
    script.split(';').filter_map(command).collect()
}

/// A script that binds a framebuffer object of this size, with one renderbuffer as its colour buffer.
pub fn framebuffer_object(format: &str, samples: u32, width: u32, height: u32) -> String {
    format!(
        "BindFramebuffer FRAMEBUFFER 1; BindRenderbuffer RENDERBUFFER 1;
         RenderbufferStorageMultisample RENDERBUFFER {samples} {format} {width} {height};
         FramebufferRenderbuffer FRAMEBUFFER COLOR_ATTACHMENT0 RENDERBUFFER 1"
    )
}

pub fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}

pub struct Scripted {
    pub context: Context,
    _server: Option<Server>,
}

impl Scripted {
    /// A cleared context on a server of its own.
    pub fn new(options: ContextOptions) -> Self {
        let server = Server::start(&[]);
        Self { context: Self::on(&server, options).context, _server: Some(server) }
    }

    pub fn on(server: &Server, options: ContextOptions) -> Self {
        let mut scripted = Self { context: server.blocking_client().create_context(&options).unwrap(), _server: None };
        scripted.run("Disable DITHER; Clear COLOR_BUFFER_BIT; Clear DEPTH_BUFFER_BIT; Clear STENCIL_BUFFER_BIT");
        scripted
    }

    pub fn sized(width: u32, height: u32) -> Self {
        Self::new(ContextOptions::new(width, height))
    }

    pub fn es(width: u32, height: u32) -> Self {
        Self::new(ContextOptions::new(width, height).profile(Profile::Es))
    }

    /// Runs commands of which only the last may fail, and gives its result.
    #[track_caller]
    pub fn attempt(&mut self, script: &str) -> CommandResult {
        let mut results = self.context.call(commands(script)).unwrap_or_else(|error| panic!("{script}: {error}"));
        let last = results.pop().expect("a script has a command");
        assert_eq!(results.iter().find_map(|result| result.gl_error.as_ref()), None, "{script}");
        last
    }

    /// Runs commands that succeed, and gives the bytes of the last.
    #[track_caller]
    pub fn run(&mut self, script: &str) -> Vec<u8> {
        let result = self.attempt(script);
        assert_eq!(result.gl_error, None, "{script}");
        result.data.to_vec()
    }

    /// The error of the last command.
    #[track_caller]
    pub fn error(&mut self, script: &str) -> u32 {
        self.attempt(script).gl_error.map_or(gl::NO_ERROR, |error| error.code)
    }

    /// The values of a piece of state.
    #[track_caller]
    pub fn get(&mut self, pname: &str) -> Vec<f64> {
        self.numbers(&format!("GetFloatv {pname}"))
    }

    /// The numbers that a query gives.
    #[track_caller]
    pub fn numbers(&mut self, query: &str) -> Vec<f64> {
        fn flatten(value: prost_types::Value) -> Vec<f64> {
            match value.kind {
                Some(Kind::NumberValue(number)) => vec![number],
                Some(Kind::ListValue(list)) => list.values.into_iter().flat_map(flatten).collect(),
                other => panic!("{other:?} is no number"),
            }
        }
        let result = self.attempt(query);
        assert_eq!(result.gl_error, None, "{query}");
        result.values.into_iter().flat_map(flatten).collect()
    }

    /// The whole default framebuffer's size in bytes of one format, by the typed RPC.
    #[track_caller]
    pub fn bytes(&mut self, format: u32) -> Vec<u8> {
        let (width, height) = (self.context.info().width as i32, self.context.info().height as i32);
        self.context.stream_pixels(0, 0, width, height, format, gl::UNSIGNED_BYTE).unwrap().into_vec().unwrap()
    }
}
