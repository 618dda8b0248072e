//! glGet*: the driver's answers, with ours in their place where the state is ours or the promise is narrower.

use telegl_commands::{
    Commands, Space,
    arrays::Slot,
    counts::{CONSTANTS, query, query_count},
    encode,
    gl::*,
    reply::put_part,
};

use super::{Executor, Fault, Outcome, Reply};
use crate::{
    driver::{
        Driver,
        features::RESET_NOTIFICATION_STRATEGY,
        marshal::{Number, QUERY_CAPACITY},
        plain,
    },
    legacy::lists::MAX_NESTING,
};

macro_rules! getters {
    ($($name:ident)*) => {
        impl Executor<'_> {$(
            pub fn $name(&mut self, pname: u32) -> Outcome {
                let gl = self.gl;
                // SAFETY: `get` passes an array that is longer than any answer.
                self.get(pname, |values| unsafe { gl.$name(pname, values) })
            }
        )*}
    };
}

getters!(get_booleanv get_integerv get_integer_64v get_floatv get_doublev);

impl Executor<'_> {
    /// Like [`known`](Self::known), and an enum that no query is declared to take is invalid too.
    pub fn known_query(&self, pname: u32) -> u32 {
        if query(pname).is_some() {
            return self.known(pname);
        }
        self.context.unknown_enum.set(Some(pname));
        0xFFFF
    }

    /// Replies with the values that a query has for `pname`, and with objects by the client's names.
    pub fn answer<T: Number>(&mut self, pname: u32, values: &mut [T; QUERY_CAPACITY]) {
        match Space::of_query(pname) {
            Some(space) if size_of::<T>() > 1 => {
                values[0] = T::of(self.client_name(space, values[0].value() as u32).into())
            }
            _ if pname == PROGRAM_BINARY_LENGTH => values[0] = T::default(),
            _ => {}
        }
        self.reply.values(&values[..query_count(pname)]);
    }

    fn get<T: Number>(&mut self, pname: u32, ask: impl FnOnce(*mut T)) -> Outcome {
        if let Some(ours) =
            self.pixel_query(pname).or_else(|| self.list_query(pname)).or_else(|| self.flag_query(pname))
        {
            self.reply.values(&Vec::from_iter(ours.into_iter().map(T::of)));
            return Ok(());
        }
        let mut values = [T::default(); QUERY_CAPACITY];
        ask(values.as_mut_ptr());
        self.check()?;
        if let Some(ours) = self.correction(pname) {
            values[0] = T::of(ours.into());
        }
        self.answer(pname, &mut values);
        Ok(())
    }

    /// The answer to a query whose length varies, which never reaches the driver with a fixed capacity.
    fn list_query(&self, pname: u32) -> Option<Vec<f64>> {
        match pname {
            PROGRAM_BINARY_FORMATS | SHADER_BINARY_FORMATS => Some(Vec::new()),
            COMPRESSED_TEXTURE_FORMATS => {
                let count = self.gl.integer(NUM_COMPRESSED_TEXTURE_FORMATS) as usize;
                let mut formats = vec![0; count + QUERY_CAPACITY];
                // SAFETY: the array holds as many as the driver has said.
                unsafe { self.gl.get_integerv(pname, formats.as_mut_ptr()) };
                let supported =
                    formats[..count].iter().filter(|&&format| self.context.features.has_enum(format as u32));
                Some(supported.map(|&format| format.into()).collect())
            }
            _ => None,
        }
    }

    /// The answer to a query of how the context was asked for, which is not how the driver's was.
    fn flag_query(&self, pname: u32) -> Option<Vec<f64>> {
        const LOSE_CONTEXT_ON_RESET: u32 = 0x8252;
        const NO_RESET_NOTIFICATION: u32 = 0x8261;
        const CONTEXT_RELEASE_BEHAVIOR: u32 = 0x82FB;
        const CONTEXT_RELEASE_BEHAVIOR_FLUSH: u32 = 0x82FC;
        let flags = self.context.flags;
        let value = match pname {
            RESET_NOTIFICATION_STRATEGY if flags.reset_notification => LOSE_CONTEXT_ON_RESET,
            RESET_NOTIFICATION_STRATEGY => NO_RESET_NOTIFICATION,
            CONTEXT_RELEASE_BEHAVIOR if flags.no_flush_on_release => NONE,
            CONTEXT_RELEASE_BEHAVIOR => CONTEXT_RELEASE_BEHAVIOR_FLUSH,
            _ => return None,
        };
        Some(vec![value.into()])
    }

    fn correction(&self, pname: u32) -> Option<u32> {
        let (context, driver) = (&*self.context, || self.gl.integer(pname) as u32);
        Some(match pname {
            MAJOR_VERSION => context.features.version.major.into(),
            MINOR_VERSION => context.features.version.minor.into(),
            NUM_EXTENSIONS => context.features.extensions.len() as u32,
            CONTEXT_FLAGS => {
                // GL_CONTEXT_FLAG_ROBUST_ACCESS_BIT and GL_CONTEXT_FLAG_NO_ERROR_BIT.
                let asked = u32::from(context.flags.robust_access) << 2 | u32::from(context.flags.no_error) << 3;
                driver() & CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT | asked
            }
            NUM_PROGRAM_BINARY_FORMATS | NUM_SHADER_BINARY_FORMATS => 0,
            NUM_COMPRESSED_TEXTURE_FORMATS => self.list_query(COMPRESSED_TEXTURE_FORMATS)?.len() as u32,
            MAX_VERTEX_ATTRIBS => driver().min(Slot::GENERICS),
            MAX_TEXTURE_COORDS => driver().min(Slot::TEX_COORDS),
            MAX_LIST_NESTING => MAX_NESTING,
            LIST_BASE => context.lists.base,
            LIST_INDEX => context.lists.name_and_mode().0,
            LIST_MODE => context.lists.name_and_mode().1,
            DOUBLEBUFFER => self.window_at(DRAW_FRAMEBUFFER)?.double_buffered.into(),
            DRAW_BUFFER | DRAW_BUFFER0..=DRAW_BUFFER15 | READ_BUFFER => self.buffer_query(pname)?,
            _ => return None,
        })
    }

    pub fn get_string(&mut self, name: u32) -> Outcome {
        // SAFETY: the pointer is what glGetString gave.
        let drivers = unsafe { Driver::text(plain!(self.gl.get_string(name))) };
        self.check()?;
        let features = &self.context.features;
        let text = match name {
            VERSION => features.version_string(),
            SHADING_LANGUAGE_VERSION => features.version.glsl_string(),
            EXTENSIONS => features.extensions.join(" "),
            _ => drivers,
        };
        self.reply.values(text.as_bytes());
        Ok(())
    }

    pub fn get_stringi(&mut self, name: u32, index: u32) -> Outcome {
        if name != EXTENSIONS {
            return Err(Fault::enumeration("only GL_EXTENSIONS has an index"));
        }
        let extension = self.context.features.extensions.get(index as usize);
        self.reply.values(extension.ok_or_else(|| Fault::value(format!("there is no extension {index}")))?.as_bytes());
        Ok(())
    }

    /// If all are resident, GL leaves the caller's array as it was, so none comes back.
    pub fn are_textures_resident(&mut self, count: i32, textures: &[u32]) -> Outcome {
        let (objects, mut each) = (self.driver_names(Space::Texture, textures), vec![0; textures.len()]);
        // SAFETY: the decoder has checked that there are `count` names, and each holds its answer.
        let all = unsafe { self.gl.are_textures_resident(count, objects.as_ptr(), each.as_mut_ptr()) };
        self.reply.values(&[all]);
        self.reply.values(if all == 0 { &each } else { &[] });
        Ok(())
    }

    pub fn get_internalformativ(&mut self, target: u32, format: u32, pname: u32, capacity: i32) -> Outcome {
        // The driver may have ARB_internalformat_query2, which takes much more.
        let has_samples = matches!(target, RENDERBUFFER | TEXTURE_2D_MULTISAMPLE | TEXTURE_2D_MULTISAMPLE_ARRAY);
        if !has_samples || !matches!(pname, SAMPLES | NUM_SAMPLE_COUNTS) {
            return Err(Fault::enumeration("only the samples of a multisample target can be asked for"));
        }
        if !self.is_renderable(format) {
            return Err(Fault::enumeration("the format cannot be rendered to"));
        }
        let mut values = [-1; QUERY_CAPACITY];
        // SAFETY: the array is as long as is stated.
        unsafe {
            self.gl.get_internalformativ(
                target,
                format,
                pname,
                capacity.min(QUERY_CAPACITY as i32),
                values.as_mut_ptr(),
            )
        };
        self.reply.values(&values[..values.iter().take_while(|&&value| value != -1).count()]);
        Ok(())
    }

    /// Runs the query that `query` encodes. If it succeeds, this adds it and its results to `answers`, and gives those.
    pub fn answer_unasked(&mut self, answers: &mut Vec<u8>, query: &dyn Fn(&mut Vec<u8>)) -> Option<Vec<u8>> {
        let (mut command, mut results) = (Vec::new(), Vec::new());
        query(&mut command);
        let (op, body) = Commands(&command).next()?;
        let reply = Reply::new(Some(&mut results), u64::MAX);
        Executor { gl: self.gl, host: self.host, context: self.context, reply }.submit(op, body).ok()?;
        put_part(answers, &command);
        put_part(answers, &results);
        Some(results)
    }

    /// The answers that never change, for a client's cache.
    pub fn constants(&mut self) -> Vec<u8> {
        let mut answers = Vec::new();
        for name in [VENDOR, RENDERER, VERSION, SHADING_LANGUAGE_VERSION, EXTENSIONS] {
            self.answer_unasked(&mut answers, &|out| encode::get_string(out, name));
        }
        for index in 0..self.context.features.extensions.len() as u32 {
            self.answer_unasked(&mut answers, &|out| encode::get_stringi(out, EXTENSIONS, index));
        }
        for pname in CONSTANTS {
            if self.answer_unasked(&mut answers, &|out| encode::get_integerv(out, pname)).is_some() {
                self.answer_unasked(&mut answers, &|out| encode::get_floatv(out, pname));
            }
        }
        answers
    }
}
