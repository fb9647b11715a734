//! The builtins and methods of vectors and strings.

use super::function::functions;
use crate::base::{Ending, NativeError, Place};
use crate::machine::{Args, Array, ArrayKind, Cx, Predicate, Recv, Term, View, Width};

/// A longer list may be cyclic.
const LONGEST_UNCHECKED: usize = 1 << 20;

fn need_array<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Array<'h>, NativeError> {
    match cx.need(term)? {
        View::Vector(array) | View::String(array) => Ok(array),
        _ => Err(cx.wait_or_type_error(term, "a vector or a string")),
    }
}

fn out_of_range() -> NativeError {
    NativeError::error("the index is out of range")
}

fn size_out_of_range() -> NativeError {
    NativeError::error("the size is out of range")
}

fn too_large() -> NativeError {
    NativeError::error("the size is out of range, or there is not enough memory")
}

/// `new_vector/2`, called directly.
#[must_use]
pub fn new_vector<'h>(cx: Cx<'h>, contents: Term<'h>, at: Place) -> Term<'h> {
    let result = cx.var();
    cx.run(&NEW_VECTOR, &[result, contents], at);
    cx.resolved(result)
}

/// `new_string/3`, called directly.
#[must_use]
pub fn new_string<'h>(cx: Cx<'h>, contents: Term<'h>, bits: Term<'h>, at: Place) -> Term<'h> {
    if cx.resolved(bits).as_int().is_some_and(|it| it == 8)
        && let Some(string) = byte_string(cx, contents)
    {
        return string;
    }
    let result = cx.var();
    cx.run(&NEW_STRING, &[result, contents, bits], at);
    cx.resolved(result)
}

/// The string of a list, if that is complete and holds only bytes.
fn byte_string<'h>(cx: Cx<'h>, list: Term<'h>) -> Option<Term<'h>> {
    // A short string needs no more than the buffer.
    let (mut buffer, mut bytes, mut rest) = ([0; 128], Vec::new(), cx.receiver(list));
    while bytes.len() < LONGEST_UNCHECKED {
        for length in 0..buffer.len() {
            match rest.recv(cx) {
                Recv::Message(item, more) => {
                    (buffer[length], rest) = (u8::try_from(cx.int(item)?.get()).ok()?, more);
                }
                Recv::Closed if bytes.is_empty() => return Some(cx.string(&buffer[..length])),
                Recv::Closed => return Some(cx.string(&[&bytes, &buffer[..length]].concat())),
                Recv::Pending => return None,
            }
        }
        bytes.extend(buffer);
    }
    None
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

/// Makes a string of this width, or with no width a vector.
fn new_array<'h>(
    cx: Cx<'h>,
    width: Option<Width>,
    result: Term<'h>,
    contents: Term<'h>,
) -> Result<(), NativeError> {
    if let View::Int(size) = cx.need(contents)? {
        let size = usize::try_from(size.get()).map_err(|_| size_out_of_range())?;
        // The next collection would find this out too, but only when the memory has been taken.
        let bits = size.saturating_mul(width.map_or(64, |width| width as usize));
        if bits / 8 > cx.node().options.most_heap_bytes {
            cx.node().end(Ending::heap_limit());
        } else {
            cx.answer(result, cx.zeros(width, size).ok_or_else(too_large)?.term());
        }
        return Ok(());
    }
    match (from_list(cx, width, contents), width) {
        (Ok(array), _) => cx.answer(result, array),
        (Err(NativeError::Wait), None) => cx.wait_as(&AWAIT_VECTOR, &[result, contents, contents]),
        (Err(NativeError::Wait), Some(width)) => {
            cx.wait_as(&AWAIT_STRING, &[result, contents, contents, (width as i64).into()]);
        }
        (Err(error), _) => return Err(error),
    }
    Ok(())
}

fn from_list<'h>(
    cx: Cx<'h>,
    width: Option<Width>,
    list: Term<'h>,
) -> Result<Term<'h>, NativeError> {
    let items = cx.need_list(list)?;
    let Some(width) = width else { return Ok(cx.vector(&items)) };
    let codes = items.into_iter().map(|item| cx.need_code(item, width));
    Ok(cx.string_of(width, &codes.collect::<Result<Vec<_>, _>>()?).term())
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
) -> Result<(), NativeError> {
    let [result, list, mut rest] = args.unpack();
    let bits = width.map_or(0, |width| width as i64).into();
    while let Recv::Message(item, more) = cx.recv(rest)
        && (width.is_none() || cx.int(item).is_some())
    {
        rest = more;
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

/// `string/4`
pub static STRING_4: Predicate = Predicate::native("builtin", "string", 4, |cx, args| {
    let [string, size, bits, same] = args.unpack();
    let array = cx.need_string(string)?;
    cx.answer(size, array.len(cx) as i64);
    cx.answer(bits, array.bits(cx));
    cx.answer(same, string);
    Ok(())
});

functions! {
    /// `generic:size/2`
    static SIZE = "generic":"size"(array, count);
    fn size(cx, array) -> (count) {
        Ok((need_array(cx, array)?.len(cx) as i64).into())
    }

    /// `vector/3`
    static VECTOR_3 = "builtin":"vector"(vector, count, same);
    fn size_and_vector(cx, vector) -> (count, same) {
        Ok((size::compute(cx, vector)?, vector))
    }

    /// `vector_element/3` and `string_element/3`
    static ELEMENT_3 = "generic":"element"(array, index, result);
    fn element(cx, array, index) -> (result) {
        need_array(cx, array)?.get(cx, cx.need_int(index)?).ok_or_else(out_of_range)
    } usually {
        get_current(cx, array, index)
    }

    /// `vector_element/4` and `string_element/4`
    static ELEMENT_4 = "generic":"element"(array, index, result, same);
    fn element_and_array(cx, array, index) -> (result, same) {
        Ok((element::compute(cx, array, index)?, cx.resolved(array)))
    } usually {
        get_current(cx, array, index).map(|result| (result, array))
    }

    /// `set_vector_element/4` and `set_string_element/4`
    static SET_ELEMENT_4 = "generic":"set_element"(array, index, value, result);
    fn set_element(cx, array, index, value) -> (result) {
        Ok(swap_element::compute(cx, array, index, value)?.1)
    } usually {
        swap_current(cx, array, index, value).map(|it| it.1)
    }

    /// `set_vector_element/5`
    static SET_ELEMENT_5 = "generic":"set_element"(array, index, old, value, result);
    fn swap_element(cx, array, index, value) -> (old, result) {
        let (array, index) = (need_array(cx, array)?, cx.need_int(index)?);
        let value = match array.width(cx) {
            Some(width) => i64::from(cx.need_code(value, width)?).into(),
            None => value,
        };
        let (old, new) = array.set(cx, index, value).ok_or_else(out_of_range)?;
        Ok((old, new.term()))
    } usually {
        swap_current(cx, array, index, value)
    }

    /// `generic:split/4`
    static SPLIT = "generic":"split"(array, position, lower, upper);
    fn split(cx, array, position) -> (lower, upper) {
        let (array, position) = (need_array(cx, array)?, cx.need_int(position)?.get() as usize);
        let part = |range| cx.concatenation([(array, range)]).ok_or_else(out_of_range);
        Ok((part(0..position)?.term(), part(position..array.len(cx))?.term()))
    }

    /// `generic:join/3`
    static JOIN = "generic":"join"(lower, upper, result);
    fn join(cx, lower, upper) -> (result) {
        let first = need_array(cx, lower)?;
        let width = first.width(cx);
        let second = if width.is_some() { cx.need_string(upper)? } else { cx.need_vector(upper)? };
        if let Some(width) = width.filter(|&it| second.width(cx) != Some(it)) {
            return Err(cx.wait_or_type_error(upper, &format!("a string of {} bits", width as u8)));
        }
        let joined = cx.concatenation([first, second].map(|it| (it, 0..it.len(cx))));
        Ok(joined.ok_or_else(too_large)?.term())
    }

    /// `search_character/5`, which looks from one index to another, both included.
    static SEARCH_CHARACTER = "generic":"search_character"(string, from, to, wanted, result);
    fn search_character(cx, string, from, to, wanted) -> (result) {
        let string = cx.need_string(string)?;
        let (mut index, to, wanted) = (cx.need_int(from)?, cx.need_int(to)?, cx.need_int(wanted)?);
        string.get(cx, to).ok_or_else(out_of_range)?;
        let stride = if index <= to { 1 } else { -1 };
        while string.get(cx, index).ok_or_else(out_of_range)?.as_int() != Some(wanted) {
            if index == to {
                return Ok((-1).into());
            }
            index += stride;
        }
        Ok(index.into())
    }
}

#[inline]
fn get_current<'h>(cx: Cx<'h>, array: Term<'h>, index: Term<'h>) -> Option<Term<'h>> {
    let get = |kind| array.as_current(kind)?.get(cx, index.as_int()?);
    get(ArrayKind::Vector).or_else(|| get(ArrayKind::String))
}

#[inline(always)]
fn swap_current<'h>(
    cx: Cx<'h>,
    array: Term<'h>,
    index: Term<'h>,
    value: Term<'h>,
) -> Option<(Term<'h>, Term<'h>)> {
    let index = index.as_int()?;
    let (old, new) = match array.as_current(ArrayKind::Vector) {
        Some(vector) => vector.set(cx, index, value)?,
        None => array.as_current(ArrayKind::String)?.set(cx, index, value)?,
    };
    Some((old, new.term()))
}
