//! Guesses what the author meant by a name that means nothing.

use super::{operations, show};
use crate::builtins::{GuardBuiltin, Scope};

/// Longer names are not compared, which keeps the search quick.
const LONGEST_COMPARED: usize = 64;

/// What to write instead of a goal from Prolog, or of a malformed one.
pub fn habit(name: &[u8], arity: usize) -> Option<&'static str> {
    Some(match (name, arity) {
        (b"is", 2) => "KL1 evaluates with `X := Expression`, or `$:=` for floats",
        (b"!", 0) => "KL1 has no cut: a clause commits at its bar, as in `Head :- Guard | Body`",
        (b"\\+" | b"not", 1) => {
            "KL1 has no negation: write the opposite test, or a clause after `otherwise.`"
        }
        (b"==", 2) => "in a guard, `X = Y` compares without binding",
        (b"\\==", 2) => "test `X = Y` in one clause, and put the other after `otherwise.`",
        (b"<=", 2) => "`=<` compares numbers; `Pair <= Message` needs a variable on its left",
        (b"=>", 2) => "`>=` compares numbers; `Message => Pair` needs a variable on its right",
        (b"+=" | b"-=" | b"*=" | b"/=" | b"<==", 2) => "the left side must name an argument pair",
        (b"-", 2) => "an argument pair is named by a variable; add one argument with `+`",
        (b"var" | b"nonvar", 1) => {
            "a guard waits for a value, with `wait(X)`; see also `unbound/2`"
        }
        (b"fail" | b"false", 0) => {
            "KL1 does not backtrack: leave out the clause, or return a value"
        }
        (b"call", 1..) => "call a predicate value with `generic:call(P, ...)`",
        (b"write" | b"print", 1) | (b"nl", 0) => {
            "use `builtin:print/1`, or send messages to `io:outstream/1`"
        }
        (b"=..", 2) => "build a term with `functor_table:(Term =.. List)`",
        (b"otherwise" | b"alternatively", 0) => {
            "this separator stands alone, between two clauses or two branches of a conditional"
        }
        (b"|", 2) => "a clause has one bar; a branch of a conditional is `Guard -> Body`",
        (b"->", 2) => "a conditional belongs in the body, and takes no module or pragma",
        (b"," | b";", 2) => "a module or a pragma applies to one goal, not to a group",
        (b":", 2) => "a goal takes one module, which must be an atom",
        (b"@", 2) => "a goal takes one pragma",
        _ => return None,
    })
}

pub fn is_guard_test(name: &[u8], arity: usize) -> bool {
    let compares = operations::comparison_operator(name).is_some()
        || operations::named_comparison(name).is_some();
    GuardBuiltin::find(Scope::Bare, name, arity).is_some()
        || compares && arity == 2
        || matches!((name, arity), (b"integer" | b"float", 1))
}

/// Points to the same name with another arity, or else to a similar name.
pub fn similar_predicate(name: &[u8], arity: usize, known: &[(&[u8], usize)]) -> Option<String> {
    let same_name = known.iter().filter(|it| it.0 == name);
    if let Some((_, other)) = same_name.min_by_key(|it| it.1.abs_diff(arity)) {
        return Some(format!(
            "there is `{}/{other}`, with another number of arguments",
            show(name)
        ));
    }
    let near =
        known.iter().filter_map(|it| Some((distance(name, it.0)?, it.1.abs_diff(arity), it)));
    near.min().map(|(.., (name, arity))| format!("`{}/{arity}` has a similar name", show(name)))
}

pub fn similar_name<'a>(name: &[u8], known: impl Iterator<Item = &'a [u8]>) -> Option<String> {
    let near = known.filter(|&it| it != name).filter_map(|it| Some((distance(name, it)?, it)));
    near.min().map(|(_, name)| format!("`{}` has a similar name", show(name)))
}

/// The edits from one name to the other, ignoring case, if they are few enough for a slip.
pub fn distance(a: &[u8], b: &[u8]) -> Option<usize> {
    let longest = a.len().max(b.len());
    let limit = longest / 3;
    if longest > LONGEST_COMPARED || a.len().abs_diff(b.len()) > limit {
        return None;
    }
    let (a, b) = (a.to_ascii_lowercase(), b.to_ascii_lowercase());
    let mut edits = vec![vec![0; b.len() + 1]; a.len() + 1];
    for i in 0..=a.len() {
        for j in 0..=b.len() {
            edits[i][j] = if i == 0 || j == 0 {
                i + j
            } else if a[i - 1] == b[j - 1] {
                edits[i - 1][j - 1]
            } else if i > 1 && j > 1 && (a[i - 1], a[i - 2]) == (b[j - 2], b[j - 1]) {
                1 + edits[i - 2][j - 2].min(edits[i - 1][j]).min(edits[i][j - 1])
            } else {
                1 + edits[i - 1][j - 1].min(edits[i - 1][j]).min(edits[i][j - 1])
            };
        }
    }
    Some(edits[a.len()][b.len()]).filter(|&count| count <= limit)
}
