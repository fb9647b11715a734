//! Mode errors: a variable that nothing binds, or that two goals bind, and a wrong `:- mode`.

use std::collections::{BTreeMap, BTreeSet};

use super::usage::{self, Occurrence, Role, Usages};
use super::{narrowed, title};
use crate::diagnostic::Diagnostic;
use crate::front::hints;
use crate::ir::{Barrier, Clause, GoalKind, Mode, Origin, PredicateId, Program, Term, Test, Var};
use crate::source::{Source, Span};

/// How many names a variable is compared with, so that a huge clause stays quick.
const MOST_COMPARED: usize = 100;

pub fn check(
    program: &Program,
    sources: &[Source],
    usages: &Usages,
    id: PredicateId,
) -> Vec<Diagnostic> {
    let mut warnings = wrong_declarations(program, usages, id);
    let mut follows_otherwise = false;
    for clause in program[id].clauses.iter().filter(|it| !it.guard.contains(&Test::Never)) {
        let body = usage::occurrences(clause);
        let tested: BTreeSet<_> = usage::tested(clause).into_keys().collect();
        let head: BTreeSet<_> = clause.head.iter().flat_map(Term::vars).collect();
        let checker = Checker { program, sources, usages, id, clause, body };
        for &var in checker.body.keys() {
            let is_local = !head.contains(&var) && !tested.contains(&var);
            warnings.extend(is_local.then(|| checker.never_bound(var)).flatten());
            warnings.extend(checker.bound_twice(var).or_else(|| checker.feeds_itself(var)));
        }
        // A clause for "anything else" mostly reports an error, after which no one reads the rest.
        follows_otherwise |= clause.barrier == Some(Barrier::Otherwise);
        let is_negative = |test: &Test| matches!(test, Test::Builtin(it, ..) if it.name == "\\=");
        if follows_otherwise || clause.guard.iter().any(is_negative) {
            continue;
        }
        for (index, term) in clause.head.iter().enumerate() {
            let var = term.as_var().filter(|var| !tested.contains(var));
            warnings.extend(var.and_then(|var| checker.forgotten_output(index, var)));
        }
    }
    warnings
}

fn wrong_declarations(program: &Program, usages: &Usages, id: PredicateId) -> Vec<Diagnostic> {
    // A signature has a check of its own.
    let declared = program[id].declared.as_ref().filter(|_| !program.signatures.contains_key(&id));
    let Some(declared) = declared else { return Vec::new() };
    let wrong = declared.modes.iter().enumerate().find_map(|(index, &mode)| {
        let usage = usages.argument(id, index);
        match mode? {
            Mode::In => Some((index, "input", usage.writes?, "but it is bound here")),
            Mode::Out => Some((index, "output", usage.reads?, "but this waits for its value")),
        }
    });
    let warning = wrong.map(|(index, kind, evidence, label)| {
        Diagnostic::warning(format!(
            "argument {} of {} is not an {kind}",
            index + 1,
            title(program, id)
        ))
        .at(declared.span, format!("declared as an {kind}"))
        .also(evidence, label)
        .hint("`+` marks an input, `-` an output, and `?` an argument that may be either")
    });
    Vec::from_iter(warning)
}

struct Checker<'a> {
    program: &'a Program,
    sources: &'a [Source],
    usages: &'a Usages,
    id: PredicateId,
    clause: &'a Clause,
    body: BTreeMap<Var, Vec<Occurrence>>,
}

impl Checker<'_> {
    fn never_bound(&self, var: Var) -> Option<Diagnostic> {
        let name = self.name(var).filter(|_| !self.may_bind(var))?;
        let reader = self.body[&var].iter().find(|it| self.usages.at(it).reads.is_some())?;
        let warning = Diagnostic::warning(format!("nothing ever binds `{name}`"))
            .at(self.place(reader, name), "this would wait for ever");
        let hint = self.similar(name).unwrap_or_else(|| {
            "it must come from the head, or be an output of another goal".to_owned()
        });
        Some(self.explained(warning, reader, Mode::In).hint(hint))
    }

    fn bound_twice(&self, var: Var) -> Option<Diagnostic> {
        let name = self.name(var)?;
        let mut writers = self.body[&var].iter().filter(|it| {
            let usage = self.usages.at(it);
            usage.mode() == Some(Mode::Out) && !usage.is_optional
        });
        let first = writers.next()?;
        let second = writers.find(|it| it.goal != first.goal)?;
        // `p(X), X = [A|B]` takes apart what `p` gives, unless the caller is to get `X`.
        let is_unification =
            |it: &Occurrence| matches!(self.clause.body[it.goal].kind, GoalKind::Unify(..));
        if is_unification(first) != is_unification(second)
            && !self.clause.head.contains(&Term::Var(var))
        {
            return None;
        }
        let warning = Diagnostic::warning(format!("two goals both write `{name}`"))
            .at(self.place(second, name), "written again")
            .also(self.place(first, name), "written here")
            .hint("a variable is bound once, so the program fails unless the two values are equal");
        Some(self.explained(self.explained(warning, first, Mode::Out), second, Mode::Out))
    }

    /// `N := N + 1`
    fn feeds_itself(&self, var: Var) -> Option<Diagnostic> {
        let name = self.name(var)?;
        let goal = self.body[&var].chunk_by(|a, b| a.goal == b.goal).find(|all| {
            let kind = &self.clause.body[all[0].goal].kind;
            all.len() > 1 && matches!(kind, GoalKind::Evaluate(_, Term::Var(it), _) if *it == var)
        })?;
        let warning = Diagnostic::warning(format!("`{name}` is computed from itself"))
            .at(self.place(&goal[0], name), "")
            .hint(format!("a variable never changes; give the new value a name such as `{name}1`"));
        Some(warning)
    }

    fn forgotten_output(&self, index: usize, var: Var) -> Option<Diagnostic> {
        let usage = self.usages.argument(self.id, index);
        let elsewhere = usage.writes.filter(|_| usage.reads.is_none() && !self.may_bind(var))?;
        let name = self.name(var)?;
        let (noun, remedy) = match self.program[self.id].origin {
            Origin::Written => ("clause", format!("; if that is meant, call it `_{name}`")),
            Origin::Conditional => ("branch", String::new()),
        };
        let warning = Diagnostic::warning(format!("this {noun} never binds the output `{name}`"))
            .at(narrowed(self.sources, self.clause.span, name), "")
            .also(elsewhere, format!("another {noun} binds it here"))
            .hint(format!("whatever reads it would wait for ever{remedy}"));
        Some(warning)
    }

    fn may_bind(&self, var: Var) -> bool {
        self.body.get(&var).into_iter().flatten().any(|it| self.usages.at(it).may_bind())
    }

    /// Adds the place at which a called predicate reads or writes the variable.
    fn explained(&self, warning: Diagnostic, occurrence: &Occurrence, mode: Mode) -> Diagnostic {
        let Role::Argument(callee, _) = occurrence.role else { return warning };
        let usage = self.usages.at(occurrence);
        let (evidence, verb) = match mode {
            Mode::In => (usage.reads, "needs its value"),
            Mode::Out => (usage.writes, "binds it"),
        };
        let Some(evidence) = evidence else { return warning };
        warning.also(evidence, format!("{} {verb} here", title(self.program, callee)))
    }

    /// The name of a variable, unless its author has marked it as not mattering.
    fn name(&self, var: Var) -> Option<&str> {
        self.clause.variables[var.0].as_deref().filter(|name| !name.starts_with('_'))
    }

    /// A name that goes unused is the likeliest to have been meant.
    fn similar(&self, name: &str) -> Option<String> {
        let in_head =
            |var| self.clause.head.iter().flat_map(Term::vars).filter(|&it| it == var).count();
        let is_lone = |&var: &Var| in_head(var) + self.body.get(&var).map_or(0, Vec::len) == 1;
        let vars = (0..self.clause.variables.len().min(MOST_COMPARED)).map(Var);
        let among = |vars: Vec<Var>| {
            let names = vars.into_iter().filter_map(|var| self.name(var));
            hints::similar_name(name.as_bytes(), names.map(str::as_bytes))
        };
        among(vars.clone().filter(is_lone).collect()).or_else(|| among(vars.collect()))
    }

    fn place(&self, occurrence: &Occurrence, name: &str) -> Span {
        narrowed(self.sources, self.clause.body[occurrence.goal].span, name)
    }
}
