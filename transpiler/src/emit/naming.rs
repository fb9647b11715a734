//! Chooses what to call the locals that tests and statements give: by the clause's variables if it
//! has any for them, and else by what they are part of or are about to be matched with.

use std::collections::HashMap;

use super::function::Writer;
use super::names::{functor_word, identifier};
use crate::plan::code::{Body, Case, Condition, Loan, Local, Repr, Select, Statement, Value};
use crate::plan::mentions::{Mention, Mentions};

/// The code in the scope of some locals.
pub struct Sequel<'a> {
    then: &'a Select,
    mentions: Mentions,
    /// The name that the first clause there gives to each local.
    names: HashMap<Local, String>,
}

impl<'a> Sequel<'a> {
    pub fn new(conditions: &[&Condition], then: &'a Select) -> Self {
        let (mut mentions, mut names) = (Mentions::of(then), HashMap::new());
        conditions.iter().for_each(|condition| mentions.add_condition(condition));
        then.for_each_commit(&mut |commit| {
            for (local, name) in &commit.names {
                names.entry(*local).or_insert_with(|| name.clone());
            }
        });
        Self { then, mentions, names }
    }
}

impl Writer<'_, '_> {
    /// Names the parts of a term that has been taken apart.
    pub(super) fn declare_parts(
        &mut self,
        whole: Local,
        case: &Case,
        parts: &[Local],
        sequel: &Sequel<'_>,
    ) {
        for (index, &part) in parts.iter().enumerate() {
            let repr = self.function.locals[part.0].repr;
            if repr == Repr::Float || repr == Repr::Int && *case != Case::Cons {
                self.boxed.insert(part);
            }
            match (case, index, parts.len()) {
                (Case::Cons, 0, _) => self.declare_part(part, "message", sequel),
                (Case::Cons, ..) => self.declare_rest(part, whole, sequel),
                (Case::Functor(name, _), _, 1) => {
                    let role = format!("{}_arg", functor_word(name).trim_end_matches('_'));
                    self.declare_part(part, &role, sequel);
                }
                (_, _, 2) => self.declare_part(part, ["left", "right"][index], sequel),
                _ => self.declare_part(part, &format!("arg{}", index + 1), sequel),
            }
        }
    }

    /// Names a local that a test gives. `role` is for one that has no better name.
    pub(super) fn declare_part(&mut self, part: Local, role: &str, sequel: &Sequel<'_>) {
        let wish = self.authors_name(part, sequel).or_else(|| matched_as(part, sequel.then));
        let wish = wish.unwrap_or_else(|| role.to_owned());
        let is_changed = |it: &Local| self.locals.name(*it) == wish && self.changed.contains(it);
        let prefix = if self.function.params.iter().any(is_changed) { "new" } else { "other" };
        let other = format!("{prefix}_{}", wish.trim_end_matches('_'));
        self.declare_within(part, &[wish, other], sequel);
    }

    pub(super) fn declare_rest(&mut self, rest: Local, list: Local, sequel: &Sequel<'_>) {
        let (own, of_list) = (self.locals.name(list), self.locals.suffixed(list, "rest"));
        let plain = match own.ends_with("rest") {
            true => vec![own.to_owned(), format!("{}tail", &own[..own.len() - "rest".len()])],
            false if self.function.streams.len() > 1 => vec![of_list],
            false => vec!["rest".to_owned(), of_list],
        };
        let wishes: Vec<_> = self.authors_name(rest, sequel).into_iter().chain(plain).collect();
        self.declare_within(rest, &wishes, sequel);
    }

    /// Names the number found in a term.
    pub(super) fn declare_unboxed(&mut self, number: Local, term: Local, sequel: &Sequel<'_>) {
        let kind = if self.function.locals[number.0].repr == Repr::Int { "int" } else { "float" };
        let (own, authors) = (self.locals.name(term).to_owned(), self.authors_name(term, sequel));
        let wishes: Vec<_> =
            authors.into_iter().chain([own, self.locals.suffixed(term, kind)]).collect();
        self.declare_within(number, &wishes, sequel);
    }

    fn declare_within(&mut self, local: Local, wishes: &[String], sequel: &Sequel<'_>) {
        if sequel.mentions.has_local(local) {
            self.locals.declare(local, wishes, &|it| sequel.mentions.contains(it));
        } else {
            self.locals.assign(local, wishes[0].clone());
        }
    }

    fn authors_name(&self, local: Local, sequel: &Sequel<'_>) -> Option<String> {
        let name = sequel.names.get(&local).or(self.function.locals[local.0].name.as_ref());
        name.filter(|it| !it.starts_with('_') || sequel.names.contains_key(&local))
            .map(|it| identifier(it.as_bytes()))
    }

    /// Names a value that a guard computes. It hides nothing, since it may be in no block.
    pub(super) fn declare_computed(&mut self, local: Local, sequel: &Sequel<'_>) {
        let wish = self.authors_name(local, sequel).unwrap_or_else(|| "value".to_owned());
        let new = format!("new_{}", wish.trim_end_matches('_'));
        self.locals.declare(local, &[wish, new], &|_| true);
    }

    /// Names a local that hides nothing.
    pub(super) fn declare(&mut self, local: Local) {
        self.declare_value(local, "value", &|_| true);
    }

    fn declare_value(&mut self, local: Local, role: &str, is_needed: &impl Fn(Mention) -> bool) {
        let name = self.function.locals[local.0].name.as_ref();
        let wish = name.map_or(role.to_owned(), |it| identifier(it.as_bytes()));
        let new = format!("new_{}", wish.trim_end_matches('_'));
        self.locals.declare(local, &[wish, new], is_needed);
    }

    /// Names the locals that the statements of a body give.
    pub(super) fn declare_results(&mut self, body: &Body) {
        let mut last_mentions = HashMap::new();
        for index in 0..=body.statements.len() {
            let mut mentions = Mentions::default();
            match body.statements.get(index) {
                Some(statement) => mentions.add_statement(statement),
                None => mentions.add_end(&body.end),
            }
            last_mentions.extend(mentions.iter().map(|mention| (mention, index)));
        }
        for (index, statement) in body.statements.iter().enumerate() {
            let (locals, role, first) = match statement {
                // The tails of its senders are needed once some results are there.
                Statement::Let(locals, Value::Call(call))
                    if locals.len() > 1
                        && call.senders.iter().any(|it| matches!(it, Loan::New(Some(_)))) =>
                {
                    (locals, "value".to_owned(), index)
                }
                Statement::Let(locals, value) => (locals, role(value), index + 1),
                // Its targets are needed once the results are there.
                Statement::Promised(promised) => (&promised.results, "value".to_owned(), index),
                _ => continue,
            };
            let is_needed = |it| last_mentions.get(&it).is_some_and(|&last| last >= first);
            locals.iter().for_each(|&local| self.declare_value(local, &role, &is_needed));
        }
    }
}

fn role(value: &Value) -> String {
    match value {
        Value::Compound(name, _) => functor_word(name),
        Value::List(..) => "list".to_owned(),
        _ => "value".to_owned(),
    }
}

/// The functor that a local is next matched with, if there is only one.
fn matched_as(local: Local, select: &Select) -> Option<String> {
    match select {
        Select::Switch(subject, arms) if *subject == local => match &arms[..] {
            [(Case::Functor(name, 2), ..)] if !name.0.iter().any(u8::is_ascii_alphabetic) => {
                Some("pair".to_owned())
            }
            [(Case::Functor(name, _), ..)] => Some(functor_word(name)),
            _ => None,
        },
        _ => match select.children()[..] {
            [only] => matched_as(local, only),
            _ => None,
        },
    }
}
