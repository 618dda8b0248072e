//! The command stream of `Execute`: the commands that choose contexts and surfaces, and the replies.

use telegl_commands::{
    ACCUMULATION_SURFACE, Body, Header, Op, SRGB_SURFACE, decode,
    reply::{END, Trailer},
};

use crate::{
    executor::{Executor, Fault, Outcome, Reply},
    model::{Failure, Sink, SurfaceSpec},
    session::{Contexts, Session},
};

/// The most surfaces in one session.
const MAX_SURFACES: usize = 1024;

impl Session {
    /// Runs the next piece of the command stream, and writes the replies to `sink`. A failure ends the session.
    pub fn execute(&mut self, mut piece: &[u8], sink: &mut dyn Sink) -> Result<(), Failure> {
        self.state.has_stream = true;
        while let Some((header, body)) = self.assembler.next(&mut piece).map_err(|it| Fault::from(it).into_failure())? {
            self.state.command(header, body, sink)?;
            crate::heartbeat();
            if self.assembler.is_between_commands() {
                self.state.short_commands(&mut piece)?;
            }
        }
        self.charge_gathering(sink)
    }

    /// Charges the whole of a command that has begun to arrive, or else refuses it and drops the rest.
    fn charge_gathering(&mut self, sink: &mut dyn Sink) -> Result<(), Failure> {
        let header = self.assembler.gathering();
        match (self.gathered.set(header.map_or(0, |header| header.body_size)), header) {
            (Err(fault), Some(Header { op, wants_reply, .. })) => {
                self.assembler.abandon();
                self.gathered = self.state.host.budget.transfer();
                self.state.conclude(op, Err(fault), wants_reply.then_some(sink))
            }
            _ => Ok(()),
        }
    }
}

fn needs_no_context(op: Op) -> bool {
    op <= Op::ReadSurface
}

impl Contexts {
    /// Runs the commands at the front of `piece` for as long as they are short, whole, and want no reply. Most are so,
    /// and these need not each find their context.
    fn short_commands(&mut self, piece: &mut &[u8]) -> Result<(), Failure> {
        let limit = self.host.options.max_transfer;
        let next = |piece: &[u8]| {
            let header = Header::read(piece).ok()??;
            let fits = header.body_size <= limit.min((piece.len() - header.size) as u64);
            (fits && !header.wants_reply && !needs_no_context(header.op)).then_some(header)
        };
        let (Some(_), Some(context)) = (next(piece), self.contexts.get_mut(&self.selected)) else { return Ok(()) };
        let mut executor =
            Executor::enter(&mut self.host, context, Reply::new(None, limit)).map_err(Fault::into_failure)?;
        while let Some(Header { op, size, body_size, .. }) = next(piece) {
            let (command, rest) = piece.split_at(size + body_size as usize);
            *piece = rest;
            if let Err(fault) = executor.submit(op, &command[size..]) {
                return self.conclude(op, Err(fault), None);
            }
            crate::heartbeat();
        }
        Ok(())
    }

    fn command(
        &mut self,
        Header { op, wants_reply, body_size, .. }: Header,
        body: Body,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure> {
        let limit = self.host.options.max_transfer;
        let mut reply = Reply::new(wants_reply.then_some(&mut *sink as _), limit);
        let outcome = match body {
            Body::PastLimit => {
                Err(Fault::memory(format!("{body_size} bytes are past the limit of {limit} (--max-transfer)")))
            }
            Body::Whole(body) if needs_no_context(op) => self.session_command(op, body, &mut reply),
            Body::Whole(body) => match self.contexts.get_mut(&self.selected) {
                Some(context) => Executor::enter(&mut self.host, context, reply).and_then(|mut x| {
                    x.submit(op, body)?;
                    // A program that never flushes has still drawn what it reads.
                    if x.context.watched && matches!(op, Op::ReadPixels | Op::ReadnPixels) {
                        x.publish()
                    } else {
                        Ok(())
                    }
                }),
                None if op == Op::RoundTrip => Ok(()),
                None => Err(Fault::operation("no context is selected")),
            },
        };
        if outcome.is_ok() && !wants_reply { Ok(()) } else { self.conclude(op, outcome, wants_reply.then_some(sink)) }
    }

    /// Keeps a command's error if it is the first, and ends its reply.
    fn conclude(&mut self, op: Op, outcome: Outcome, sink: Option<&mut dyn Sink>) -> Result<(), Failure> {
        let error = outcome.err().map(|fault| fault.in_command(op).sort()).transpose()?;
        let failed = error.is_some().into();
        let (trailer, message) = match self.contexts.get_mut(&self.selected) {
            Some(context) => {
                error.into_iter().for_each(|error| context.error.raise(error));
                let (code, message) = context.error.pending().map_or((0, ""), |error| (error.code, &error.message));
                (Trailer { pending_error: code, failed, inside_begin_end: context.inside_begin_end.into() }, message)
            }
            None => (Trailer { pending_error: Trailer::CONTEXT_LOST, failed, inside_begin_end: 0 }, ""),
        };
        if let Some(sink) = sink {
            self.host.check_reset()?;
            sink.write(&END.to_le_bytes());
            sink.write(bytemuck::bytes_of(&trailer));
            Reply::new(Some(sink), 0).values(message.as_bytes());
        }
        Ok(())
    }

    /// Runs a command that needs no context. Its failures are no GL errors: they are told in its reply, if at all.
    fn session_command(&mut self, op: Op, body: &[u8], reply: &mut Reply) -> Outcome {
        let host = &mut self.host;
        let outcome = match op {
            Op::SelectContext => {
                (self.selected,) = decode::select_context(body)?;
                return Ok(());
            }
            Op::BindSurfaces => {
                let (context, draw, read) = decode::bind_surfaces(body)?;
                self.contexts.entry(context).and_modify(|context| host.bind_surfaces(context, draw, read));
                self.update_watching()
            }
            Op::CreateSurface => {
                let (id, width, height, depth_bits, stencil_bits, samples, double, opaque) =
                    decode::create_surface(body)?;
                let (double_buffered, opaque) = (double != 0, opaque != 0);
                let [srgb, accumulation] = [SRGB_SURFACE, ACCUMULATION_SURFACE].map(|flag| samples & flag != 0);
                let samples = samples & !(SRGB_SURFACE | ACCUMULATION_SURFACE);
                let spec = SurfaceSpec {
                    width,
                    height,
                    depth_bits,
                    stencil_bits,
                    samples,
                    double_buffered,
                    opaque,
                    srgb,
                    accumulation,
                };
                match (id, host.surface_ids().len()) {
                    (..0x8000_0000, _) => Err(Failure::Invalid("a client's surfaces have numbers from 2³¹ on".into())),
                    (_, MAX_SURFACES..) => {
                        Err(Failure::Exhausted(format!("a session has at most {MAX_SURFACES} surfaces")))
                    }
                    _ => host.create_surface(id, spec).map(drop),
                }
            }
            Op::DestroySurface => host.destroy_surface(decode::destroy_surface(body)?.0),
            Op::ResizeSurface => {
                decode::resize_surface(body).map(|(id, width, height)| host.resize_surface(id, width, height))?
            }
            Op::SwapSurface => {
                let (id,) = decode::swap_surface(body)?;
                let showing = self.contexts.values_mut().filter(|context| id != 0 && context.surface() == id);
                showing.for_each(|context| context.offscreen.use_surface());
                host.present(id)
            }
            _ => {
                let (id, format) = decode::read_surface(body)?;
                return match host.read_surface(id, format, reply) {
                    Err(lost @ Failure::Lost(_)) => Err(lost.into()),
                    _ => Ok(()),
                };
            }
        };
        match outcome {
            Err(lost @ Failure::Lost(_)) => return Err(lost.into()),
            Err(refusal) => reply.values(refusal.to_string().as_bytes()),
            Ok(()) => {}
        }
        Ok(())
    }
}
