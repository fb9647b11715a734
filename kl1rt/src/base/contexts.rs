//! What a host gives to the Rust functions that KL1 calls.

use std::any::Any;
use std::sync::Arc;

/// Values that are found by their types. Clones share them.
#[derive(Clone, Default, Debug)]
pub struct Contexts(Vec<Arc<dyn Any + Send + Sync>>);

impl Contexts {
    /// Adds a value, in place of any other of its type.
    pub(crate) fn insert<T: Any + Send + Sync>(&mut self, value: T) {
        self.0.retain(|it| !it.is::<T>());
        self.0.push(Arc::new(value));
    }

    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find_map(|it| it.downcast_ref())
    }
}
