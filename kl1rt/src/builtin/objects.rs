//! Generic objects: predicates, modules and floats, and methods chosen at run time.

use super::arrays;
use crate::base::{Int, NativeError};
use crate::machine::{Cx, Predicate, Term, View};
use crate::term::float_text;

/// `apply/2`
pub static APPLY: Predicate = Predicate::native("generic", "apply", 2, |cx, args| {
    let [predicate, args] = args.unpack();
    call(cx, cx.need_predicate(predicate)?, &cx.need_vector(args)?.to_terms(cx))
})
.caller();

fn call<'h>(
    cx: Cx<'h>,
    predicate: &'static Predicate,
    args: &[Term<'h>],
) -> Result<(), NativeError> {
    if args.len() != predicate.arity() {
        return Err(NativeError::error(format!("{predicate} is given {} arguments", args.len())));
    }
    cx.call(predicate, args, cx.place());
    Ok(())
}

/// `generic:call(Predicate, Args...)`, called directly.
pub fn apply<'h>(cx: Cx<'h>, predicate: Term<'h>, args: &[Term<'h>], at: crate::base::Place) {
    match cx.view(predicate) {
        View::Predicate(predicate) if predicate.arity() == args.len() => {
            cx.call(predicate, args, at)
        }
        _ => cx.run(&APPLY, &[predicate, cx.vector(args)], at),
    }
}

/// `generic:new(float, F, IntegerOrString)`
pub static NEW_FLOAT: Predicate =
    Predicate::native("generic", "new_float", 2, |cx, args| {
        let [result, source] = args.unpack();
        let value = match cx.need(source)? {
            View::Int(value) => Some(value.to_float()),
            View::String(text) => String::from_utf8_lossy(&text.to_bytes(cx)).trim().parse().ok(),
            _ => None,
        };
        cx.answer(
            result,
            cx.float_term(value.ok_or_else(|| {
                cx.wait_or_type_error(source, "an integer or the text of a number")
            })?),
        );
        Ok(())
    });

/// `generic:new(module, M, Name)`, which gives the name back if there is no such module.
pub static NEW_MODULE: Predicate = Predicate::native("generic", "new_module", 2, |cx, args| {
    let [result, name] = args.unpack();
    let atom = cx.need_atom(name)?;
    cx.answer(
        result,
        if cx.node().program.has_module(&cx.name(atom)) { cx.module(atom) } else { name },
    );
    Ok(())
});

/// `generic:new(predicate, P, Module, Name, Arity)`
pub static NEW_PREDICATE: Predicate =
    Predicate::native("generic", "new_predicate", 4, |cx, args| {
        let [result, module, name, arity] = args.unpack();
        let View::Module(module) = cx.need(module)? else {
            return Err(cx.wait_or_type_error(module, "a module"));
        };
        let (name, arity) = (cx.need_atom(name)?, cx.need_int(arity)?.get() as usize);
        let found = cx.node().program.find(&cx.name(module), &cx.name(name), arity);
        cx.answer(
            result,
            cx.predicate(found.ok_or_else(|| NativeError::error("there is no such predicate"))?),
        );
        Ok(())
    });

/// `generic:generic(Object, Method(Args...))`
pub static GENERIC: Predicate = Predicate::native("generic", "generic", 2, |cx, args| {
    let [object, message] = args.unpack();
    let view = cx.need(object)?;
    let (name, args) =
        cx.message(message).ok_or_else(|| cx.wait_or_type_error(message, "a method"))?;
    let forward = |method| cx.run(method, &[&[object], args].concat(), cx.place());
    let is_array = matches!(view, View::Vector(_) | View::String(_));
    match (view, &*cx.name(name), args) {
        (_, b"size", [_]) if is_array => forward(&arrays::SIZE),
        (_, b"element", [_, _]) if is_array => forward(&arrays::ELEMENT_3),
        (_, b"set_element", [_, _, _]) if is_array => forward(&arrays::SET_ELEMENT_4),
        (_, b"set_element", [_, _, _, _]) if is_array => forward(&arrays::SET_ELEMENT_5),
        (_, b"split", [_, _, _]) if is_array => forward(&arrays::SPLIT),
        (_, b"join", [_, _]) if is_array => forward(&arrays::JOIN),
        (View::Vector(_), b"vector", [_]) => forward(&arrays::SIZE),
        (View::String(_), b"search_character", [_, _, _, _]) => forward(&arrays::SEARCH_CHARACTER),
        (View::String(string), b"element_size", &[bits]) => cx.answer(bits, string.bits(cx)),
        (View::String(_), b"string", &[size, bits]) => {
            cx.run(&arrays::STRING_4, &[object, size, bits, cx.var()], cx.place())
        }
        (View::Predicate(predicate), b"call", _) => call(cx, predicate, args)?,
        (View::Predicate(_), b"apply", [_]) => forward(&APPLY),
        (View::Predicate(predicate), b"name", &[name]) => {
            cx.answer(name, cx.intern(predicate.name))
        }
        (View::Predicate(predicate), b"arity", &[arity]) => {
            cx.answer(arity, predicate.arity() as i64)
        }
        (View::Predicate(predicate), b"module", &[module]) => {
            cx.answer(module, cx.module(cx.intern(predicate.module)))
        }
        (View::Module(module), b"name", &[name]) => cx.answer(name, module),
        (View::Float(value), name, [operands @ .., result]) => {
            cx.answer(*result, float_method(cx, value, name, operands)?)
        }
        _ => return Err(no_such_method()),
    }
    Ok(())
})
.caller();

fn no_such_method() -> NativeError {
    NativeError::error("the object has no such method")
}

fn float_method<'h>(
    cx: Cx<'h>,
    x: f64,
    name: &[u8],
    operands: &[Term<'h>],
) -> Result<Term<'h>, NativeError> {
    Ok(cx.float_term(match (name, operands) {
        (b"int", []) => return Ok(Int::from_float(x).into()),
        (b"print", []) => return Ok(cx.string(float_text(x).as_bytes())),
        (b"add", &[y]) => x + cx.need_float(y)?,
        (b"subtract", &[y]) => x - cx.need_float(y)?,
        (b"multiply", &[y]) => x * cx.need_float(y)?,
        (b"divide", &[y]) => x / cx.need_float(y)?,
        (b"pow", &[y]) => x.powf(cx.need_float(y)?),
        (b"plus", []) => x,
        (b"minus", []) => -x,
        (b"sin", []) => x.sin(),
        (b"cos", []) => x.cos(),
        (b"tan", []) => x.tan(),
        (b"asin", []) => x.asin(),
        (b"acos", []) => x.acos(),
        (b"atan", []) => x.atan(),
        (b"sinh", []) => x.sinh(),
        (b"cosh", []) => x.cosh(),
        (b"tanh", []) => x.tanh(),
        (b"asinh", []) => x.asinh(),
        (b"acosh", []) => x.acosh(),
        (b"atanh", []) => x.atanh(),
        (b"exp", []) => x.exp(),
        (b"log", []) => x.ln(),
        (b"sqrt", []) => x.sqrt(),
        (b"ceil", []) => x.ceil(),
        (b"floor", []) => x.floor(),
        _ => return Err(no_such_method()),
    }))
}
