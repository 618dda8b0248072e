//! glBegin, glEnd, and the commands between them that need care.

use crate::{
    driver::{marshal, plain},
    executor::{Executor, Outcome},
};

impl Executor<'_> {
    pub fn begin(&mut self, mode: u32) -> Outcome {
        self.prepare_elements()?;
        plain!(self.gl.begin(mode));
        self.check()?;
        self.context.inside_begin_end = true;
        self.host.set_inside_begin_end(true);
        Ok(())
    }

    pub fn end(&mut self) -> Outcome {
        self.context.inside_begin_end = false;
        self.host.set_inside_begin_end(false);
        self.context.primitive = Default::default();
        plain!(self.gl.end());
        self.gl.clear_stale_flags();
        Ok(())
    }

    /// Given a name that has several values, Mesa takes the others from its stack, where a query would then find them.
    pub fn materialf(&mut self, face: u32, pname: u32, value: f32) -> Outcome {
        // SAFETY: there are more values than any name has.
        unsafe { self.gl.materialfv(face, pname, marshal::padded(&[value]).as_ptr()) };
        Ok(())
    }

    pub fn materiali(&mut self, face: u32, pname: u32, value: i32) -> Outcome {
        // SAFETY: there are more values than any name has.
        unsafe { self.gl.materialiv(face, pname, marshal::padded(&[value]).as_ptr()) };
        Ok(())
    }
}
