//! Clause selection: the frame of a function, and the choices in it one after another.
//!
//! A clause with several tests is a flat list of them, each of which jumps away if it fails.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::choices::{Choice, are_copies, choices, ends_idly, ends_in_repeat, has_twins};
use super::function::Writer;
use super::text;
use crate::plan::code::{Condition, Pace, Select};

/// What reaching the end of a piece of code means.
#[derive(Clone, Copy, PartialEq)]
pub enum Ends {
    /// That no clause in it applies; so a clause that goes round the loop says `continue`.
    Failure,
    /// Going round the loop; so where no clause applies it says `break`.
    Repeat,
    /// Returning from the function. Some clause in it always applies.
    Return,
}

/// How control may leave a piece of code.
#[derive(Clone, Copy)]
pub struct Exit {
    pub ends: Ends,
    /// The `break` that says that no clause in it applies, if there is one.
    pub jump: Option<Jump>,
    /// Whether its tests go on with a flat list of others.
    pub is_flat: bool,
    /// Whether the one clause in it has been quoted above.
    pub is_quoted: bool,
}

#[derive(Clone, Copy)]
pub enum Jump {
    Loop,
    /// Out of the block around all the clauses of a function that has no loop.
    Clauses,
    /// Out of the labelled block that lies in so many others.
    Clause(usize),
}

impl Exit {
    pub const FALLING: Self = Self::new(Ends::Failure, None);

    const fn new(ends: Ends, jump: Option<Jump>) -> Self {
        Self { ends, jump, is_flat: false, is_quoted: false }
    }

    /// For other clauses that lie inside this code, and leave it as it does.
    pub fn in_line(self) -> Self {
        Self::new(self.ends, self.jump)
    }
}

/// The labels of one function, which it has only if they are used.
#[derive(Default)]
pub struct Labels {
    open_blocks: usize,
    has_loop: bool,
    has_clauses: bool,
}

impl Labels {
    pub fn next_turn(&mut self) -> TokenStream {
        self.has_loop |= self.open_blocks > 0;
        if self.open_blocks > 0 { quote!(continue 'turn;) } else { quote!(continue;) }
    }

    pub fn jump(&mut self, jump: Jump) -> TokenStream {
        self.has_clauses |= matches!(jump, Jump::Clauses);
        let label = match jump {
            Jump::Loop => quote!(),
            Jump::Clauses => quote!('clauses),
            Jump::Clause(depth) => clause_label(depth),
        };
        quote!(break #label)
    }
}

fn clause_label(depth: usize) -> TokenStream {
    text::parse(&match depth {
        0 => "'clause".to_owned(),
        1 => "'inner".to_owned(),
        _ => format!("'inner_{depth}"),
    })
}

impl Writer<'_, '_> {
    /// The clauses of the function under the test for fuel, and the statements and the result for when
    /// none commits.
    pub(super) fn clauses(&mut self, (first, results): &(TokenStream, TokenStream)) -> TokenStream {
        let select = &self.function.select;
        let semicolon =
            (self.function.outputs.is_empty() && !results.is_empty()).then(|| quote!(;));
        let suspension = quote!(#first #results #semicolon);
        if select.repeats() {
            let (setup, head) = self.loop_head();
            let body = self.select(select, Exit::new(Ends::Repeat, Some(Jump::Loop)));
            let label = self.labels.has_loop.then(|| quote!('turn:));
            return quote!(#setup #label #head { #body } #suspension);
        }
        if !select.can_fail() && !ends_idly(select) {
            let body = self.select(select, Exit::new(Ends::Return, None));
            return quote!(if !cx.step() { #first return #results; } #body);
        }
        let (all, exit) = (choices(select), Exit::new(Ends::Failure, Some(Jump::Clauses)));
        let (conditions, body) = match &all[..] {
            [] => return quote!(let _ = cx.step(); #suspension),
            [only] if !only.conditions.is_empty() && !only.then.can_fail() => {
                (self.conditions(&only.conditions), self.select(only.then, Exit::FALLING))
            }
            _ => (Vec::new(), self.select(select, exit)),
        };
        match self.labels.has_clauses {
            true => quote!('clauses: { if !cx.step() { break 'clauses; } #body } #suspension),
            false => quote!(if cx.step() #(&& #conditions)* { #body } #suspension),
        }
    }

    fn loop_head(&mut self) -> (TokenStream, TokenStream) {
        match self.function.pace {
            Pace::Steps => (quote!(), quote!(while cx.step())),
            Pace::Turns => (quote!(), quote!(for () in cx.steps())),
            Pace::Reading(input) => {
                let (runs, input) = (self.new_name("runs"), self.local(input));
                (
                    quote!(let (#runs, mut #input) = cx.runs_of(#input);),
                    quote!(while #runs.reading(#input)),
                )
            }
            Pace::Writing(output) => {
                let (runs, lent) = (self.new_name("runs"), self.lent(output));
                let borrow = (!self.function.borrowed.contains(&output)).then(|| quote!(&));
                let output = self.local(output);
                (
                    quote!(let #runs = cx.runs_into(#lent);),
                    quote!(while #runs.writing(#borrow #output)),
                )
            }
        }
    }

    pub(super) fn select(&mut self, select: &Select, exit: Exit) -> TokenStream {
        match &choices(select)[..] {
            [only] => self.choice(only, exit),
            all => self.sequence(all, exit.in_line()),
        }
    }

    /// The clause that some tests lead to, if it is the only one and has not been quoted yet.
    pub(super) fn quote_clause(&self, then: &Select, exit: &mut Exit) -> TokenStream {
        let commit = then.sole_commit().filter(|_| !exit.is_quoted);
        exit.is_quoted |= commit.is_some();
        commit.map(|it| self.clause_comments(it)).unwrap_or_default()
    }

    fn choice(&mut self, choice: &Choice<'_>, mut exit: Exit) -> TokenStream {
        let comments = self.quote_clause(choice.then, &mut exit);
        let comments = (!comments.is_empty()).then(|| text::comment_statement(&comments));
        let nesting = choice.nesting();
        let is_long = nesting > 1 || nesting == 1 && choice.then.sole_commit().is_none();
        let code = match exit.jump {
            Some(_) => {
                exit.is_flat |= is_long || exit.ends == Ends::Repeat;
                self.tests(choice, exit)
            }
            None if nesting > 1 => {
                let depth = self.labels.open_blocks;
                self.labels.open_blocks += 1;
                let code = self
                    .tests(choice, Exit { jump: Some(Jump::Clause(depth)), is_flat: true, ..exit });
                self.labels.open_blocks -= 1;
                let label = clause_label(depth);
                quote!(#label: { #code })
            }
            None => self.tests(choice, exit),
        };
        quote!(#comments #code)
    }

    fn tests(&mut self, Choice { conditions, then }: &Choice<'_>, exit: Exit) -> TokenStream {
        match self.flat_jump(exit).filter(|_| !conditions.is_empty()) {
            Some(jump) => {
                let (jump, denials) = (self.labels.jump(jump), self.denials(conditions));
                let code = self.node(then, exit);
                quote!(#(if #denials { #jump; })* #code)
            }
            None if conditions.is_empty() => self.node(then, exit),
            None => {
                let (guard, code) = (self.guard(conditions), self.node(then, exit));
                quote!(#guard { #code })
            }
        }
    }

    pub(super) fn flat_jump(&self, exit: Exit) -> Option<Jump> {
        exit.jump.filter(|_| exit.is_flat)
    }

    fn node(&mut self, select: &Select, exit: Exit) -> TokenStream {
        let scope = self.locals.open_scope();
        let code = match select {
            Select::Commit(commit) => TokenStream::from_iter(self.body(&commit.body, exit)),
            Select::Switch(subject, arms) => self.switch(select, *subject, arms, &[], exit),
            Select::Bind(binding, locals, then) => self.bind(binding, locals, then, exit),
            Select::Try(_) | Select::If(..) => self.sequence(&choices(select), exit.in_line()),
        };
        self.locals.close_scope(scope);
        code
    }

    fn sequence(&mut self, all: &[Choice<'_>], exit: Exit) -> TokenStream {
        // What follows a `match` whose arms always commit can be its last arms.
        if let [Choice { conditions, then: switch @ Select::Switch(subject, arms) }, rest @ ..] =
            all
            && conditions.is_empty()
            && arms.iter().flat_map(|arm| choices(&arm.2)).all(|choice| !choice.then.can_fail())
            && rest.iter().all(|choice| !choice.conditions.is_empty() && !choice.then.can_fail())
        {
            return self.switch(switch, *subject, arms, rest, exit);
        }
        // At the end of the loop's body, the last choices can be a chain that needs no `continue`.
        let is_chain = |start: &usize| {
            let chain = &all[*start..];
            ends_in_repeat(chain[0].then)
                && chain.iter().all(|it| !it.then.can_fail())
                && !has_twins(chain)
        };
        let last = all.len().saturating_sub(1);
        let start = (0..last).filter(|_| exit.ends == Ends::Repeat).find(is_chain).unwrap_or(last);
        let ends_in_copies = start == last && last > 0 && are_copies(&all[last - 1], &all[last]);
        let start =
            if ends_in_copies && exit.ends != Ends::Return && !all[last].conditions.is_empty() {
                all.len()
            } else {
                start
            };
        let (apart, chain) = all.split_at(start);
        let mut code = self.one_after_another(apart);
        match chain {
            [] => code.extend((exit.ends == Ends::Repeat).then(|| quote!(break;))),
            [only] => code.extend(self.choice(only, exit)),
            [.., last] => {
                let link = |it: &Choice<'_>| {
                    let (guard, code) = (self.guard(&it.conditions), self.select(it.then, exit));
                    quote!(#guard { #code })
                };
                let links: Vec<_> = chain.iter().map(link).collect();
                let failure = (!last.conditions.is_empty()).then(|| quote!(else { break; }));
                code.extend(quote!(#(#links)else* #failure));
            }
        }
        code
    }

    /// Choices that fall through to the next. The copies that a disjunction has made of a clause
    /// are one again, if they come out the same.
    fn one_after_another(&mut self, all: &[Choice<'_>]) -> TokenStream {
        let mut code = TokenStream::new();
        for copies in all.chunk_by(are_copies) {
            let joined = self.joined_guard(copies, Exit::FALLING);
            match joined {
                Some((comments, guard, body)) => {
                    let comments = text::comment_statement(&comments);
                    code.extend(quote!(#comments #guard { #body }));
                }
                None => code.extend(copies.iter().map(|it| self.choice(it, Exit::FALLING))),
            }
        }
        code
    }

    /// The comments, one guard and the one body of several copies of a clause, if they have that.
    pub(super) fn joined_guard(
        &mut self,
        copies: &[Choice<'_>],
        mut exit: Exit,
    ) -> Option<(TokenStream, TokenStream, TokenStream)> {
        let mut seen = HashSet::new();
        let can_join = |it: &Choice<'_>| {
            self.is_alternative(&it.conditions) && seen.insert(format!("{:?}", it.conditions))
        };
        if copies.len() < 2 || !copies.iter().all(can_join) {
            return None;
        }
        let comments = self.quote_clause(copies[0].then, &mut exit);
        let bodies: Vec<_> = copies.iter().map(|it| self.select(it.then, exit)).collect();
        let tests: Vec<_> = copies.iter().flat_map(|it| self.conditions(&it.conditions)).collect();
        let is_same = bodies.iter().all(|it| it.to_string() == bodies[0].to_string());
        is_same.then(|| (comments, quote!(if #(#tests)||*), bodies[0].clone()))
    }

    pub(super) fn guard(&mut self, conditions: &[&Condition]) -> TokenStream {
        let tests = self.conditions(conditions);
        if tests.is_empty() { quote!() } else { quote!(if #(#tests)&&*) }
    }
}
