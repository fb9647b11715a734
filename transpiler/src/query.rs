//! Checks a query of `kl1c repl`, and writes it as instructions that the built program follows.
//!
//! A query is read as the body of a clause, in a module of its own beside the program's. The
//! instructions work on a stack of terms; `debug/query.rs` in the runtime reads them.

use std::fmt::Write;

use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::front::{self, QUERY_MODULE};
use crate::ir::{Callee, Expr, Goal, GoalKind, Number, Origin, Pragma, Program, Term};
use crate::{Compilation, Diagnostics, Options, Source, library};

/// Compiles a program so that a query may call any of its predicates, or of the library's.
#[must_use]
pub fn compile_for_queries(sources: &[Source], options: &Options) -> Compilation {
    let modules: Vec<_> = library::MODULES.iter().map(|it| format!("module#{}", it.0)).collect();
    let sources = with_clause(sources, &format!("_ = [{}].", modules.join(", ")));
    let options = Options { takes_queries: true, entry_points: false, ..options.clone() };
    crate::compile(&sources, &options)
}

/// The instructions for a query, which ends in a full stop.
///
/// # Errors
/// If the query is not the body of a clause, or has a conditional.
pub fn translate(sources: &[Source], query: &str) -> Result<String, Diagnostics> {
    crate::on_large_stack(|| {
        let (mut sources, mut list) = (with_clause(sources, query), Vec::new());
        let program = front::read(&mut sources, &mut list);
        list.retain(Diagnostic::is_error);
        if list.is_empty() {
            match instructions(&program) {
                Ok(text) => return Ok(text),
                Err(error) => list.push(error),
            }
        }
        Err(Diagnostics { list, sources })
    })
}

fn with_clause(sources: &[Source], body: &str) -> Vec<Source> {
    let text = format!(":- module '{QUERY_MODULE}'. '{QUERY_MODULE}' :-\n{body}\n");
    sources.iter().cloned().chain([Source::new("query", text)]).collect()
}

fn instructions(program: &Program) -> Result<String, Diagnostic> {
    let own = program.predicates.iter();
    let own: Vec<_> =
        own.filter(|it| *program.modules[it.module.0].name.0 == *QUERY_MODULE.as_bytes()).collect();
    let clause = match own[..] {
        [query] if query.clauses.len() == 1 && query.clauses[0].guard.is_empty() => {
            &query.clauses[0]
        }
        _ => {
            let error = Diagnostic::error("a query cannot have a guard or a conditional")
                .hint("write a predicate for it in one of the files, and call that");
            let conditional = own.iter().find(|it| it.origin == Origin::Conditional);
            return Err(conditional.iter().fold(error, |error, it| error.at(it.span, "")));
        }
    };
    let mut script = Script { program, text: String::new() };
    for name in clause.variables.iter() {
        script.line(format_args!("declare {}", hex(name.as_deref().unwrap_or("").as_bytes())));
    }
    // As in a clause, the unifications come first.
    let (unifications, others): (Vec<_>, Vec<_>) =
        clause.body.iter().partition(|goal| matches!(goal.kind, GoalKind::Unify(..)));
    unifications.into_iter().chain(others).for_each(|goal| script.goal(goal));
    Ok(script.text)
}

struct Script<'a> {
    program: &'a Program,
    text: String,
}

impl Script<'_> {
    fn line(&mut self, instruction: std::fmt::Arguments<'_>) {
        let _ = writeln!(self.text, "{instruction}");
    }

    fn goal(&mut self, goal: &Goal) {
        match &goal.kind {
            GoalKind::Unify(left, right) => {
                self.term(left);
                self.term(right);
                self.line(format_args!("unify"));
            }
            GoalKind::Evaluate(number, result, expr) => {
                self.term(result);
                self.expr(*number, expr);
                if let Expr::Var(_) = expr {
                    self.line(format_args!("{number:?} Check 1"));
                }
                self.line(format_args!("unify"));
            }
            GoalKind::Call(callee, args, pragma) => {
                pragma.iter().for_each(|pragma| self.term(pragma.term()));
                self.callee(*callee);
                args.iter().for_each(|arg| self.term(arg));
                let how = match pragma {
                    None => "call",
                    Some(Pragma::Priority(_)) => "priority",
                    Some(Pragma::LowerPriority(_)) => "lower",
                    Some(Pragma::Node(_)) => "node",
                };
                self.line(format_args!("{how} {}", args.len()));
            }
        }
    }

    fn callee(&mut self, callee: Callee) {
        match callee {
            Callee::Predicate(id) => {
                let predicate = &self.program[id];
                let module = hex(&self.program.modules[predicate.module.0].name.0);
                let (name, arity) = (hex(&predicate.name.0), predicate.arity);
                self.line(format_args!("predicate {module} {name} {arity}"));
            }
            Callee::Builtin(builtin) => {
                let index = Builtin::all().take_while(|it| *it != builtin).count();
                self.line(format_args!("builtin {index}"));
            }
        }
    }

    fn term(&mut self, term: &Term) {
        term.parts().for_each(|part| self.term(part));
        match term {
            Term::Var(var) => self.line(format_args!("variable {}", var.0)),
            Term::Int(value) => self.line(format_args!("int {value}")),
            Term::Float(value) => self.line(format_args!("float {}", value.to_bits())),
            Term::Atom(name) => self.line(format_args!("functor {} 0", hex(&name.0))),
            Term::String(bytes) => self.line(format_args!("string {}", hex(bytes))),
            Term::List(items, _) => self.line(format_args!("list {}", items.len())),
            Term::Compound(name, args) => {
                self.line(format_args!("functor {} {}", hex(&name.0), args.len()));
            }
            Term::Vector(items) => self.line(format_args!("vector {}", items.len())),
            Term::Predicate(callee) => self.callee(*callee),
            Term::Module(name) => self.line(format_args!("module {}", hex(&name.0))),
        }
    }

    fn expr(&mut self, number: Number, expr: &Expr) {
        match expr {
            Expr::Var(var) => self.term(&Term::Var(*var)),
            Expr::Int(value) => self.term(&Term::Int(*value)),
            Expr::Float(value) => self.term(&Term::Float(*value)),
            Expr::Unary(operation, operand) => {
                self.expr(operation.operand(number), operand);
                self.line(format_args!("{number:?} {operation:?} 1"));
            }
            Expr::Binary(operation, left, right) => {
                self.expr(number, left);
                self.expr(number, right);
                self.line(format_args!("{number:?} {operation:?} 2"));
            }
        }
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
