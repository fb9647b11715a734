//! The table of guard builtins.

use super::Scope::{Bare, Method};
use super::Value::{Int, Term};
use super::{Effect, GuardBuiltin, Scope, Value};
use crate::ir::Comparison;

pub(super) const fn test(
    scope: Scope,
    name: &'static str,
    inputs: &'static [Value],
    outputs: &'static [Value],
    function: &'static str,
) -> GuardBuiltin {
    GuardBuiltin { scope, name, inputs, outputs, effect: Effect::Pure, function, comparison: None }
}

const fn printing(name: &'static str, function: &'static str) -> GuardBuiltin {
    GuardBuiltin { effect: Effect::Ordered, ..test(Bare, name, &[Term], &[], function) }
}

const fn ordering(name: &'static str, comparison: Comparison) -> GuardBuiltin {
    GuardBuiltin { comparison: Some(comparison), ..test(Bare, name, &[Term, Term], &[], "compare") }
}

const COMPARE_ROW: GuardBuiltin = test(Bare, "compare", &[Term, Term], &[Int], "compare");
pub const COMPARE: &GuardBuiltin = &COMPARE_ROW;

#[rustfmt::skip]
pub static GUARD_BUILTINS: &[GuardBuiltin] = &[
    test(Bare, "wait", &[Term], &[], "wait"),
    test(Bare, "atom", &[Term], &[], "is_atom"),
    test(Bare, "atomic", &[Term], &[], "is_atomic"),
    test(Bare, "list", &[Term], &[], "is_list"),
    test(Bare, "\\=", &[Term, Term], &[], "differ"),
    test(Bare, "diff", &[Term, Term], &[], "differ"),
    test(Bare, "same", &[Term, Term], &[], "same"),
    test(Bare, "vector", &[Term], &[], "is_vector"),
    test(Bare, "vector", &[Term], &[Int], "vector_size"),
    test(Bare, "vector_element", &[Term, Int], &[Term], "vector_element"),
    test(Bare, "string", &[Term], &[], "is_string"),
    test(Bare, "string", &[Term], &[Int], "string_size"),
    test(Bare, "string", &[Term], &[Int, Int], "string_shape"),
    test(Bare, "string_element", &[Term, Int], &[Int], "string_element"),
    test(Bare, "string_less_than", &[Term, Term], &[], "string_less_than"),
    test(Bare, "string_not_less_than", &[Term, Term], &[], "string_not_less_than"),
    test(Bare, "functor", &[Term], &[Term, Int], "functor"),
    test(Bare, "arg", &[Int, Term], &[Term], "arg"),
    COMPARE_ROW,
    ordering("@<", Comparison::Less),
    ordering("@=<", Comparison::LessOrEqual),
    ordering("@>", Comparison::Greater),
    ordering("@>=", Comparison::GreaterOrEqual),
    test(Bare, "hash", &[Term], &[Int], "hash"),
    test(Bare, "hash", &[Term, Int], &[Int], "hash_to_depth"),
    test(Bare, "current_priority", &[], &[Int], "current_priority"),
    test(Bare, "tag_and_value", &[Term], &[Int, Int], "tag_and_value"),
    printing("display_console", "display_console"),
    printing("put_console", "display_console"),

    test(Method, "vector", &[Term], &[Int], "vector_size"),
    test(Method, "string", &[Term], &[Int, Int], "string_shape"),
    test(Method, "element", &[Term, Int], &[Term], "element"),
    test(Method, "float", &[Term], &[], "is_float"),
    test(Method, "less_than", &[Term, Term], &[], "less_than"),
    test(Method, "not_less_than", &[Term, Term], &[], "not_less_than"),
    test(Method, "greater_than", &[Term, Term], &[], "greater_than"),
    test(Method, "not_greater_than", &[Term, Term], &[], "not_greater_than"),
    test(Method, "equal", &[Term, Term], &[], "float_equal"),
    test(Method, "not_equal", &[Term, Term], &[], "float_not_equal"),
    test(Method, "predicate", &[Term], &[], "is_predicate"),
    test(Method, "arity", &[Term], &[Int], "arity"),
    test(Method, "module", &[Term], &[], "is_module"),
    test(Method, "defined", &[Term, Term, Int], &[], "defined"),
];
