//! Conjunctions of tests, written so that clippy has nothing to say about the author's logic.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::Writer;
use super::text;
use crate::ir::{Comparison, Expr, Number};
use crate::plan::code::Condition;

impl Writer<'_, '_> {
    pub(super) fn conditions(&mut self, all: &[&Condition]) -> Vec<TokenStream> {
        let (mut tests, mut index) = (Vec::new(), 0);
        while let Some(condition) = all.get(index) {
            let range = all.get(index + 1).and_then(|next| {
                self.range(condition, next).or_else(|| self.range(next, condition))
            });
            let is_repeated = all[..index].iter().any(|earlier| overlaps(earlier, condition));
            index += if range.is_some() { 2 } else { 1 };
            tests.push(range.unwrap_or_else(|| self.condition(condition, is_repeated)));
        }
        tests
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
