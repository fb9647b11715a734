//! A growable array of terms, which is private to one server and so may change in place.

use crate::base::{Int, NativeError};
use crate::machine::{Array, Cx, Term};

const LENGTH: usize = 0;
/// The backing vector, which may be longer than the array. The unused part holds zeros.
const ROOM: usize = 1;

#[derive(Clone, Copy)]
pub(super) struct Slots<'h> {
    cx: Cx<'h>,
    state: Array<'h>,
}

impl<'h> Slots<'h> {
    pub fn new(cx: Cx<'h>) -> Self {
        Self { cx, state: cx.new_vector(&[0.into(), cx.vector(&[])]) }
    }

    /// From what [`Self::term`] gave.
    pub fn of(cx: Cx<'h>, state: Term<'h>) -> Result<Self, NativeError> {
        Ok(Self { cx, state: cx.need_vector(state)? })
    }

    pub fn term(self) -> Term<'h> {
        self.state.term()
    }

    pub fn len(self) -> usize {
        self.state.slot(self.cx, LENGTH).to_int().get() as usize
    }

    fn room(self) -> Array<'h> {
        self.cx.need_vector(self.state.slot(self.cx, ROOM)).expect("only vectors are put there")
    }

    /// The position that an index stands for. Indices start at 1.
    pub fn position(self, index: Term<'h>) -> Result<usize, NativeError> {
        let position = usize::try_from(self.cx.need_int(index)?.get() - 1).ok();
        position.filter(|&position| position < self.len()).ok_or_else(|| {
            self.cx.wait_or_type_error(index, &format!("an index from 1 to {}", self.len()))
        })
    }

    pub fn get(self, position: usize) -> Term<'h> {
        self.room().slot(self.cx, position)
    }

    pub fn set(self, position: usize, value: Term<'h>) {
        self.room().overwrite(self.cx, position, value);
    }

    /// New slots hold 0.
    pub fn resize(self, length: usize) -> Result<(), NativeError> {
        let (cx, room) = (self.cx, self.room());
        if length > room.len(cx) {
            let larger = cx.zeros(None, length.max(2 * room.len(cx))).ok_or_else(|| {
                NativeError::error(format!("there is no room for {length} elements"))
            })?;
            (0..self.len()).for_each(|at| larger.overwrite(cx, at, room.slot(cx, at)));
            self.state.overwrite(cx, ROOM, larger.term());
        }
        self.set_len(length);
        Ok(())
    }

    fn set_len(self, length: usize) {
        (length..self.len()).for_each(|position| self.set(position, 0.into()));
        self.state.overwrite(self.cx, LENGTH, Int::new(length as i64).into());
    }

    pub fn push(self, value: Term<'h>) -> Result<(), NativeError> {
        self.resize(self.len() + 1).map(|()| self.set(self.len() - 1, value))
    }

    pub fn pop(self) -> Option<Term<'h>> {
        let position = self.len().checked_sub(1)?;
        let last = self.get(position);
        self.set_len(position);
        Some(last)
    }
}
