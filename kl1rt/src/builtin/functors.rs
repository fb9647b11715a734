//! Taking functors apart and making new ones.

use super::function::functions;
use super::guard;
use crate::base::{Atom, NativeError, Place};
use crate::machine::{Args, Cx, MAX_ARITY, Predicate, Term, View};

/// `functor/4`
pub static FUNCTOR_4: Predicate = Predicate::native("builtin", "functor", 4, |cx, args| {
    let [term, name, arity, same] = args.unpack();
    let found = functor::compute(cx, term)?;
    cx.answer(name, found.0);
    cx.answer(arity, found.1);
    cx.answer(same, term);
    Ok(())
});

functions! {
    /// `functor/3`
    static FUNCTOR_3 = "builtin":"functor"(term, name, arity);
    fn functor(cx, term) -> (name, arity) {
        let (name, arity) = guard::functor(cx, term).ok_or(NativeError::Wait)?;
        Ok((name, arity.into()))
    }

    /// `arg/3`
    static ARG_3 = "builtin":"arg"(position, term, result);
    fn arg(cx, position, term) -> (result) {
        guard::arg(cx, cx.need_int(position)?, term).ok_or_else(|| {
            cx.need(term).err().unwrap_or_else(|| NativeError::error("there is no such argument"))
        })
    }

    /// `arg/4`
    static ARG_4 = "builtin":"arg"(position, term, result, same);
    fn arg_and_term(cx, position, term) -> (result, same) {
        Ok((arg::compute(cx, position, term)?, term))
    }

    /// `new_functor/3`
    static NEW_FUNCTOR = "builtin":"new_functor"(result, name, arity);
    fn new_functor(cx, name, arity) -> (result) {
        let arity = usize::try_from(cx.need_int(arity)?.get()).unwrap_or(usize::MAX);
        assemble(cx, name, &vec![0.into(); checked_arity(arity)?])
    }

    /// `functor_table:(=..)/2`
    static UNIV = "functor_table":"=.."(result, list);
    fn functor_of_list(cx, list) -> (result) {
        let items = cx.need_list(list)?;
        let (&name, args) = items.split_first().ok_or_else(|| NativeError::error("the list is empty"))?;
        checked_arity(args.len())?;
        assemble(cx, name, args)
    }

    /// `setarg/4`
    static SETARG_4 = "builtin":"setarg"(position, term, new, result);
    fn set_arg(cx, position, term, new) -> (result) {
        Ok(replace_arg(cx, position, term, new)?.1)
    }

    /// `setarg/5`
    static SETARG_5 = "builtin":"setarg"(position, term, old, new, result);
    fn swap_arg(cx, position, term, new) -> (old, result) {
        let (old, result) = replace_arg(cx, position, term, new)?;
        Ok((old.unwrap_or_else(|| cx.var()), result))
    }
}

fn checked_arity(arity: usize) -> Result<usize, NativeError> {
    if arity <= MAX_ARITY {
        Ok(arity)
    } else {
        Err(NativeError::error("the arity is out of range"))
    }
}

/// With no arguments, anything is its own name.
fn assemble<'h>(cx: Cx<'h>, name: Term<'h>, args: &[Term<'h>]) -> Result<Term<'h>, NativeError> {
    Ok(if args.is_empty() { name } else { cx.structure(cx.need_atom(name)?, args) })
}

/// The old argument and the new term. A position out of range changes nothing.
#[inline]
fn replace_arg<'h>(
    cx: Cx<'h>,
    position: Term<'h>,
    term: Term<'h>,
    new: Term<'h>,
) -> Result<(Option<Term<'h>>, Term<'h>), NativeError> {
    let index = (cx.need_int(position)?.get() - 1) as usize;
    if let Some((old, result)) = cx.compound_with(cx.resolved(term), index, new) {
        return Ok((Some(old), result));
    }
    let (name, mut args) = match cx.with_functors(cx.need(term)?) {
        View::Compound(name, args) => (name, args.to_vec()),
        View::Cons(head, tail) => (Atom::DOT, vec![head, tail]),
        _ => return Ok((None, term)),
    };
    let old = args.get_mut(index).map(|arg| std::mem::replace(arg, new));
    Ok((old, cx.structure(name, &args)))
}
