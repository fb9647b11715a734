//! Terms as the values that the runtime's `Build` describes: `Cons(Ev(t, 1), rest)`.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::Writer;
use super::module::ModuleWriter;
use crate::ir::Name;
use crate::plan::code::{Repr, Value};

/// The runtime builds from tuples of at most so many items,
pub const LONGEST_TUPLE: usize = 12;
/// and declares functors of at most this arity.
const MOST_FIELDS: usize = 8;

/// A Rust expression that describes a term.
pub struct Description {
    pub code: TokenStream,
    pub kind: Kind,
}

/// Its Rust type, as far as it tells whether several fit in an array.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Held(Repr),
    Atom,
    Literal,
    /// Its type is its own.
    Structure,
}

fn are_alike(items: &[Description]) -> bool {
    matches!(items, [_])
        || !items.is_empty()
            && items.iter().all(|it| it.kind == items[0].kind && it.kind != Kind::Structure)
}

pub fn items(items: Vec<Description>) -> TokenStream {
    let codes = items.iter().map(|it| &it.code);
    if are_alike(&items) {
        quote!([#(#codes),*])
    } else if items.len() <= LONGEST_TUPLE {
        quote!((#(#codes),*))
    } else {
        let terms = items.into_iter().map(|Description { code, kind }| match kind {
            Kind::Held(Repr::Term) => code,
            _ => quote!(cx.term(#code)),
        });
        quote!([#(#terms),*])
    }
}

/// `tail` is absent for `[]`.
pub fn list(front: Vec<Description>, tail: Option<TokenStream>) -> TokenStream {
    match (&front[..], tail) {
        ([Description { code, .. }], Some(tail)) => quote!(Cons(#code, #tail)),
        (_, tail) => match (items(front), tail) {
            (front, Some(tail)) => quote!(Prepend(#front, #tail)),
            (front, None) => quote!(List(#front)),
        },
    }
}

impl ModuleWriter<'_> {
    pub fn compound(&mut self, name: &Name, args: Vec<Description>) -> TokenStream {
        if args.len() > MOST_FIELDS || self.shared.names.atom(name).is_none() {
            let (name, args) = (self.atom(name), items(args));
            return quote!(Compound(#name, #args));
        }
        let (functor, args) = (self.functor(name, args.len()), args.into_iter().map(|it| it.code));
        quote!(#functor(#(#args),*))
    }
}

impl Writer<'_, '_> {
    /// A value for a parameter that takes any description of a term.
    pub(super) fn described(&mut self, value: &Value) -> TokenStream {
        self.describe(value).code
    }

    /// Values for a parameter that takes several.
    pub(super) fn items(&mut self, values: &[Value]) -> TokenStream {
        items(self.describe_all(values))
    }

    fn describe_all(&mut self, values: &[Value]) -> Vec<Description> {
        values.iter().map(|value| self.describe(value)).collect()
    }

    fn describe(&mut self, value: &Value) -> Description {
        let (code, kind) = match value {
            Value::List(front, tail) => {
                let front = self.describe_all(front);
                (list(front, (!tail.is_nil()).then(|| self.described(tail))), Kind::Structure)
            }
            Value::Compound(name, args) => {
                let args = self.describe_all(args);
                (self.module.compound(name, args), Kind::Structure)
            }
            Value::Vector(elements) => {
                let elements = self.items(elements);
                (quote!(Vector(#elements)), Kind::Structure)
            }
            Value::Local(local) if self.boxed.contains(local) => {
                (self.local(*local), Kind::Held(Repr::Term))
            }
            Value::Atom(_) if !value.is_nil() => (self.unconverted(value), Kind::Atom),
            Value::Int(_) => (self.unconverted(value), Kind::Literal),
            _ => (self.unconverted(value), Kind::Held(self.repr(value))),
        };
        Description { code, kind }
    }
}
