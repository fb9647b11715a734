//! Taking functors apart and making new ones.

use crate::atom::Atom;
use crate::guard;
use crate::heap::{Cx, MAX_ARITY, Term, View};
use crate::native::Stop;
use crate::program::{Args, Place, Predicate};

/// `functor/3`
pub static FUNCTOR_3: Predicate = Predicate::native("builtin", "functor", 3, functor);

/// `functor/4`
pub static FUNCTOR_4: Predicate = Predicate::native("builtin", "functor", 4, |cx, args| {
    let [term, _, _, same] = args.unpack();
    functor(cx, args).map(|()| cx.answer(same, term))
});

fn functor<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), Stop> {
    let [term, name, arity] = args.unpack();
    let found = guard::functor(cx, term).ok_or(Stop::Wait)?;
    cx.answer(name, found.0);
    cx.answer(arity, found.1);
    Ok(())
}

/// `arg/3`, called directly.
#[must_use]
pub fn arg<'h>(cx: Cx<'h>, position: Term<'h>, term: Term<'h>, at: Place) -> Term<'h> {
    let found = position.as_int().and_then(|position| guard::arg(cx, position, term));
    found.unwrap_or_else(|| {
        let result = cx.var();
        cx.run(&ARG_3, &[position, term, result], at);
        result
    })
}

/// `arg/3`
pub static ARG_3: Predicate = Predicate::native("builtin", "arg", 3, answer_arg);

/// `arg/4`
pub static ARG_4: Predicate = Predicate::native("builtin", "arg", 4, |cx, args| {
    let [_, term, _, same] = args.unpack();
    answer_arg(cx, args).map(|()| cx.answer(same, term))
});

fn answer_arg<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), Stop> {
    let [position, term, result] = args.unpack();
    let position = cx.need_int(position)?;
    cx.need(term)?;
    cx.answer(
        result,
        guard::arg(cx, position, term).ok_or_else(|| Stop::error("there is no such argument"))?,
    );
    Ok(())
}

/// `new_functor/3`
pub static NEW_FUNCTOR: Predicate = Predicate::native("builtin", "new_functor", 3, |cx, args| {
    let [result, name, arity] = args.unpack();
    let arity = usize::try_from(cx.need_int(arity)?.get()).unwrap_or(usize::MAX);
    cx.answer(result, assemble(cx, name, &vec![0.into(); checked_arity(arity)?])?);
    Ok(())
});

/// `functor_table:(=..)/2`
pub static UNIV: Predicate = Predicate::native("functor_table", "=..", 2, |cx, args| {
    let [result, list] = args.unpack();
    let items = cx.need_list(list)?;
    let (&name, args) = items.split_first().ok_or_else(|| Stop::error("the list is empty"))?;
    checked_arity(args.len())?;
    cx.answer(result, assemble(cx, name, args)?);
    Ok(())
});

fn checked_arity(arity: usize) -> Result<usize, Stop> {
    if arity <= MAX_ARITY { Ok(arity) } else { Err(Stop::error("the arity is out of range")) }
}

/// With no arguments, anything is its own name.
fn assemble<'h>(cx: Cx<'h>, name: Term<'h>, args: &[Term<'h>]) -> Result<Term<'h>, Stop> {
    Ok(if args.is_empty() { name } else { cx.structure(cx.need_atom(name)?, args) })
}

/// `setarg/4`
pub static SETARG_4: Predicate = Predicate::native("builtin", "setarg", 4, |cx, args| {
    let [position, term, new, result] = args.unpack();
    cx.answer(result, replace_arg(cx, position, term, new)?.1);
    Ok(())
});

/// `setarg/5`
pub static SETARG_5: Predicate = Predicate::native("builtin", "setarg", 5, |cx, args| {
    let [position, term, old, new, result] = args.unpack();
    let (replaced, changed) = replace_arg(cx, position, term, new)?;
    if let Some(replaced) = replaced {
        cx.answer(old, replaced);
    }
    cx.answer(result, changed);
    Ok(())
});

/// The old argument and the new term. A position out of range changes nothing.
fn replace_arg<'h>(
    cx: Cx<'h>,
    position: Term<'h>,
    term: Term<'h>,
    new: Term<'h>,
) -> Result<(Option<Term<'h>>, Term<'h>), Stop> {
    let index = (cx.need_int(position)?.get() - 1) as usize;
    let (name, mut args) = match cx.with_functors(cx.need(term)?) {
        View::Compound(name, args) => (name, args.to_vec()),
        View::Cons(head, tail) => (Atom::DOT, vec![head, tail]),
        _ => return Ok((None, term)),
    };
    let old = args.get_mut(index).map(|arg| std::mem::replace(arg, new));
    Ok((old, cx.structure(name, &args)))
}
