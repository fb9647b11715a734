//! Operator tables as terms: `ops(Prefix, Infix, Postfix)`, each a list of `op/3`.

use kl1_syntax::{Fixity, Operator, OperatorType, Operators};

use crate::base::NativeError;
use crate::library::need_compound;
use crate::machine::{Cx, Term};

pub(super) fn need_type<'h>(cx: Cx<'h>, kind: Term<'h>) -> Result<OperatorType, NativeError> {
    let found = OperatorType::from_name(&cx.name(cx.need_atom(kind)?));
    found.ok_or_else(|| cx.wait_or_type_error(kind, "a type of operator"))
}

pub(super) fn need_operator<'h>(
    cx: Cx<'h>,
    kind: Term<'h>,
    priority: Term<'h>,
) -> Result<Operator, NativeError> {
    let kind = need_type(cx, kind)?;
    match cx.need_int(priority)?.get() {
        priority @ 0..=1200 => Ok(Operator { kind, priority: priority as u16 }),
        _ => Err(cx.wait_or_type_error(priority, "a priority from 0 to 1200")),
    }
}

pub(super) fn from_term<'h>(cx: Cx<'h>, table: Term<'h>) -> Result<Operators, NativeError> {
    let mut operators = Operators::empty();
    for list in need_compound::<3>(cx, table, "ops")? {
        // The first entry for a name is the one that counts.
        for entry in cx.need_list(list)?.into_iter().rev() {
            let [name, kind, priority] = need_compound(cx, entry, "op")?;
            operators.add(&cx.name(cx.need_atom(name)?), need_operator(cx, kind, priority)?);
        }
    }
    Ok(operators)
}

pub(super) fn to_term<'h>(cx: Cx<'h>, operators: &Operators) -> Term<'h> {
    let entry = |(name, Operator { kind, priority })| {
        let (name, kind) = (cx.intern(name), cx.intern(kind.name()));
        cx.structure(cx.intern("op"), &[name.into(), kind.into(), i64::from(priority).into()])
    };
    let lists = [Fixity::Prefix, Fixity::Infix, Fixity::Postfix].map(|fixity| {
        let listed =
            operators.iter().filter(|(name, it)| it.kind.fixity() == fixity && name != b"|");
        cx.list_from(&listed.map(entry).collect::<Vec<_>>(), Term::NIL)
    });
    cx.structure(cx.intern("ops"), &lists)
}
