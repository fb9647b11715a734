//! A KL1 program over random types, and the Rust that sends values through it.

use std::fmt::Write;

use crate::declarations::{Declarations, MODULES, Type, compound, random_type};
use crate::seeded::Rng;

const CASES: usize = 3;
const DEPTH: usize = 4;

pub struct Trips {
    pub kl1: String,
    /// The body of a function that has `runtime`, and the program as the module `kl1`.
    pub rust: String,
}

pub fn generate(seed: u64) -> Trips {
    let mut rng = Rng(seed);
    let types = Declarations::random(&mut rng);
    let mut kl1: String =
        MODULES.iter().map(|it| format!(":- module {it}.\n{}", types.directives(it))).collect();
    kl1 += ":- module trips.\n";
    let (mut copiers, mut rust) =
        (Copiers { types: &types, names: Vec::new(), text: String::new() }, String::new());
    for case in 0..CASES {
        let count = types.0.len();
        let kind = match case {
            0 => random_type(&mut rng, count, count),
            _ => Type::Declared(rng.below(count)),
        };
        let value = types.value(&mut rng, &kind, DEPTH);
        let (name, copy, term) = (types.show(&kind, "trips"), copiers.name(&kind), value.kl1);
        let all = copiers.name(&Type::Of("list", kind.clone().into()));
        writeln!(
            kl1,
            ":- public give{case}/1, is_given{case}/2, copy{case}/2, relay{case}/2, serve{case}/1.
            :- signature(give{case}(-{name})).
            give{case}(X) :- X = {term}.
            :- signature(is_given{case}(+{name}, -bool)).
            is_given{case}({term}, Answer) :- Answer = true.
            otherwise.
            is_given{case}(_, Answer) :- Answer = false.
            :- signature(copy{case}(+{name}, -{name})).
            copy{case}(X, Y) :- {copy}(X, Y).
            :- signature(relay{case}(+stream({name}), -stream({name}))).
            relay{case}(Xs, Ys) :- {all}(Xs, Ys).
            :- type(request{case}, [echo(-{name}, {name})]).
            :- signature(serve{case}(+stream(request{case}))).
            serve{case}([]).
            serve{case}([echo(Y, X)|Rest]) :- {copy}(X, Y), serve{case}(Rest)."
        )
        .unwrap();
        let (owned, value, lent) = (types.rust_type(&kind), value.rust, lend(&kind, "(&value)"));
        writeln!(
            rust,
            "let value: {owned} = {value};
            assert_eq!(kl1::trips::give{case}(runtime)?, value);
            assert!(kl1::trips::is_given{case}(runtime, {lent})?);
            assert_eq!(kl1::trips::copy{case}(runtime, {lent})?, value);
            let (sender, copies) = kl1::trips::relay{case}(runtime)?;
            sender.send({lent})?;
            sender.send({lent})?;
            drop(sender);
            assert_eq!(copies.collect::<Result<Vec<_>, _>>()?, [value.clone(), value.clone()]);
            assert_eq!(kl1::trips::serve{case}(runtime)?.echo({lent})?, value);"
        )
        .unwrap();
    }
    Trips { kl1: kl1 + &copiers.text, rust }
}

/// A reference to a value, in the form that a parameter of its type has.
fn lend(kind: &Type, reference: &str) -> String {
    match kind {
        Type::Scalar("integer" | "float" | "bool") => format!("*{reference}"),
        Type::Scalar("string" | "atom") => format!("{reference}.as_str()"),
        Type::Of("option", item) => format!("{reference}.as_ref().map(|it| {})", lend(item, "it")),
        Type::Of(..) => format!("{reference}.as_slice()"),
        _ => reference.to_owned(),
    }
}

/// Predicates that take a term apart and build it again. They compute with its numbers, which the
/// compiler may assume to be there.
struct Copiers<'a> {
    types: &'a Declarations,
    names: Vec<String>,
    text: String,
}

impl Copiers<'_> {
    fn name(&mut self, kind: &Type) -> String {
        let name = format!("'copy {}'", self.types.show(kind, "trips").replace('\'', ""));
        if !self.names.contains(&name) {
            self.names.push(name.clone());
            let clauses = self.clauses(kind, &name);
            self.text.extend(clauses.iter().map(|it| format!("{name}{it}.\n")));
        }
        name
    }

    fn clauses(&mut self, kind: &Type, name: &str) -> Vec<String> {
        let types = self.types;
        let mut constructor = |name: &str, fields: &[Type]| {
            let variables =
                |letter| Vec::from_iter((0..fields.len()).map(|it| format!("{letter}{it}")));
            let call = |(index, kind)| format!("{}(A{index}, B{index}), ", self.name(kind));
            let calls: String = fields.iter().enumerate().map(call).collect();
            let [old, new] = ['A', 'B'].map(|it| compound(name, &variables(it)));
            format!("({old}, Y) :- {calls}Y = {new}")
        };
        match kind {
            Type::Scalar("integer") => vec!["(X, Y) :- Y := X * 1".into()],
            Type::Scalar("float") => vec!["(X, Y) :- Y $:= X * 1.0".into()],
            Type::Scalar(_) | Type::Of("vector", _) => vec!["(X, Y) :- Y = X".into()],
            Type::Of("option", item) => {
                vec![constructor("none", &[]), constructor("some", &[(**item).clone()])]
            }
            Type::Of(_, item) => {
                let (end, item) = (constructor("[]", &[]), self.name(item));
                vec![end, format!("([A|As], Y) :- {item}(A, B), Y = [B|Bs], {name}(As, Bs)")]
            }
            Type::Declared(id) => types.0[*id]
                .constructors
                .iter()
                .map(|it| constructor(it.name.0, &it.fields))
                .collect(),
        }
    }
}
