//! The table of body builtins.

use super::Code::{Direct, Immediate, Native, Spread};
use super::Effect::{Calls, Merges, Ordered, Pure, Reflects};
use super::Param::{Any, In, Out, Read};
use super::Scope::{Bare, Class, Method, Module};
use super::{Builtin, Code, Effect, Param, Scope};

pub(super) const fn row(
    scope: Scope,
    name: &'static str,
    params: &'static [Param],
    effect: Effect,
    code: Code,
) -> Builtin {
    Builtin { scope, name, params, effect, code }
}

const ELEMENT: Code = Direct("builtin::element", "builtin::ELEMENT_3");
const SET_ELEMENT: Code = Direct("builtin::set_element", "builtin::SET_ELEMENT_4");
const SWAP_ELEMENT: Code = Direct("builtin::swap_element", "builtin::SET_ELEMENT_5");
const ARG: Code = Direct("builtin::arg", "builtin::ARG_3");
const ELEMENT_4: Code = Direct("builtin::element_and_array", "builtin::ELEMENT_4");
const SEARCH: Code = Direct("builtin::search_character", "builtin::SEARCH_CHARACTER");
const NEW_VECTOR: Code = Direct("builtin::new_vector", "builtin::NEW_VECTOR");
const NEW_STRING: Code = Direct("builtin::new_string", "builtin::NEW_STRING");
const ARG_4: Code = Direct("builtin::arg_and_term", "builtin::ARG_4");
const FUNCTOR_3: Code = Direct("builtin::functor", "builtin::FUNCTOR_3");
const NEW_FUNCTOR: Code = Direct("builtin::new_functor", "builtin::NEW_FUNCTOR");
const SETARG_4: Code = Direct("builtin::set_arg", "builtin::SETARG_4");
const SETARG_5: Code = Direct("builtin::swap_arg", "builtin::SETARG_5");
const MERGE: Code = Immediate("builtin::merge", "builtin::MERGE");
const APPLY: Code = Spread("builtin::apply", "builtin::APPLY");
const FUNCTORS: Scope = Module("functor_table");

#[rustfmt::skip]
pub(super) static BODY_BUILTINS: &[Builtin] = &[
    row(Bare, "current_node", &[Out, Out], Pure, Native("builtin::CURRENT_NODE")),
    row(Bare, "unbound", &[In, Out], Ordered, Native("builtin::UNBOUND")),
    row(Bare, "merge", &[In, Out], Merges, MERGE),
    row(Class, "merge", &[In, Out], Merges, MERGE),

    // Functors.
    row(Bare, "functor", &[In, Out, Out], Pure, FUNCTOR_3),
    row(Bare, "functor", &[In, Out, Out, Out], Pure, Native("builtin::FUNCTOR_4")),
    row(Bare, "arg", &[Read, In, Out], Pure, ARG),
    row(Bare, "arg", &[Read, In, Out, Out], Pure, ARG_4),
    row(Bare, "new_functor", &[Out, In, Read], Pure, NEW_FUNCTOR),
    row(Bare, "setarg", &[Read, In, In, Out], Pure, SETARG_4),
    row(Bare, "setarg", &[Read, In, Out, In, Out], Pure, SETARG_5),
    row(FUNCTORS, "functor", &[In, Out, Out], Pure, FUNCTOR_3),
    row(FUNCTORS, "functor", &[In, Out, Out, Out], Pure, Native("builtin::FUNCTOR_4")),
    row(FUNCTORS, "arg", &[Read, In, Out], Pure, ARG),
    row(FUNCTORS, "arg", &[Read, In, Out, Out], Pure, ARG_4),
    row(FUNCTORS, "new_functor", &[Out, In, Read], Pure, NEW_FUNCTOR),
    row(FUNCTORS, "setarg", &[Read, In, In, Out], Pure, SETARG_4),
    row(FUNCTORS, "setarg", &[Read, In, Out, In, Out], Pure, SETARG_5),
    row(FUNCTORS, "=..", &[Out, In], Pure, Direct("builtin::functor_of_list", "builtin::UNIV")),

    // Vectors and strings.
    row(Bare, "new_vector", &[Out, In], Pure, NEW_VECTOR),
    row(Class, "vector", &[Out, In], Pure, NEW_VECTOR),
    row(Bare, "vector", &[In, Out, Out], Pure, Direct("builtin::size_and_vector", "builtin::VECTOR_3")),
    row(Bare, "vector_element", &[In, Read, Out], Pure, ELEMENT),
    row(Bare, "vector_element", &[In, Read, Out, Out], Pure, ELEMENT_4),
    row(Bare, "set_vector_element", &[In, Read, In, Out], Pure, SET_ELEMENT),
    row(Bare, "set_vector_element", &[In, Read, Out, In, Out], Pure, SWAP_ELEMENT),
    row(Bare, "new_string", &[Out, Read, Read], Pure, NEW_STRING),
    row(Class, "string", &[Out, Read, Read], Pure, NEW_STRING),
    row(Bare, "string", &[In, Out, Out, Out], Pure, Native("builtin::STRING_4")),
    row(Bare, "string_element", &[In, Read, Out], Pure, ELEMENT),
    row(Bare, "string_element", &[In, Read, Out, Out], Pure, ELEMENT_4),
    row(Bare, "set_string_element", &[In, Read, In, Out], Pure, SET_ELEMENT),
    row(Bare, "search_character", &[Read, Read, Read, Read, Out], Pure, SEARCH),
    row(Method, "size", &[Read, Out], Pure, Direct("builtin::size", "builtin::SIZE")),
    row(Method, "element", &[In, Read, Out], Pure, ELEMENT),
    row(Method, "set_element", &[In, Read, In, Out], Pure, SET_ELEMENT),
    row(Method, "set_element", &[In, Read, Out, In, Out], Pure, SWAP_ELEMENT),
    row(Method, "split", &[In, Read, Out, Out], Pure, Direct("builtin::split", "builtin::SPLIT")),
    row(Method, "join", &[In, In, Out], Pure, Direct("builtin::join", "builtin::JOIN")),
    row(Method, "search_character", &[Read, Read, Read, Read, Out], Pure, SEARCH),

    // Other objects. A method with no row of its own is sent through `generic:generic/2`.
    row(Method, "generic", &[In, Any], Calls, Native("builtin::GENERIC")),
    row(Bare, "apply", &[In, In], Calls, APPLY),
    row(Method, "apply", &[In, In], Calls, APPLY),
    row(Class, "float", &[Out, Read], Pure, Native("builtin::NEW_FLOAT")),
    row(Class, "module", &[Out, Read], Pure, Native("builtin::NEW_MODULE")),
    row(Class, "predicate", &[Out, Read, Read, Read], Reflects, Native("builtin::NEW_PREDICATE")),
];
