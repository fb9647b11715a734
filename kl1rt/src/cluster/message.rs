//! The messages that carry a program's work. A packet holds any number of them.
//!
//! A new kind needs a variant, an arm in `pack` and in `unpack`, and one in the cluster's `receive`
//! or `handle_note`. Batching and the detection of quiescence then cover it.

use super::pack::Packer;
use super::references::Id;
use super::unpack::Unpacker;
use crate::base::{Int, Place};
use crate::machine::{Goal, GroupId, Term};

pub(super) enum Message<'h> {
    Goal(Goal<'h>),
    /// From its owner, the value of a variable that was read.
    Answer(Id, Term<'h>),
    /// To its owner, a value to unify a variable with, and the group to notify of the outcome.
    Bind(Id, Term<'h>, Option<GroupId>),
    Note(Note),
}

/// A message with no terms in it, which can therefore wait from one slice to the next.
#[derive(Clone, Copy)]
pub(super) enum Note {
    /// Asks for the value of a variable, once it has one, and tells the weight of the reference.
    Read(Id, u64),
    /// Gives back the weight of a reference.
    Release(Id, u64),
    /// Asks for a collection, to find out whether one reference, or any, is still in use.
    Collect(Option<Id>),
    /// Asks to be told when the goals sent so far, of this size since the last tally, have started.
    Tally(u64),
    Started(u64),
    /// Nothing can run but the goals that flow control holds.
    Unblock,
}

const GOAL: u64 = 0;
const ANSWER: u64 = 1;
const BIND: u64 = 2;
const READ: u64 = 3;
const RELEASE: u64 = 4;
const COLLECT: u64 = 5;
const COLLECT_ALL: u64 = 6;
const UNBLOCK: u64 = 7;
const TALLY: u64 = 8;
const STARTED: u64 = 9;
const BIND_FOR: u64 = 10;

impl<'h> Message<'h> {
    pub fn pack(&self, packer: &mut Packer<'h>) {
        let (words, terms): (&[u64], &[Term<'h>]) = match *self {
            Self::Goal(goal) => {
                let predicate = packer.predicate_number(goal.predicate());
                let (place, priority) = (goal.place().bits(), goal.priority().get());
                (&[GOAL, predicate, place.into(), priority as u64], goal.args())
            }
            Self::Answer(id, value) => (&[ANSWER, id.0], &[value]),
            Self::Bind(id, value, None) => (&[BIND, id.0], &[value]),
            Self::Bind(id, value, Some(by)) => (&[BIND_FOR, id.0, by.0.get() as u64], &[value]),
            Self::Note(Note::Read(id, weight)) => (&[READ, id.0, weight], &[]),
            Self::Note(Note::Release(id, weight)) => (&[RELEASE, id.0, weight], &[]),
            Self::Note(Note::Collect(Some(id))) => (&[COLLECT, id.0], &[]),
            Self::Note(Note::Collect(None)) => (&[COLLECT_ALL], &[]),
            Self::Note(Note::Tally(size)) => (&[TALLY, size], &[]),
            Self::Note(Note::Started(size)) => (&[STARTED, size], &[]),
            Self::Note(Note::Unblock) => (&[UNBLOCK], &[]),
        };
        packer.out.words(words);
        terms.iter().for_each(|&term| packer.term(term));
    }

    pub fn unpack(from: &mut Unpacker<'_, 'h>) -> Option<Self> {
        if from.reader.is_at_end() {
            return None;
        }
        let mut word = || from.reader.word();
        Some(match word() {
            GOAL => {
                let (number, place, priority) = (word(), word(), word());
                let predicate = from.predicate(number);
                let args: Vec<_> = (0..predicate.arity()).map(|_| from.term()).collect();
                let goal = from.cx.goal(predicate, &args, Place::from_bits(place as u32));
                goal.set_priority(Int::new(priority as i64));
                Self::Goal(goal)
            }
            ANSWER => Self::Answer(Id(word()), from.term()),
            BIND => Self::Bind(Id(word()), from.term(), None),
            BIND_FOR => {
                let (id, by) = (Id(word()), GroupId(Int::new(word() as i64)));
                Self::Bind(id, from.term(), Some(by))
            }
            READ => Self::Note(Note::Read(Id(word()), word())),
            RELEASE => Self::Note(Note::Release(Id(word()), word())),
            COLLECT => Self::Note(Note::Collect(Some(Id(word())))),
            COLLECT_ALL => Self::Note(Note::Collect(None)),
            TALLY => Self::Note(Note::Tally(word())),
            STARTED => Self::Note(Note::Started(word())),
            UNBLOCK => Self::Note(Note::Unblock),
            kind => unreachable!("no message is of kind {kind}"),
        })
    }
}
