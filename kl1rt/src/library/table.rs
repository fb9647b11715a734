//! Rust values that goals refer to by number.

use std::cell::{Ref, RefCell};

use crate::machine::{Service, Term};

/// The goal that holds a number is its only user, and removes the value when it ends.
pub(super) struct Table<T: ?Sized> {
    slots: RefCell<Vec<Option<Box<T>>>>,
    free: RefCell<Vec<usize>>,
}

impl<T: ?Sized> Default for Table<T> {
    fn default() -> Self {
        Self { slots: RefCell::default(), free: RefCell::default() }
    }
}

impl<T: ?Sized + 'static> Service for Table<T> {}

impl<T: ?Sized> Table<T> {
    pub(super) fn insert<'h>(&self, value: Box<T>) -> Term<'h> {
        let mut slots = self.slots.borrow_mut();
        let index = self.free.borrow_mut().pop().unwrap_or_else(|| {
            slots.push(None);
            slots.len() - 1
        });
        slots[index] = Some(value);
        (index as i64).into()
    }

    /// Nothing may be inserted or removed while the value is in use.
    #[inline]
    pub(super) fn get(&self, handle: Term<'_>) -> Ref<'_, T> {
        Ref::map(self.slots.borrow(), |slots| {
            let value = slots[handle.to_int().get() as usize].as_deref();
            value.expect("a value outlives the goal that holds its number")
        })
    }

    pub(super) fn remove(&self, handle: Term<'_>) {
        let index = handle.to_int().get() as usize;
        self.slots.borrow_mut()[index] = None;
        self.free.borrow_mut().push(index);
    }

    pub(super) fn for_each(&self, visit: impl FnMut(&T)) {
        self.slots.borrow().iter().flatten().map(Box::as_ref).for_each(visit);
    }
}
