//! The names of the messages that streams take.

use std::cell::RefCell;

use crate::base::Atom;
use crate::machine::Cx;

/// The module that opened a stream, which decides the messages that it takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::library) enum Protocol {
    Io,
    Unix,
    Klicio,
}

#[derive(Clone, Copy)]
pub(super) enum Verb {
    Putc,
    Getc,
    Sync,
    Nl,

    Print,
    Puts,
    Flush,

    Fwrite,
    Fflush,
    Ungetc,
    Fread,
    Linecount,
    Feof,
    Fseek,
    Ftell,
    Fclose,

    Putt,
    Putwt,
    Gett,
    Getwt,
    Addop,
    Rmop,
    OnError,

    Unknown,
}

impl Verb {
    #[cold]
    fn named(name: &[u8], protocol: Protocol) -> Self {
        use Protocol::{Io, Klicio, Unix};
        match (name, protocol) {
            (b"putc", _) => Self::Putc,
            (b"getc", _) => Self::Getc,
            (b"sync", _) => Self::Sync,
            (b"nl", Io | Klicio) => Self::Nl,
            (b"print", Io) => Self::Print,
            (b"puts", Io) => Self::Puts,
            (b"flush", Io) => Self::Flush,
            (b"fwrite", Unix | Klicio) => Self::Fwrite,
            (b"fflush", Unix | Klicio) => Self::Fflush,
            (b"ungetc", Unix | Klicio) => Self::Ungetc,
            (b"fread", Unix | Klicio) => Self::Fread,
            (b"linecount", Unix | Klicio) => Self::Linecount,
            (b"feof", Unix | Klicio) => Self::Feof,
            (b"fseek", Unix | Klicio) => Self::Fseek,
            (b"ftell", Unix | Klicio) => Self::Ftell,
            (b"fclose", Unix | Klicio) => Self::Fclose,
            (b"putt" | b"puttq", Klicio) => Self::Putt,
            (b"putwt" | b"putwtq", Klicio) => Self::Putwt,
            (b"gett", Klicio) => Self::Gett,
            (b"getwt", Klicio) => Self::Getwt,
            (b"addop", Klicio) => Self::Addop,
            (b"rmop", Klicio) => Self::Rmop,
            (b"on_error", Klicio) => Self::OnError,
            _ => Self::Unknown,
        }
    }
}

/// What each atom means in each protocol, so that a name is looked at only once.
#[derive(Default)]
pub(super) struct Vocabulary(RefCell<Vec<[Option<Verb>; 3]>>);

impl Vocabulary {
    #[inline]
    pub(super) fn verb(&self, cx: Cx<'_>, name: Atom, protocol: Protocol) -> Verb {
        let (mut verbs, index) = (self.0.borrow_mut(), name.index() as usize);
        if index >= verbs.len() {
            verbs.resize(index + 1, [None; 3]);
        }
        *verbs[index][protocol as usize]
            .get_or_insert_with(|| Verb::named(&cx.name(name), protocol))
    }
}
