//! Conjunctions of tests, written so that clippy has nothing to say about the author's logic.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::Writer;
use super::text;
use crate::builtins::{self, GuardBuiltin};
use crate::ir::{Comparison, Expr, Number, Row, Term};
use crate::plan::code::{Condition, Repr, Value};

impl Writer<'_, '_> {
    pub(super) fn conditions(&mut self, all: &[&Condition]) -> Vec<TokenStream> {
        let (mut tests, mut index) = (Vec::new(), 0);
        while let Some(condition) = all.get(index) {
            let range = all.get(index + 1).and_then(|next| self.range_of(condition, next));
            let is_repeated = all[..index].iter().any(|earlier| overlaps(earlier, condition));
            index += if range.is_some() { 2 } else { 1 };
            tests.push(range.unwrap_or_else(|| self.condition(condition, is_repeated)));
        }
        tests
    }

    /// For each condition, a test that holds where it does not.
    pub(super) fn denials(&mut self, all: &[&Condition]) -> Vec<TokenStream> {
        let (mut tests, mut index) = (Vec::new(), 0);
        while let Some(&condition) = all.get(index) {
            let range = all.get(index + 1).and_then(|next| self.range_of(condition, next));
            index += if range.is_some() { 2 } else { 1 };
            tests.push(match (range, condition) {
                (Some(range), _) => quote!(!#range),
                (None, Condition::Compare(Number::Int, comparison, left, right)) => {
                    self.comparison(Number::Int, opposite(*comparison), left, right, false)
                }
                // As a method, since a float may be neither less than another nor the opposite.
                (None, _) => {
                    let test = self.condition(condition, true);
                    quote!(!#test)
                }
            });
        }
        tests
    }

    /// Whether clippy would let this conjunction stand beside others, joined by `||`.
    pub(super) fn is_alternative(&mut self, conditions: &[&Condition]) -> bool {
        match conditions {
            [Condition::Compare(number, comparison, ..)] => {
                (*number, *comparison) == (Number::Int, Comparison::Equal)
            }
            [Condition::Is(..) | Condition::Equal(..)] => true,
            [first, second] => self.range_of(first, second).is_some(),
            _ => false,
        }
    }

    fn range_of(&mut self, first: &Condition, second: &Condition) -> Option<TokenStream> {
        self.range(first, second).or_else(|| self.range(second, first))
    }

    fn condition(&mut self, condition: &Condition, is_repeated: bool) -> TokenStream {
        match condition {
            Condition::Compare(number, comparison, left, right) => {
                self.comparison(*number, *comparison, left, right, is_repeated)
            }
            Condition::Equal(left, Value::Constant(Term::String(bytes))) if bytes.is_ascii() => {
                let (left, text) = (self.term(left), String::from_utf8_lossy(bytes));
                quote!(cx.is_text(#left, #text))
            }
            Condition::Equal(left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                quote!(cx.equal(#left, #right))
            }
            Condition::Is(subject, constant) => {
                let (subject, constant) =
                    (self.term(&Value::Local(*subject)), self.described(constant));
                quote!(cx.is(#subject, #constant))
            }
            Condition::Builtin(builtin, inputs) => self.guard_builtin(builtin, inputs),
            Condition::Otherwise => quote!(cx.otherwise()),
            Condition::Alternatively => quote!(cx.alternatively()),
            Condition::Chosen(group) => {
                let group = text::index(*group);
                quote!(cx.chooses(#group))
            }
            Condition::HasTurn => quote!(cx.has_turn()),
            Condition::MayCommit => quote!(cx.may_commit()),
        }
    }

    pub(super) fn guard_builtin(
        &mut self,
        builtin: &'static GuardBuiltin,
        inputs: &[Value],
    ) -> TokenStream {
        let repr = |kind: &builtins::Value| {
            if *kind == builtins::Value::Int { Repr::Int } else { Repr::Term }
        };
        let inputs: Vec<_> = inputs
            .iter()
            .zip(builtin.inputs)
            .map(|(input, kind)| self.value(input, repr(kind)))
            .collect();
        let foreign = self.module.shared.foreign_item(Row::Guard(builtin));
        let function = foreign.map_or_else(
            || text::parse(&format!("guard::{}", builtin.function)),
            |item| quote!(super::#item),
        );
        quote!(#function(cx #(, #inputs)*))
    }

    /// `X >= 1, X =< 9` as one test.
    fn range(&mut self, lower: &Condition, upper: &Condition) -> Option<TokenStream> {
        let Condition::Compare(_, Comparison::GreaterOrEqual, subject, Expr::Int(low)) = lower
        else {
            return None;
        };
        let Condition::Compare(_, comparison, other, Expr::Int(high)) = upper else { return None };
        let dots = match comparison {
            _ if subject != other || low >= high => return None,
            Comparison::Less => quote!(..),
            Comparison::LessOrEqual => quote!(..=),
            _ => return None,
        };
        let [low, high] = [*low, *high].map(text::integer);
        let subject = self.receiver(subject, Number::Int);
        Some(quote!((#low #dots #high).contains(&#subject.get())))
    }
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
    }
}

/// Whether two comparisons bear on each other, so that clippy would merge or refuse them.
fn overlaps(first: &Condition, second: &Condition) -> bool {
    use Comparison::{Greater, Less, LessOrEqual, NotEqual};
    let (Condition::Compare(_, one, a, b), Condition::Compare(_, other, c, d)) = (first, second)
    else {
        return false;
    };
    match (one, b, other, d) {
        _ if (a, b) == (c, d) || (a, b) == (d, c) => true,
        _ if a != c || *one == NotEqual || *other == NotEqual => false,
        (Greater, Expr::Int(low), Less | LessOrEqual, Expr::Int(high))
        | (Less | LessOrEqual, Expr::Int(high), Greater, Expr::Int(low)) => low >= high,
        _ => matches!((b, d), (Expr::Int(_), Expr::Int(_)) | (Expr::Float(_), Expr::Float(_))),
    }
}
