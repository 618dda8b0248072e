//! Slices that stand for C's pointers and counts. One that does not fit its command is `GL_INVALID_OPERATION`, and the
//! command does nothing.

use telegl_commands::gl;

use super::Gl;

impl Gl {
    #[cold]
    #[track_caller]
    pub(super) fn refuse<T>(&self, command: &str, reason: String) -> Option<T> {
        self.with(|c| c.raise(gl::INVALID_OPERATION, format!("{command}: {reason}")));
        None
    }

    /// The first `count` values.
    #[inline]
    #[track_caller]
    pub(super) fn start<'a, T>(&self, command: &str, values: &'a [T], count: usize) -> Option<&'a [T]> {
        match values.get(..count) {
            None => self.refuse(command, format!("it reads {count} values, but the slice has {}", values.len())),
            start => start,
        }
    }

    /// The first `N` values.
    #[inline]
    #[track_caller]
    pub(super) fn array<T: Copy, const N: usize>(&self, command: &str, values: &[T]) -> Option<[T; N]> {
        self.start(command, values, N)?.try_into().ok()
    }

    /// The count that C is given for slices of these lengths, whose elements have `factor` values each.
    #[inline]
    #[track_caller]
    pub(super) fn count<const N: usize>(&self, command: &str, lengths: [usize; N], factor: usize) -> Option<i32> {
        let length = lengths[0];
        let reason = match i32::try_from(length / factor) {
            _ if lengths != [length; N] => format!("the slices must be equally long, but have {lengths:?} values"),
            _ if !length.is_multiple_of(factor) => format!("it reads values by {factor}s, but the slice has {length}"),
            Ok(count) => return Some(count),
            Err(_) => format!("{length} values are more than GL can count"),
        };
        self.refuse(command, reason)
    }

    /// Puts a query's answer, if it has one, at the start of `out`.
    #[track_caller]
    pub(super) fn fill<T: Copy>(&self, command: &str, out: &mut [T], answer: Option<Vec<T>>) {
        let (answer, capacity) = (answer.unwrap_or_default(), out.len());
        match out.get_mut(..answer.len()) {
            Some(out) => out.copy_from_slice(&answer),
            None => {
                _ = self
                    .refuse::<()>(command, format!("it writes {} values, but the slice has {capacity}", answer.len()))
            }
        }
    }
}

/// The first value of a query's answer, or zero.
pub(super) fn first<T: Copy + Default>(answer: Option<Vec<T>>) -> T {
    answer.and_then(|values| values.first().copied()).unwrap_or_default()
}

pub(super) fn booleans(answer: Option<Vec<u8>>) -> Option<Vec<bool>> {
    answer.map(|values| values.into_iter().map(|value| value != 0).collect())
}

/// A query's answer as a string, which is empty after an error.
pub(super) fn text(answer: Option<Vec<u8>>) -> String {
    String::from_utf8_lossy(&answer.unwrap_or_default()).into_owned()
}
