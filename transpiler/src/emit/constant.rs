//! Terms with no variables, as the runtime's `Constant`.

use std::fmt::Write;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::module::ModuleWriter;
use super::term::{self, Description, Kind};
use super::text;
use crate::ir::Term;
use crate::plan::code::Repr;

/// rustc takes some 50 microseconds for each part that is spelt out. A larger term is packed.
const MOST_PARTS: usize = 4000;
/// Each nest of types costs rustc far more than plain data does.
const MOST_DESCRIBED_PARTS: usize = 200;
const PACKED_LINE: usize = 72;

impl ModuleWriter<'_> {
    /// The call that fetches a constant.
    pub fn constant(&mut self, term: &Term) -> TokenStream {
        let mut parts = 0;
        term.walk(&mut |_| parts += 1);
        let constant = if parts <= MOST_DESCRIBED_PARTS && has_short_tuples(term) {
            self.description(term).code
        } else if parts > MOST_PARTS && as_ints(term).is_none() {
            let mut lines = vec![String::new()];
            self.pack(term, &mut lines);
            quote!(Constant::Packed(&[#(#lines),*]))
        } else {
            self.spelt_out(term)
        };
        let number = text::index(self.shared.constant_number(&constant));
        match term {
            Term::String(bytes) if bytes.is_ascii() => quote!(cx.literal(#number, #constant)),
            _ => quote!(cx.constant(#number, &#constant)),
        }
    }

    /// A constant as other terms are written.
    fn description(&mut self, term: &Term) -> Description {
        let mut all = |parts: &[Term]| parts.iter().map(|part| self.description(part)).collect();
        let (code, kind) = match term {
            Term::Int(value) => (text::integer(*value), Kind::Literal),
            Term::Atom(_) if term.is_nil() => (quote!(Term::NIL), Kind::Held(Repr::Term)),
            Term::Atom(name) => (self.atom(name), Kind::Atom),
            Term::String(bytes) if bytes.is_ascii() => {
                (String::from_utf8_lossy(bytes).to_token_stream(), Kind::Structure)
            }
            Term::List(items, _) => (term::list(all(items), None), Kind::Structure),
            Term::Compound(name, args) => {
                let args = all(args);
                (self.compound(name, args), Kind::Structure)
            }
            _ => (self.spelt_out(term), Kind::Structure),
        };
        Description { code, kind }
    }

    fn spelt_out(&mut self, term: &Term) -> TokenStream {
        if let Some(ints) = as_ints(term) {
            let ints = ints.into_iter().map(text::integer);
            return quote!(Constant::Ints(&[#(#ints),*]));
        }
        let mut all = |items: &[Term]| {
            let items: Vec<_> = items.iter().map(|item| self.spelt_out(item)).collect();
            quote!(&[#(#items),*])
        };
        let (variant, fields) = match term {
            Term::Int(value) => ("Int", text::integer(*value)),
            Term::Float(value) if text::is_famous(*value) => {
                let call = text::float(*value);
                ("Float", quote!(const { #call }))
            }
            Term::Float(value) => ("Float", text::float(*value)),
            Term::String(bytes) => ("String", text::bytes(bytes).into_token_stream()),
            Term::WideString(text) => ("Wide", text.to_token_stream()),
            Term::List(items, _) => ("List", all(items)),
            Term::Vector(items) => ("Vector", all(items)),
            Term::Compound(name, args) => {
                let (args, name) = (all(args), self.atom(name));
                ("Compound", quote!(#name, #args))
            }
            Term::Atom(name) => ("Atom", self.atom(name)),
            Term::Var(_) | Term::Predicate(_) | Term::Module(_) => {
                unreachable!("not part of a constant")
            }
        };
        let variant = format_ident!("{variant}");
        quote!(Constant::#variant(#fields))
    }

    /// Adds the words that `Constant::Packed` describes.
    fn pack(&self, term: &Term, lines: &mut Vec<String>) {
        let mut parts = |parts: &[Term]| {
            parts.iter().for_each(|part| self.pack(part, lines));
            parts.len()
        };
        let hex = |bytes: &[u8]| {
            bytes.iter().fold(String::new(), |mut hex, byte| {
                let _ = write!(hex, "{byte:02x}");
                hex
            })
        };
        let word = match term {
            Term::Int(value) => format!("i{value}"),
            Term::Float(value) => format!("f{value:?}"),
            Term::Atom(name) => format!("a{}", self.shared.names.atom_index(name)),
            Term::String(bytes) => format!("s{}", hex(bytes)),
            Term::WideString(text) => format!("w{}", hex(text.as_bytes())),
            Term::List(items, _) => format!("l{}", parts(items)),
            Term::Vector(items) => format!("v{}", parts(items)),
            Term::Compound(name, args) => {
                format!("c{}/{}", self.shared.names.atom_index(name), parts(args))
            }
            Term::Var(_) | Term::Predicate(_) | Term::Module(_) => {
                unreachable!("not part of a constant")
            }
        };
        match lines.last_mut().filter(|line| line.len() < PACKED_LINE) {
            Some(line) => line.extend([&word, " "]),
            None => lines.push(word + " "),
        }
    }
}

/// Whether the parts of each structure in a term fit in a tuple, or else in an array. Rust can then
/// keep its description as static data.
fn has_short_tuples(term: &Term) -> bool {
    let mut fits = true;
    term.walk(&mut |part| {
        if let Term::List(items, _) | Term::Compound(_, items) = part {
            fits &= items.len() <= term::LONGEST_TUPLE
                || items.iter().all(|it| matches!(it, Term::Int(_)))
                || items.iter().all(|it| matches!(it, Term::Atom(_)) && !it.is_nil());
        }
    });
    fits
}

fn as_ints(term: &Term) -> Option<Vec<i64>> {
    let Term::List(items, _) = term else { return None };
    items.iter().map(|item| if let Term::Int(it) = item { Some(*it) } else { None }).collect()
}
