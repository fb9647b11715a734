//! Waiting in linear time until a term is ground, and detecting cyclic terms.

use super::wait_on;
use crate::base::NativeError;
use crate::machine::{Cx, Predicate, Recv, Term, View, Visibility};

/// Shared parts can make a small term too large to write out.
const MOST_PARTS: usize = 1 << 28;

/// Which variables a walk stops at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Everywhere,
    OutsideVectors,
    Nowhere,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Finite,
    /// Cyclic, or too large to traverse.
    Endless,
}

impl Extent {
    pub(super) fn need_finite(self) -> Result<(), NativeError> {
        match self {
            Self::Finite => Ok(()),
            Self::Endless => Err(NativeError::error("the term is cyclic or too large")),
        }
    }
}

/// What Brent's cycle detection needs to know of the path from the root to a subterm.
#[derive(Clone, Copy, Default)]
struct Path {
    depth: usize,
    landmark: u64,
}

impl Path {
    fn through(self, structure: Term<'_>) -> Option<Self> {
        let (depth, here) = (self.depth + 1, structure.identity());
        let landmark = if depth.is_power_of_two() { here } else { self.landmark };
        (here != self.landmark).then_some(Self { depth, landmark })
    }
}

/// An unbound variable that stopped a walk, and the subterms still to visit, the next one last.
struct Gap<'h>(Term<'h>, Vec<(Term<'h>, Path)>);

fn walk<'h>(cx: Cx<'h>, term: Term<'h>, reach: Reach) -> Result<Extent, Gap<'h>> {
    let (mut next, mut pending) = (Some((term, Path::default())), Vec::new());
    for _ in 0..MOST_PARTS {
        let Some((term, path)) = next.take().or_else(|| pending.pop()) else {
            return Ok(Extent::Finite);
        };
        let term = cx.resolved(term);
        let parts = match cx.view(term) {
            View::Unbound(_) if reach != Reach::Nowhere => return Err(Gap(term, pending)),
            View::Cons(head, tail) => &[head, tail],
            View::Compound(_, args) => args,
            View::Vector(vector) if reach != Reach::OutsideVectors || cx.is_pimos() => {
                &vector.to_terms(cx)
            }
            _ => continue,
        };
        let Some(path) = path.through(term) else { break };
        for &part in parts.iter().rev().filter(|part| !part.is_immediate()) {
            pending.extend(next.replace((part, path)));
        }
    }
    Ok(Extent::Endless)
}

/// Whether a term is finite with its current bindings.
pub(crate) fn extent<'h>(cx: Cx<'h>, term: Term<'h>) -> Extent {
    walk(cx, term, Reach::Nowhere).unwrap_or(Extent::Finite)
}

/// If the term has variables within reach, the running goal waits once, until all are bound.
#[inline]
pub(crate) fn need_ground<'h>(
    cx: Cx<'h>,
    term: Term<'h>,
    reach: Reach,
) -> Result<Extent, NativeError> {
    walk(cx, term, reach).map_err(|gap| {
        let done = cx.var();
        watch(cx, gap, Term::NIL, reach, done);
        wait_on(cx, done)
    })
}

fn watch<'h>(cx: Cx<'h>, gap: Gap<'h>, later: Term<'h>, reach: Reach, done: Term<'h>) {
    let Gap(variable, pending) = gap;
    let parts = pending.into_iter().fold(later, |rest, (part, _)| cx.cons(part, rest));
    let in_vectors = i64::from(reach == Reach::Everywhere).into();
    wait_on(cx, variable);
    cx.wait_as(&WATCH, &[cx.cons(variable, parts), in_vectors, done]);
}

/// Resumes the walk from where it stopped. It is a daemon, so a deadlock report names the goal that
/// waits for it instead.
static WATCH: Predicate = Predicate::native("builtin", "watch", 3, |cx, args| {
    let [mut parts, in_vectors, done] = args.unpack();
    let reach = if in_vectors.to_int() == 1 { Reach::Everywhere } else { Reach::OutsideVectors };
    while let Recv::Message(part, rest) = cx.recv(parts) {
        parts = rest;
        match walk(cx, part, reach) {
            Ok(Extent::Finite) => {}
            Ok(Extent::Endless) => break,
            Err(gap) => {
                watch(cx, gap, parts, reach, done);
                return Ok(());
            }
        }
    }
    cx.answer(done, Term::NIL);
    Ok(())
})
.observing(Visibility::Nothing)
.daemon();
