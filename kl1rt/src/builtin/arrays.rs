//! The builtins and methods of vectors and strings.

use crate::heap::{Array, ArrayKind, Cx, Recv, Term, View, Width};
use crate::native::Stop;
use crate::program::{Args, Place, Predicate};

fn need_array<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Array<'h>, Stop> {
    match cx.need(term)? {
        View::Vector(array) | View::String(array) => Ok(array),
        _ => Err(cx.unfit(term, "a vector or a string")),
    }
}

fn out_of_range() -> Stop {
    Stop::error("the index is out of range")
}

/// `new_vector/2`
pub static NEW_VECTOR: Predicate = Predicate::native("builtin", "new_vector", 2, |cx, args| {
    let [result, contents] = args.unpack();
    new_array(cx, None, result, contents)
});

/// `new_string/3`
pub static NEW_STRING: Predicate = Predicate::native("builtin", "new_string", 3, |cx, args| {
    let [result, contents, bits] = args.unpack();
    new_array(cx, Some(cx.need_width(bits)?), result, contents)
});

/// With no width, a vector.
fn new_array<'h>(
    cx: Cx<'h>,
    width: Option<Width>,
    result: Term<'h>,
    contents: Term<'h>,
) -> Result<(), Stop> {
    if let View::Int(size) = cx.need(contents)? {
        let array = usize::try_from(size.get()).ok().and_then(|size| cx.zeros(width, size));
        cx.answer(result, array.ok_or_else(|| Stop::error("the size is out of range"))?.term());
        return Ok(());
    }
    match (from_list(cx, width, contents), width) {
        (Ok(array), _) => cx.answer(result, array),
        (Err(Stop::Wait), None) => cx.wait_as(&AWAIT_VECTOR, &[result, contents, contents]),
        (Err(Stop::Wait), Some(width)) => {
            cx.wait_as(&AWAIT_STRING, &[result, contents, contents, (width as i64).into()]);
        }
        (Err(error), _) => return Err(error),
    }
    Ok(())
}

fn from_list<'h>(cx: Cx<'h>, width: Option<Width>, list: Term<'h>) -> Result<Term<'h>, Stop> {
    let items = cx.need_list(list)?;
    let Some(width) = width else { return Ok(cx.vector(&items)) };
    let string = cx.zeros(Some(width), items.len()).ok_or_else(out_of_range)?;
    for (index, item) in items.into_iter().enumerate() {
        string.overwrite(cx, index, i64::from(cx.need_code(item, width)?).into());
    }
    Ok(string.term())
}

static AWAIT_VECTOR: Predicate = Predicate::native("builtin", "new_vector", 3, |cx, args| {
    await_list(cx, &AWAIT_VECTOR, None, args)
});
static AWAIT_STRING: Predicate = Predicate::native("builtin", "new_string", 4, |cx, args| {
    await_list(cx, &AWAIT_STRING, Some(cx.need_width(args.0[3])?), args)
});

/// Follows a list as it grows, so that waiting for it takes linear time.
fn await_list<'h>(
    cx: Cx<'h>,
    this: &'static Predicate,
    width: Option<Width>,
    args: Args<'_, 'h>,
) -> Result<(), Stop> {
    let [result, list, mut rest] = args.unpack();
    let bits = width.map_or(0, |width| width as i64).into();
    while let Recv::Message(item, more) = cx.recv(rest)
        && (width.is_none() || cx.int(item).is_some())
    {
        rest = more.into();
        if !cx.step() {
            cx.pause_as(this, &[result, list, rest, bits][..this.arity()]);
            return Ok(());
        }
    }
    if cx.is_blocked() {
        cx.wait_as(this, &[result, list, rest, bits][..this.arity()]);
    } else {
        cx.answer(result, from_list(cx, width, list)?);
    }
    Ok(())
}

/// `generic:size/2`
pub static SIZE: Predicate = Predicate::native("generic", "size", 2, |cx, args| {
    let [array, size] = args.unpack();
    cx.answer(size, need_array(cx, array)?.len(cx) as i64);
    Ok(())
});

/// `vector/3`
pub static VECTOR_3: Predicate = Predicate::native("builtin", "vector", 3, |cx, args| {
    let [vector, size, same] = args.unpack();
    cx.answer(size, need_array(cx, vector)?.len(cx) as i64);
    cx.answer(same, vector);
    Ok(())
});

/// `string/4`
pub static STRING_4: Predicate = Predicate::native("builtin", "string", 4, |cx, args| {
    let [string, size, bits, same] = args.unpack();
    let array = cx.need_string(string)?;
    cx.answer(size, array.len(cx) as i64);
    cx.answer(bits, array.bits(cx));
    cx.answer(same, string);
    Ok(())
});

/// `vector_element/3` and `string_element/3`, called directly.
#[must_use]
pub fn element<'h>(cx: Cx<'h>, array: Term<'h>, index: Term<'h>, at: Place) -> Term<'h> {
    let fast = |kind| array.as_current(kind)?.get(cx, index.as_int()?);
    fast(ArrayKind::Vector)
        .or_else(|| fast(ArrayKind::String))
        .unwrap_or_else(|| element_slowly(cx, array, index, at))
}

#[cold]
#[inline(never)]
fn element_slowly<'h>(cx: Cx<'h>, array: Term<'h>, index: Term<'h>, at: Place) -> Term<'h> {
    get(cx, array, index).unwrap_or_else(|_| {
        let result = cx.var();
        cx.run(&ELEMENT_3, &[array, index, result], at);
        result
    })
}

fn get<'h>(cx: Cx<'h>, array: Term<'h>, index: Term<'h>) -> Result<Term<'h>, Stop> {
    need_array(cx, array)?.get(cx, cx.need_int(index)?).ok_or_else(out_of_range)
}

/// `vector_element/3` and `string_element/3`
pub static ELEMENT_3: Predicate = Predicate::native("generic", "element", 3, |cx, args| {
    let [array, index, result] = args.unpack();
    cx.answer(result, get(cx, array, index)?);
    Ok(())
});

/// `vector_element/4` and `string_element/4`
pub static ELEMENT_4: Predicate = Predicate::native("generic", "element", 4, |cx, args| {
    let [array, index, result, same] = args.unpack();
    cx.answer(result, get(cx, array, index)?);
    cx.answer(same, array);
    Ok(())
});

/// `set_vector_element/4` and `set_string_element/4`, called directly.
#[inline]
#[must_use]
pub fn set_element<'h>(
    cx: Cx<'h>,
    array: Term<'h>,
    index: Term<'h>,
    value: Term<'h>,
    at: Place,
) -> Term<'h> {
    swap_element(cx, array, index, value, at).1
}

/// `set_vector_element/5`, called directly. Returns the old element and the new array.
#[inline(never)]
#[must_use]
pub fn swap_element<'h>(
    cx: Cx<'h>,
    array: Term<'h>,
    index: Term<'h>,
    value: Term<'h>,
    at: Place,
) -> (Term<'h>, Term<'h>) {
    let fast = |kind| array.as_current(kind)?.set(cx, index.as_int()?, value);
    match fast(ArrayKind::Vector) {
        Some((old, new)) => (old, new.term()),
        None => swap_slowly(cx, array, index, value, at),
    }
}

#[inline(never)]
fn swap_slowly<'h>(
    cx: Cx<'h>,
    array: Term<'h>,
    index: Term<'h>,
    value: Term<'h>,
    at: Place,
) -> (Term<'h>, Term<'h>) {
    if let Some((bytes, index)) = array.as_current(ArrayKind::String).zip(index.as_int())
        && let Some((old, new)) = bytes.set(cx, index, value)
    {
        return (old, new.term());
    }
    swap(cx, array, index, value).unwrap_or_else(|_| {
        let (old, new) = (cx.var(), cx.var());
        cx.run(&SET_ELEMENT_5, &[array, index, old, value, new], at);
        (old, new)
    })
}

#[inline]
fn swap<'h>(
    cx: Cx<'h>,
    array: Term<'h>,
    index: Term<'h>,
    value: Term<'h>,
) -> Result<(Term<'h>, Term<'h>), Stop> {
    let (array, index) = (need_array(cx, array)?, cx.need_int(index)?);
    let value = match array.width(cx) {
        Some(width) => i64::from(cx.need_code(value, width)?).into(),
        None => value,
    };
    let (old, new) = array.set(cx, index, value).ok_or_else(out_of_range)?;
    Ok((old, new.term()))
}

/// `set_vector_element/4` and `set_string_element/4`
pub static SET_ELEMENT_4: Predicate = Predicate::native("generic", "set_element", 4, |cx, args| {
    let [array, index, value, result] = args.unpack();
    cx.answer(result, swap(cx, array, index, value)?.1);
    Ok(())
});

/// `set_vector_element/5`
pub static SET_ELEMENT_5: Predicate = Predicate::native("generic", "set_element", 5, |cx, args| {
    let [array, index, old, value, result] = args.unpack();
    let swapped = swap(cx, array, index, value)?;
    cx.answer(old, swapped.0);
    cx.answer(result, swapped.1);
    Ok(())
});

/// `generic:split/4`
pub static SPLIT: Predicate = Predicate::native("generic", "split", 4, |cx, args| {
    let [array, position, lower, upper] = args.unpack();
    let (array, position) = (need_array(cx, array)?, cx.need_int(position)?.get() as usize);
    let parts = match array.width(cx) {
        None => {
            array.to_terms(cx).split_at_checked(position).map(|(a, b)| (cx.vector(a), cx.vector(b)))
        }
        Some(Width::Eight) => {
            array.to_bytes(cx).split_at_checked(position).map(|(a, b)| (cx.string(a), cx.string(b)))
        }
        Some(width) => {
            let string = |codes: &[u32]| cx.string_of(width, codes).term();
            array.to_codes(cx).split_at_checked(position).map(|(a, b)| (string(a), string(b)))
        }
    };
    let parts = parts.ok_or_else(out_of_range)?;
    cx.answer(lower, parts.0);
    cx.answer(upper, parts.1);
    Ok(())
});

/// `generic:join/3`
pub static JOIN: Predicate = Predicate::native("generic", "join", 3, |cx, args| {
    let [lower, upper, result] = args.unpack();
    let lower = need_array(cx, lower)?;
    let joined = match lower.width(cx) {
        None => cx.vector(&[lower.to_terms(cx), cx.need_vector(upper)?.to_terms(cx)].concat()),
        Some(width) => match cx.need_string(upper)? {
            other if other.width(cx) != Some(width) => {
                return Err(cx.unfit(upper, &format!("a string of {} bits", width as u8)));
            }
            upper if width == Width::Eight => {
                cx.string(&[lower.to_bytes(cx), upper.to_bytes(cx)].concat())
            }
            upper => cx.string_of(width, &[lower.to_codes(cx), upper.to_codes(cx)].concat()).term(),
        },
    };
    cx.answer(result, joined);
    Ok(())
});

/// `search_character/5`, which looks from one index to another, both included.
pub static SEARCH_CHARACTER: Predicate =
    Predicate::native("generic", "search_character", 5, |cx, args| {
        let [string, from, to, wanted, result] = args.unpack();
        let string = cx.need_string(string)?;
        let (mut index, to, wanted) = (cx.need_int(from)?, cx.need_int(to)?, cx.need_int(wanted)?);
        string.get(cx, to).ok_or_else(out_of_range)?;
        let stride = if index <= to { 1 } else { -1 };
        while string.get(cx, index).ok_or_else(out_of_range)?.as_int() != Some(wanted) {
            if index == to {
                cx.answer(result, -1);
                return Ok(());
            }
            index = index + stride;
        }
        cx.answer(result, index);
        Ok(())
    });
