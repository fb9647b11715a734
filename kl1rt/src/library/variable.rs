//! The module `variable`: wrapped terms, which are ground and name their variables.

use std::cell::OnceCell;
use std::collections::HashMap;

use super::ground::{self, Reach, need_ground};
use crate::base::{Atom, NativeError};
use crate::machine::{Cx, Predicate, Service, Term, View};

/// The functors that wrap each kind of term.
#[derive(Clone, Copy)]
pub(super) struct Wrappers {
    variable: Atom,
    atom: Atom,
    integer: Atom,
    float: Atom,
    string: Atom,
    list: Atom,
    functor: Atom,
    vector: Atom,
    unknown: Atom,
}

impl Service for OnceCell<Wrappers> {}

/// What is inside one wrapper.
pub(super) enum Content<'h> {
    /// Its name.
    Variable(Vec<u8>),
    /// A term that stands for itself.
    Value(Term<'h>),
    /// A term whose parts are wrapped.
    Structure(Term<'h>),
}

impl Wrappers {
    pub(super) fn of(cx: Cx<'_>) -> Self {
        *cx.service::<OnceCell<Self>>().get_or_init(|| Self {
            variable: cx.intern("variable"),
            atom: cx.intern("atom"),
            integer: cx.intern("integer"),
            float: cx.intern("floating_point"),
            string: cx.intern("string"),
            list: cx.intern("list"),
            functor: cx.intern("functor"),
            vector: cx.intern("vector"),
            unknown: cx.intern("unknown"),
        })
    }

    pub(super) fn variable<'h>(&self, cx: Cx<'h>, name: &[u8]) -> Term<'h> {
        cx.structure(self.variable, &[cx.string(name)])
    }

    /// Wraps a term whose parts are wrapped already.
    pub(super) fn wrap<'h>(&self, cx: Cx<'h>, term: Term<'h>) -> Term<'h> {
        let wrapper = match cx.with_functors(cx.view(term)) {
            View::Unbound(_) => return self.variable(cx, b"_"),
            View::Int(_) => self.integer,
            View::Atom(_) => self.atom,
            View::Float(_) => self.float,
            View::String(_) => self.string,
            View::Cons(..) => self.list,
            View::Compound(..) => self.functor,
            View::Vector(_) => self.vector,
            View::Predicate(_) | View::Module(_) => self.unknown,
        };
        cx.structure(wrapper, &[term])
    }

    pub(super) fn open<'h>(
        &self,
        cx: Cx<'h>,
        wrapped: Term<'h>,
    ) -> Result<Content<'h>, NativeError> {
        let values = [self.atom, self.integer, self.float, self.string, self.unknown];
        match cx.message(wrapped) {
            Some((wrapper, &[name])) if wrapper == self.variable => {
                // KLIC's compiler numbers its variables.
                Ok(Content::Variable(match cx.int(name) {
                    Some(number) => format!("_{number}").into_bytes(),
                    None => cx.need_bytes(name)?,
                }))
            }
            Some((wrapper, &[term])) if values.contains(&wrapper) => Ok(Content::Value(term)),
            Some((wrapper, &[term]))
                if [self.list, self.functor, self.vector].contains(&wrapper) =>
            {
                Ok(Content::Structure(term))
            }
            _ => Err(cx.wait_or_type_error(wrapped, "a wrapped term")),
        }
    }
}

/// The variables of one term, by name.
#[derive(Default)]
pub(super) struct Variables<'h> {
    by_name: HashMap<Vec<u8>, (usize, Term<'h>)>,
}

impl<'h> Variables<'h> {
    pub(super) fn named(&mut self, cx: Cx<'h>, name: &[u8]) -> Term<'h> {
        if name == b"_" {
            return cx.var();
        }
        let position = self.by_name.len();
        self.by_name.entry(name.to_vec()).or_insert_with(|| (position, cx.var())).1
    }

    /// `var(Name, Variable)` for each, in the order of their first appearances.
    fn listing(&self, cx: Cx<'h>) -> Term<'h> {
        let (mut entries, var) = (vec![Term::NIL; self.by_name.len()], cx.intern("var"));
        for (name, &(position, variable)) in &self.by_name {
            entries[position] = cx.structure(var, &[cx.string(name), variable]);
        }
        cx.list_from(&entries, Term::NIL)
    }
}

enum Visit<'h> {
    Keep(Term<'h>),
    Descend(Term<'h>),
}

/// Copies a finite term with no recursion. `enter` sees each part on the way down, and `leave`
/// sees the copy of each that it descends into.
fn rebuild<'h>(
    cx: Cx<'h>,
    term: Term<'h>,
    mut enter: impl FnMut(Term<'h>) -> Result<Visit<'h>, NativeError>,
    leave: impl Fn(Term<'h>) -> Term<'h>,
) -> Result<Term<'h>, NativeError> {
    enum Step<'h> {
        Enter(Term<'h>),
        /// Its parts are the copies made from this position on.
        Assemble(Term<'h>, usize),
    }
    let (mut steps, mut copies) = (vec![Step::Enter(term)], Vec::new());
    while let Some(step) = steps.pop() {
        match step {
            Step::Enter(term) => match enter(term)? {
                Visit::Keep(term) => copies.push(term),
                Visit::Descend(term) => {
                    steps.push(Step::Assemble(term, copies.len()));
                    let parts = match cx.with_functors(cx.view(term)) {
                        View::Cons(head, tail) => &[head, tail],
                        View::Compound(_, args) => args,
                        View::Vector(vector) => &vector.to_terms(cx),
                        _ => &[],
                    };
                    steps.extend(parts.iter().rev().copied().map(Step::Enter));
                }
            },
            Step::Assemble(term, start) => {
                let copy = match cx.with_functors(cx.view(term)) {
                    View::Cons(..) => cx.structure(Atom::DOT, &copies[start..]),
                    View::Compound(name, _) => cx.structure(name, &copies[start..]),
                    View::Vector(_) => cx.vector(&copies[start..]),
                    _ => term,
                };
                copies.truncate(start);
                copies.push(leave(copy));
            }
        }
    }
    Ok(copies[0])
}

fn unwrap<'h>(
    cx: Cx<'h>,
    wrapped: Term<'h>,
    result: Term<'h>,
) -> Result<Variables<'h>, NativeError> {
    need_ground(cx, wrapped, Reach::Everywhere)?.need_finite()?;
    let (wrappers, mut variables) = (Wrappers::of(cx), Variables::default());
    let enter = |wrapped| {
        Ok(match wrappers.open(cx, wrapped)? {
            Content::Variable(name) => Visit::Keep(variables.named(cx, &name)),
            Content::Value(term) => Visit::Keep(term),
            Content::Structure(term) => Visit::Descend(term),
        })
    };
    cx.answer(result, rebuild(cx, wrapped, enter, |term| term)?);
    Ok(variables)
}

/// `variable:wrap/2`
pub static WRAP: Predicate = Predicate::native("variable", "wrap", 2, |cx, args| {
    let [term, result] = args.unpack();
    ground::extent(cx, term).need_finite()?;
    let wrappers = Wrappers::of(cx);
    let wrapped = rebuild(cx, term, |it| Ok(Visit::Descend(it)), |it| wrappers.wrap(cx, it))?;
    cx.answer(result, wrapped);
    Ok(())
})
.ordered();

/// `variable:unwrap/2`
pub static UNWRAP_2: Predicate = Predicate::native("variable", "unwrap", 2, |cx, args| {
    let [wrapped, result] = args.unpack();
    unwrap(cx, wrapped, result).map(drop)
});

/// `variable:unwrap/3`
pub static UNWRAP_3: Predicate = Predicate::native("variable", "unwrap", 3, |cx, args| {
    let [wrapped, result, listing] = args.unpack();
    unwrap(cx, wrapped, result).map(|variables| cx.answer(listing, variables.listing(cx)))
});
