//! GL's error flag (OpenGL 4.6, section 2.3.1), and what a client can know of it without asking.

/// Keeps the first error until it is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ErrorFlag<E>(Option<E>);

impl<E> Default for ErrorFlag<E> {
    fn default() -> Self {
        Self(None)
    }
}

impl<E> ErrorFlag<E> {
    /// Records an error, unless an earlier one is pending.
    pub fn raise(&mut self, error: E) {
        self.0.get_or_insert(error);
    }

    /// The pending error.
    pub fn pending(&self) -> Option<&E> {
        self.0.as_ref()
    }

    /// glGetError.
    pub fn take(&mut self) -> Option<E> {
        self.0.take()
    }
}

/// A client's copy of a server's [`ErrorFlag`]. It is exact whenever it is known.
#[derive(Debug)]
pub struct ErrorMirror<E>(Option<ErrorFlag<E>>);

impl<E> Default for ErrorMirror<E> {
    fn default() -> Self {
        Self(Some(ErrorFlag::default()))
    }
}

impl<E> ErrorMirror<E> {
    /// Notes a command that may fail. That changes nothing while an error is pending.
    #[inline]
    pub fn may_fail(&mut self) {
        if let Some(ErrorFlag(None)) = self.0 {
            self.0 = None;
        }
    }

    /// Notes a command that is sure to fail with this error.
    pub fn raise(&mut self, error: E) {
        if let Some(flag) = &mut self.0 {
            flag.raise(error);
        }
    }

    /// Takes in the server's word of what is pending.
    pub fn report(&mut self, pending: Option<E>) {
        self.0 = Some(ErrorFlag(pending));
    }

    /// Whether the flag is known without asking.
    #[inline]
    pub fn is_known(&self) -> bool {
        self.0.is_some()
    }

    /// The error that is known to be pending.
    #[inline]
    pub fn pending(&self) -> Option<&E> {
        self.0.as_ref()?.pending()
    }

    /// Takes that error. If there is one, the caller must have the server clear its flag too.
    pub fn take(&mut self) -> Option<E> {
        self.0.as_mut()?.take()
    }
}
