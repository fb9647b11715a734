//! The module `atom_table`: from names to atoms and back.
//!
//! Making an atom fixes its place in the standard order, so the predicates that do so are ordered.

use super::{Next, normal, serve_requests, unknown_message};
use crate::base::NativeError;
use crate::machine::{Args, Cx, Predicate, Term};

fn atom_named<'h>(cx: Cx<'h>, name: Term<'h>) -> Result<Term<'h>, NativeError> {
    Ok(cx.intern(cx.need_bytes(name)?).into())
}

fn name_of<'h>(cx: Cx<'h>, atom: Term<'h>) -> Result<Term<'h>, NativeError> {
    Ok(cx.string(&cx.name(cx.need_atom(atom)?)))
}

fn intern<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [name, result] = args.unpack();
    atom_named(cx, name).map(|atom| cx.answer(result, normal(cx, &[atom])))
}

fn get_atom_name<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [atom, result] = args.unpack();
    name_of(cx, atom).map(|name| cx.answer(result, normal(cx, &[name])))
}

/// `atom_table:make_atom/2`
pub static MAKE_ATOM: Predicate = Predicate::native("atom_table", "make_atom", 2, |cx, args| {
    let [name, result] = args.unpack();
    atom_named(cx, name).map(|atom| cx.answer(result, atom))
})
.ordered();

/// `atom_table:get_atom_string/2`
pub static GET_ATOM_STRING: Predicate =
    Predicate::native("atom_table", "get_atom_string", 2, |cx, args| {
        let [atom, result] = args.unpack();
        name_of(cx, atom).map(|name| cx.answer(result, name))
    });

/// `atom_table:atom_number/2`
pub static ATOM_NUMBER: Predicate =
    Predicate::native("atom_table", "atom_number", 2, |cx, args| {
        let [atom, result] = args.unpack();
        cx.need_atom(atom).map(|atom| cx.answer(result, i64::from(atom.index())))
    });

/// `atom_table:intern/2`
pub static INTERN: Predicate = Predicate::native("atom_table", "intern", 2, intern).ordered();

/// `atom_table:get_atom_name/2`
pub static GET_ATOM_NAME: Predicate =
    Predicate::native("atom_table", "get_atom_name", 2, get_atom_name);

/// `atom_table:cache_table/1`
pub static CACHE_TABLE: Predicate =
    Predicate::native("atom_table", "cache_table", 1, |cx, args| {
        serve_requests(cx, &CACHE_TABLE, args.0, |request, name, args| {
            match (name, args.len()) {
                (b"intern" | b"get_atom", 2) => intern(cx, Args(args))?,
                (b"get_atom_name", 2) => get_atom_name(cx, Args(args))?,
                _ => return Err(unknown_message(cx, request)),
            }
            Ok(Next::AtOnce)
        });
        Ok(())
    })
    .ordered();
