//! The `rust` and `rust_guard` directives, which bind a name to a Rust function.
//!
//! Each becomes one more row like those of the builtin tables, so no later pass but the emitter
//! needs to know of them. Rows are `'static`, and these few are leaked.

use kl1_syntax::{Kind, Term};

use super::operations::Operation;
use super::{FileId, declarations, show};
use crate::builtins::{Builtin, Code, Effect, GuardBuiltin, Param, Scope, Value};
use crate::diagnostic::Diagnostic;
use crate::ir::{Binding, Execution, Mode, Name, Row};
use crate::source::Span;

/// The most inputs, and the most outputs.
const MOST_VALUES: usize = 6;
const LONGEST_PATH: usize = 400;
const EXAMPLE: &str = "write `:- rust(digest(+, -), \"crate::digest\").`, with `+` for each input \
    and `-` for each output";

/// Reads a directive of a module, if it is one of the two.
pub fn read(
    file: FileId,
    module: &Name,
    directive: Term<'_>,
) -> Option<Result<Binding, Diagnostic>> {
    let Kind::Compound(kind @ (b"rust" | b"rust_guard"), arguments) = directive.kind() else {
        return None;
    };
    let span = file.span_of(directive);
    let (head, path, list) = match arguments[..] {
        [head, path] => (head, path, None),
        [head, path, list] => (head, path, Some(list)),
        _ => return Some(Err(malformed(span))),
    };
    Some(signature(file, head).and_then(|(name, modes)| {
        let path = rust_path(file, path)?;
        let (takes_context, execution) = options(file, list)?;
        let row = match kind {
            b"rust" => body_row(module, name, &modes, span)?,
            _ if execution == Execution::Direct => guard_row(name, &modes),
            _ => {
                let error = Diagnostic::error("a test cannot be `blocking` or `async`");
                return Err(error
                    .at(span, "")
                    .hint("declare it with `:- rust`, and test its output"));
            }
        };
        Ok(Binding { span, name: Name(name.into()), modes, path, takes_context, execution, row })
    }))
}

/// The error for a name that already has a meaning.
pub fn clash(binding: &Binding, other: Span) -> Diagnostic {
    Diagnostic::error(format!("`{}/{}` is defined twice", binding.name, binding.modes.len()))
        .at(binding.span, "bound to Rust here")
        .also(other, "and defined here")
        .hint("remove one of them, or rename it")
}

fn malformed(span: Span) -> Diagnostic {
    Diagnostic::error("this does not declare a Rust function").at(span, "").hint(EXAMPLE)
}

fn signature(file: FileId, head: Term<'_>) -> Result<(&[u8], Vec<Mode>), Diagnostic> {
    let span = file.span_of(head);
    let declared = head.as_atom().map(|name| (name, Vec::new())).or_else(|| {
        let (name, modes) = declarations::modes(head)?;
        Some((name, modes.into_iter().collect::<Option<_>>()?))
    });
    let (name, modes) = declared.ok_or_else(|| malformed(span))?;
    if count(&modes, Mode::In).max(count(&modes, Mode::Out)) > MOST_VALUES {
        let title =
            format!("a Rust function has at most {MOST_VALUES} inputs, and as many outputs");
        return Err(Diagnostic::error(title).at(span, "").hint("pass a tuple, as `{A, B}`"));
    }
    Ok((name, modes))
}

fn rust_path(file: FileId, path: Term<'_>) -> Result<String, Diagnostic> {
    let is_absolute = |text: &&str| {
        let is_relative = |path: &syn::Path| {
            path.segments.len() < 2
                || ["self", "super", "Self"].iter().any(|it| path.segments[0].ident == it)
        };
        text.len() <= LONGEST_PATH
            && syn::parse_str::<syn::ExprPath>(text).is_ok_and(|it| {
                it.attrs.is_empty() && (it.qself.is_some() || !is_relative(&it.path))
            })
    };
    let text =
        if let Kind::String(bytes) = path.kind() { str::from_utf8(bytes).ok() } else { None };
    text.filter(is_absolute).map(str::to_owned).ok_or_else(|| {
        Diagnostic::error("this is not the full path of a Rust function")
            .at(file.span_of(path), "")
            .hint("write a string such as \"crate::digest\", \"f64::cbrt\" or \"some_crate::name\"")
    })
}

/// Whether the function takes a context, and how it is run.
fn options(file: FileId, list: Option<Term<'_>>) -> Result<(bool, Execution), Diagnostic> {
    let error = |title, term| {
        let hint = "the options are `context`, and either `blocking` or `async`, as in \
            `[context, async]`";
        Err(Diagnostic::error(title).at(file.span_of(term), "").hint(hint))
    };
    let items = match list.map(|list| (list, list.kind())) {
        None | Some((_, Kind::Atom(b"[]"))) => Vec::new(),
        Some((_, Kind::List(items, tail))) if tail.as_atom() == Some(b"[]") => items,
        Some((other, _)) => return error("this is not a list of options", other),
    };
    let (mut takes_context, mut execution) = (false, Execution::Direct);
    for item in items {
        match (item.as_atom(), execution) {
            (Some(b"context"), _) => takes_context = true,
            (Some(b"blocking"), Execution::Direct) => execution = Execution::Blocking,
            (Some(b"async"), Execution::Direct) => execution = Execution::Async,
            (Some(b"blocking" | b"async"), _) => {
                return error("a Rust function is run in only one way", item);
            }
            _ => return error("this is not an option of a Rust function", item),
        }
    }
    Ok((takes_context, execution))
}

fn body_row(module: &Name, name: &[u8], modes: &[Mode], span: Span) -> Result<Row, Diagnostic> {
    let arity = modes.len();
    if Builtin::find(Scope::Bare, name, arity).is_some()
        || Operation::of_goal(name, arity).is_some()
    {
        let title = format!("`{}/{arity}` is a builtin", show(name));
        return Err(Diagnostic::error(title).at(span, "").hint("choose another name"));
    }
    let param = |mode: &Mode| if *mode == Mode::In { Param::Read } else { Param::Out };
    Ok(Row::Body(Box::leak(Box::new(Builtin {
        scope: Scope::Module(module.to_string().leak()),
        name: show(name).into_owned().leak(),
        params: modes.iter().map(param).collect::<Vec<_>>().leak(),
        effect: Effect::Pure,
        code: Code::Native(""),
    }))))
}

fn guard_row(name: &[u8], modes: &[Mode]) -> Row {
    let terms = |mode| &[Value::Term; MOST_VALUES][..count(modes, mode)];
    Row::Guard(Box::leak(Box::new(GuardBuiltin {
        scope: Scope::Bare,
        name: show(name).into_owned().leak(),
        inputs: terms(Mode::In),
        outputs: terms(Mode::Out),
        effect: Effect::Pure,
        function: "",
        comparison: None,
    })))
}

fn count(modes: &[Mode], mode: Mode) -> usize {
    modes.iter().filter(|&&it| it == mode).count()
}
