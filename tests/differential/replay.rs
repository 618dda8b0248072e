//! Runs a sequence on a fresh pair of contexts, call by call, and shrinks one that finds a difference.

use std::{
    cell::RefCell,
    collections::{BTreeMap, BTreeSet, HashSet},
    env, fmt,
    mem::take,
    ptr::null,
    slice,
    time::{Duration, Instant},
};

use telegl_client::{
    ContextOptions, Profile,
    blocking::Client,
    gl::{self, Gl, entry},
};
use telegl_commands::Op;
use telegl_tests::Local;

use crate::{
    REGISTRY,
    call::{Call, Step, enum_name, is_in},
    compare::compare,
    hazards::{Inspector, Reason, UNREADABLE_ARRAY, hazard_in_any_state},
    memory::Pool,
    side::{Outcome, Setting, Side},
};

/// The width and the height of the default framebuffer, as in the vocabulary.
const SIZE: u16 = 32;
/// How long a difference is shrunk for, at most.
const SHRINKING: Duration = Duration::from_secs(20);

/// In percent of the calls that are compared.
const MAX_LEFT_OUT: f64 = 3.5;
const MAX_LEFT_OUT_FOR_ONE_REASON: f64 = 2.0;

pub struct Difference {
    /// The index of the step that showed it.
    pub step: usize,
    pub what: String,
}

/// What the sequences did, to show that agreement was not trivial.
#[derive(Default)]
pub struct Tally {
    calls: usize,
    errors: usize,
    left_out: BTreeMap<Reason, usize>,
    succeeded: BTreeSet<&'static str>,
    images: HashSet<Vec<u64>>,
}

impl Tally {
    pub fn assert_breadth(&self, profile: Profile) {
        let commands = REGISTRY.commands.iter().filter(|it| !it.is_own() && is_in(profile, it)).count();
        assert!(self.succeeded.len() * 3 > commands * 2, "too few of {commands} commands ever succeeded");
        assert!(self.errors > 1000 && self.images.len() > 50, "too few errors or images");
        let percent = |count: usize| 100.0 * count as f64 / self.calls as f64;
        assert!(percent(self.left_out.values().sum()) <= MAX_LEFT_OUT, "too many calls are left out");
        for (reason, &count) in &self.left_out {
            assert!(percent(count) <= MAX_LEFT_OUT_FOR_ONE_REASON, "too many calls are left out as {reason}");
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (commands, images) = (self.succeeded.len(), self.images.len());
        write!(
            f,
            "{} calls, {} errors, {commands} commands succeeded, {images} distinct images",
            self.calls, self.errors
        )?;
        self.left_out.iter().try_for_each(|(reason, count)| write!(f, "\n{count:8} left out: {reason}"))
    }
}

pub struct Bench {
    client: Client,
    profile: Profile,
    /// It keeps the session alive, so that the replays share one worker and its compiled shaders.
    keeper: RefCell<Gl>,
}

impl Bench {
    pub fn new(client: Client, profile: Profile) -> Self {
        let keeper = client.create_gl(&ContextOptions::new(1, 1).profile(profile)).unwrap().into();
        Self { client, profile, keeper }
    }

    fn remote(&self) -> Gl {
        let options = ContextOptions::new(SIZE.into(), SIZE.into()).profile(self.profile);
        if self.keeper.borrow().session().lost().is_some() {
            self.keeper.replace(self.client.create_gl(&options).unwrap());
        }
        self.keeper.borrow().session().create_context(&options, None).unwrap()
    }

    /// The enums of the remote context's version and extensions.
    pub fn enums(&self) -> Vec<u32> {
        let reported = self.keeper.borrow().supported_extensions();
        let version = if self.profile == Profile::Es { &REGISTRY.es } else { &REGISTRY.gl };
        let features = REGISTRY.extensions.iter().filter(|it| reported.contains(&it.name)).chain([version]);
        let values = features.flat_map(|it| &it.enums).filter_map(|name| u16::try_from(REGISTRY.enums[name]).ok());
        BTreeSet::from_iter(values.map(u32::from)).into_iter().collect()
    }

    pub fn replay(&self, steps: &[Step], tally: &mut Tally) -> Result<(), Difference> {
        let (profile, remote) = (self.profile, self.remote());
        let mut pair = Pair {
            local: Side::new(profile, Local::address),
            remote: Side::new(profile, |name| entry::address(name).unwrap_or(null())),
            profile,
            pending: None,
            primitive: None,
            tally,
        };
        let _context = Local::new(profile, SIZE.into(), SIZE.into());
        entry::make_current(Some(&remote));
        let mut run = |(index, step)| pair.step(step, &remote).map_err(|what| Difference { step: index, what });
        let outcome = steps.iter().enumerate().try_for_each(&mut run);
        entry::make_current(None);
        outcome
    }

    /// Drops runs of steps, ever shorter, for as long as the last step still shows a difference.
    pub fn shrink(&self, mut steps: Vec<Step>, mut difference: Difference) -> (Vec<Step>, Difference) {
        steps.truncate(difference.step + 1);
        let (mut length, mut end, start_time) = (steps.len(), steps.len() - 1, Instant::now());
        while start_time.elapsed() < SHRINKING && (end > 1 || length > 1) {
            if end <= 1 {
                (length, end) = (length.min(steps.len()).div_ceil(2), steps.len() - 1);
            }
            // The first step stays, since it clears the local framebuffer, which starts undefined.
            let start = end.saturating_sub(length).max(1).min(end);
            let shorter = [&steps[..start], &steps[end..]].concat();
            match self.replay(&shorter, &mut Tally::default()) {
                Err(found) if found.step == shorter.len() - 1 => (steps, difference) = (shorter, found),
                _ => {}
            }
            end = start;
        }
        (steps, difference)
    }
}

#[derive(Debug, Default)]
struct Failure {
    code: u32,
    call: String,
    /// Whether the call broke several rules, in which case GL allows the error of any of them.
    is_ambiguous: bool,
}

struct Pair<'a> {
    local: Side,
    remote: Side,
    profile: Profile,
    /// The local context's first error and its call, taken out of the way of the test's own queries.
    pending: Option<Failure>,
    /// Set between glBegin and glEnd, where nothing can be asked: whether the arrays can be read.
    primitive: Option<bool>,
    tally: &'a mut Tally,
}

impl Pair<'_> {
    fn step(&mut self, step: &Step, remote: &Gl) -> Result<(), String> {
        for call in &step.calls {
            let errors = |pending| format!("the errors are {pending:x?} and {:?}", remote.check());
            self.call_and_retry(call).map_err(|what| format!("{what}; {}", errors(&self.pending)))?;
        }
        if !step.checked {
            return Ok(());
        }
        let Failure { code: local, call: cause, is_ambiguous } = take(&mut self.pending).unwrap_or_default();
        match remote.check() {
            Ok(()) if local == gl::NO_ERROR => Ok(()),
            Err(error) if error.gl_code().is_some_and(|code| code == local || is_ambiguous) => Ok(()),
            other => Err(format!("the error is {} locally ({cause}), and remotely {other:?}", enum_name(local))),
        }
    }

    fn call_and_retry(&mut self, call: &Call) -> Result<(), String> {
        let is_first = self.pending.is_none();
        if let (Some(false), Some(unspoilt)) = (self.call(call)?, &call.unspoilt) {
            let had_other_faults = self.call(unspoilt)? != Some(true);
            self.pending.iter_mut().filter(|_| is_first).for_each(|it| it.is_ambiguous = had_other_faults);
        }
        Ok(())
    }

    /// Whether it succeeded locally; `None` if it was left out.
    fn call(&mut self, call: &Call) -> Result<Option<bool>, String> {
        let setting = match self.prepare(call) {
            Ok(setting) => setting,
            Err(reason) => {
                *self.tally.left_out.entry(reason).or_default() += 1;
                return Ok(None);
            }
        };
        if env::var_os("TELEGL_TRACE").is_some() {
            eprintln!("{call}");
        }
        // SAFETY: `prepare` has found no hazard, and the setting.
        let mut outcomes = [&mut self.local, &mut self.remote].map(|side| unsafe { side.run(call, &setting) });
        self.tally.calls += 1;
        if call.name() == "End" {
            self.primitive = None;
        }
        let error = if self.primitive.is_some() { gl::NO_ERROR } else { self.local.error() };
        match error {
            gl::NO_ERROR => _ = self.tally.succeeded.insert(call.name()),
            error => {
                self.tally.errors += 1;
                // A command that fails must write nothing, but some of the driver's write zeros.
                if outcomes[1].is_untouched() {
                    outcomes[0].written = outcomes[1].written.clone();
                }
                self.pending.get_or_insert_with(|| Failure {
                    code: error,
                    call: call.to_string(),
                    is_ambiguous: false,
                });
            }
        }
        compare(call, [&self.local, &self.remote], &outcomes).map_err(|what| format!("{call}: {what}"))?;
        match call.name() {
            "ReadPixels" => _ = self.tally.images.insert(outcomes[0].written[6].iter().take(1024).copied().collect()),
            "MapBuffer" | "MapBufferRange" if outcomes[0].returned != 0 => self.use_mapping(call, &outcomes)?,
            _ => {}
        }
        Ok(Some(error == gl::NO_ERROR))
    }

    /// The error is why the call must be left out.
    fn prepare(&mut self, call: &Call) -> Result<Setting, Reason> {
        if let Some(arrays_are_readable) = self.primitive {
            let unreadable = (call.name() == "ArrayElement" && !arrays_are_readable).then_some(UNREADABLE_ARRAY);
            return hazard_in_any_state(call).or(unreadable).map_or(Ok(Setting::default()), Err);
        }
        let inspector = Inspector { local: &self.local, profile: self.profile };
        if call.name() == "Begin" && self.profile == Profile::Compatibility {
            self.primitive = Some(inspector.arrays_are_readable());
        }
        let setting = inspector.setting(call);
        let hazard = inspector.hazard(call, &setting);
        self.local.error();
        hazard.map_or(Ok(setting), Err)
    }

    /// Compares two mappings where they can be read, and fills them where they can be written.
    fn use_mapping(&self, call: &Call, outcomes: &[Outcome; 2]) -> Result<(), String> {
        let target = call.enumerant("target").unwrap();
        let [length, access] = [gl::BUFFER_MAP_LENGTH, gl::BUFFER_ACCESS_FLAGS]
            .map(|it| self.local.ask(Op::GetBufferParameteriv, &[target, it]));
        let allows = |bit: u32| access & u64::from(bit) != 0;
        // SAFETY: each side has mapped that many bytes, and no buffer is larger than a pool.
        let ([local, remote], floats) = unsafe {
            let mappings =
                outcomes.each_ref().map(|it| slice::from_raw_parts_mut(it.returned as *mut u8, length as usize));
            (mappings, slice::from_raw_parts(Pool::Floats.address() as *const u8, length as usize))
        };
        if allows(gl::MAP_READ_BIT) && local != remote {
            return Err("the mapped contents differ".into());
        }
        for (mapping, side) in [(local, &self.local), (remote, &self.remote)] {
            if allows(gl::MAP_WRITE_BIT) {
                mapping.copy_from_slice(floats);
            }
            if allows(gl::MAP_FLUSH_EXPLICIT_BIT) {
                // SAFETY: it takes no pointer.
                unsafe { side.invoke(Op::FlushMappedBufferRange, &[target.into(), 0, length]) };
            }
        }
        Ok(())
    }
}
