//! Terms, with their constants and macros.

use kl1_syntax::{Kind, Term as Syntax, wrap_integer};

use super::{Expander, Part};
use crate::dialect::Dialect;
use crate::front::{declarations, numbers, too_wide};
use crate::ir::{MAX_ARITY, Name, Number, Term};

/// Whether macros are expanded: they are not inside a double backquote.
#[derive(Clone, Copy, PartialEq)]
enum Macros {
    Expanded,
    Kept,
}

impl<'a> Expander<'a, '_> {
    pub(super) fn term(&mut self, term: Syntax<'a>) -> Term {
        self.convert(term, Macros::Expanded)
    }

    pub(super) fn terms(&mut self, terms: &[Syntax<'a>]) -> Vec<Term> {
        self.convert_all(terms, Macros::Expanded)
    }

    /// The term that a constant or a single backquote stands for.
    pub(super) fn plain(&self, term: Syntax<'a>) -> Syntax<'a> {
        self.unwrap(term, Macros::Expanded)
    }

    fn unwrap(&self, mut term: Syntax<'a>, macros: Macros) -> Syntax<'a> {
        loop {
            term = match (self.constants.value_of(term), term.arguments_of("`")) {
                (Some(value), _) => value,
                (None, Some([inner])) if macros == Macros::Expanded => inner,
                _ => return term,
            };
        }
    }

    fn convert_all(&mut self, terms: &[Syntax<'a>], macros: Macros) -> Vec<Term> {
        terms.iter().map(|&term| self.convert(term, macros)).collect()
    }

    fn convert(&mut self, term: Syntax<'a>, macros: Macros) -> Term {
        let term = self.unwrap(term, macros);
        let converted = self.nested(term, |this| match term.kind() {
            Kind::Variable(name) => {
                let original = this.variables.original(name);
                Term::Var(this.variables.current(original))
            }
            Kind::Int(value) => Term::Int(value),
            Kind::Float(value) => Term::Float(value),
            Kind::Atom(name) => atom(name),
            Kind::String(bytes) => this.string(bytes),
            Kind::Vector(items) => Term::Vector(this.convert_all(&items, macros)),
            Kind::List(mut items, mut tail) => {
                while let Kind::List(more, rest) = this.unwrap(tail, macros).kind() {
                    items.extend(more);
                    tail = rest;
                }
                list(this.convert_all(&items, macros), this.convert(tail, macros))
            }
            Kind::Compound(_, arguments) if arguments.len() > MAX_ARITY => {
                this.resolver.report(too_wide(this.file.span_of(term)));
                Term::Int(0)
            }
            Kind::Compound(name, arguments) => {
                let expanded =
                    (macros == Macros::Expanded).then(|| this.expand_macro(name, &arguments));
                expanded.flatten().unwrap_or_else(|| {
                    let arguments = this.convert_all(&arguments, macros);
                    this.functor(name, arguments)
                })
            }
        });
        converted.unwrap_or(Term::Int(0))
    }

    pub(super) fn is_pimos(&self) -> bool {
        self.resolver.dialect == Dialect::Pimos
    }

    fn functor(&self, name: &[u8], arguments: Vec<Term>) -> Term {
        match structure(name, arguments) {
            Term::Compound(name, arguments) if self.is_pimos() => {
                Term::Vector([Term::Atom(name)].into_iter().chain(arguments).collect())
            }
            term => term,
        }
    }

    fn string(&self, bytes: &[u8]) -> Term {
        if self.is_pimos() {
            Term::WideString(text(bytes).into())
        } else {
            Term::String(bytes.into())
        }
    }

    /// The code of the one element of a string literal.
    fn character(&self, bytes: &[u8]) -> Option<Term> {
        let codes: Vec<i64> = match self.string(bytes) {
            Term::WideString(text) => text.encode_utf16().map(i64::from).collect(),
            _ => bytes.iter().map(|&byte| byte.into()).collect(),
        };
        <[i64; 1]>::try_from(codes).ok().map(|[code]| Term::Int(code))
    }

    fn expand_macro(&mut self, name: &[u8], arguments: &[Syntax<'a>]) -> Option<Term> {
        match (name, arguments) {
            (b"``", &[quoted]) => Some(self.convert(quoted, Macros::Kept)),
            (b"~", &[expr]) => Some(self.evaluated(Number::Int, expr)),
            (b"$~", &[expr]) => Some(self.evaluated(Number::Float, expr)),
            (b"#", &[value]) => match value.kind() {
                Kind::String(bytes) => self.character(bytes),
                Kind::List(items, tail) if tail.as_atom() == Some(b"[]") => {
                    let [item] = items[..] else { return None };
                    matches!(item.kind(), Kind::Int(_)).then(|| self.term(item))
                }
                _ => None,
            },
            (b"#", &[tag, value]) => self.tagged_constant(tag, value),
            _ => None,
        }
    }

    fn tagged_constant(&mut self, tag: Syntax<'a>, value: Syntax<'a>) -> Option<Term> {
        let span = self.file.span_of(value);
        Some(match (tag.kind(), value.kind()) {
            (Kind::Atom(b"c"), Kind::String(bytes)) => self.character(bytes)?,
            (Kind::Atom(b"key"), Kind::Atom(b"lf")) => Term::Int(10),
            (Kind::Atom(b"key"), Kind::Atom(b"cr")) => Term::Int(13),
            (Kind::Atom(b"string"), Kind::String(bytes)) => self.string(bytes),
            (Kind::Atom(b"ascii"), Kind::String(bytes)) if self.is_pimos() => {
                Term::String(bytes.into())
            }
            (Kind::Int(base), Kind::String(digits)) => {
                let (integer, fits) = in_base(base, digits)?;
                if !fits {
                    let error = kl1_syntax::Error::integer_out_of_range(value.span());
                    self.resolver.report(numbers::warning(self.file, &error));
                }
                Term::Int(integer)
            }
            (Kind::Atom(b"module"), Kind::Atom(name)) if self.part == Part::Body => {
                self.resolver.reach_module(self.module, name, span);
                Term::Module(Name(name.into()))
            }
            (Kind::Atom(b"predicate"), _) => {
                let [module, indicator] = value.arguments_of(":")?;
                let (module, signature) = (module.as_atom()?, declarations::indicator(indicator)?);
                let callee = self.resolver.predicate(self.module, Some(module), signature, span);
                callee.map_or(Term::Int(0), Term::Predicate)
            }
            _ => return None,
        })
    }
}

/// Reads UTF-8. A byte that is not part of any stands for the character of its number.
fn text(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|it| it.valid().chars().chain(it.invalid().iter().map(|&byte| byte.into())))
        .collect()
}

/// The value of `Base#"digits"`, wrapped, and whether it fits. The reader takes a minus sign before
/// it as part of the base.
fn in_base(base: i64, digits: &[u8]) -> Option<(i64, bool)> {
    let (mut low_bits, mut clamped) = (0_i64, 0_i64);
    for &digit in digits {
        let digit = i64::from(char::from(digit).to_digit(36)?) * if base < 0 { -1 } else { 1 };
        low_bits = low_bits.wrapping_mul(base.abs()).wrapping_add(digit);
        clamped = clamped.saturating_mul(base.abs()).saturating_add(digit);
    }
    Some((wrap_integer(low_bits), wrap_integer(low_bits) == clamped))
}

pub fn atom(name: &[u8]) -> Term {
    Term::Atom(Name(name.into()))
}

/// The term with a name and any number of arguments.
pub fn structure(name: &[u8], mut arguments: Vec<Term>) -> Term {
    match (name, arguments.len()) {
        (_, 0) => atom(name),
        (b".", 2) => {
            let tail = arguments.remove(1);
            list(arguments, tail)
        }
        _ => Term::Compound(Name(name.into()), arguments),
    }
}

/// Any number of items before any tail.
pub fn list(mut items: Vec<Term>, tail: Term) -> Term {
    match tail {
        _ if items.is_empty() => tail,
        Term::List(more, tail) => {
            items.extend(more);
            Term::List(items, tail)
        }
        _ => Term::List(items, Box::new(tail)),
    }
}
