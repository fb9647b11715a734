//! Two comparisons that put an integer between literals, as one test of a range.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::Writer;
use super::text;
use crate::ir::{Comparison, Expr, Number};
use crate::plan::code::{Condition, Local};

pub struct Range<'a> {
    subject: &'a Expr<Local>,
    low: i64,
    high: i64,
    holds_high: bool,
}

impl<'a> Range<'a> {
    pub fn of(first: &'a Condition, second: &'a Condition) -> Option<Self> {
        let (first, second) = (bound(first)?, bound(second)?);
        [(first, second), (second, first)].into_iter().find_map(|(lower, upper)| {
            let ((subject, from, low), (other, to, high)) = (lower, upper);
            let holds_high = to == Comparison::LessOrEqual;
            let is_range =
                from == Comparison::GreaterOrEqual && (holds_high || to == Comparison::Less);
            (is_range && subject == other && low < high).then_some(Self {
                subject,
                low,
                high,
                holds_high,
            })
        })
    }
}

/// A comparison with a literal, which is put on the right.
fn bound(condition: &Condition) -> Option<(&Expr<Local>, Comparison, i64)> {
    match *condition {
        Condition::Compare(Number::Int, how, ref subject, Expr::Int(literal)) => {
            Some((subject, how, literal))
        }
        Condition::Compare(Number::Int, how, Expr::Int(literal), ref subject) => {
            Some((subject, how.mirrored(), literal))
        }
        _ => None,
    }
}

impl Writer<'_, '_> {
    pub(super) fn within(&mut self, range: &Range<'_>) -> TokenStream {
        let (low, high) = (text::integer(range.low), text::integer(range.high));
        let dots = if range.holds_high { quote!(..=) } else { quote!(..) };
        let subject = self.receiver(range.subject, Number::Int);
        quote!((#low #dots #high).contains(&#subject.get()))
    }
}
