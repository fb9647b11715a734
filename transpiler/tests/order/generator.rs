//! A random program whose output shows the order in which its goals ran.
//!
//! `main` is a network of processes, and the clauses of a process may start more. Each goal
//! depends only on values that were generated before it, so the network has no cycle. Goals are
//! then written in any order. All integers are small and not negative, and the guards of a
//! predicate exclude each other, so that KLIC can run the program too.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::rc::Rc;

use crate::body::Body;
use crate::process::Process;
use crate::seeded::Rng;

/// Something that a program may use. Most programs lack each, since one use anywhere can make the
/// compiler cautious everywhere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    /// `builtin:print` inside processes.
    Prints,
    /// Printing a term that may not be complete.
    Peeks,
    Exits,
    Failures,
    /// The built-in merger.
    Mergers,
    /// Merges written in KL1, and other choices that depend on what has arrived.
    Races,
    Priorities,
    /// Producers that can be told to stop.
    Stops,
    /// Replies inside messages, and demand-driven streams.
    Requests,
    /// Vectors, trees and chains of compound terms.
    Structures,
    Modules,
    LongStreams,
}

/// The percentage of programs that have each feature.
const FEATURES: [(Feature, usize); 12] = [
    (Feature::Prints, 65),
    (Feature::Peeks, 30),
    (Feature::Exits, 25),
    (Feature::Failures, 20),
    (Feature::Mergers, 25),
    (Feature::Races, 15),
    (Feature::Priorities, 25),
    (Feature::Stops, 20),
    (Feature::Requests, 30),
    (Feature::Structures, 35),
    (Feature::Modules, 30),
    (Feature::LongStreams, 25),
];

const MODULES: [&str; 3] = ["main", "first", "second"];

#[derive(Clone)]
pub struct Name {
    pub module: &'static str,
    pub predicate: String,
}

pub struct Generator {
    pub rng: Rng,
    features: Vec<Feature>,
    /// The text of each module.
    modules: BTreeMap<&'static str, String>,
    pub processes: Vec<Rc<Process>>,
    pub helpers: Vec<Name>,
    /// How many more actions the program may take. It bounds the time that rustc needs.
    pub budget: usize,
    names: usize,
}

pub fn generate(seed: u64) -> String {
    let mut rng = Rng(seed);
    let features = FEATURES.iter().filter(|it| rng.percent(it.1)).map(|it| it.0).collect();
    let mut generator = Generator {
        budget: 4 + rng.below(10),
        rng,
        features,
        modules: BTreeMap::new(),
        processes: Vec::new(),
        helpers: Vec::new(),
        names: 0,
    };
    let mut body = Body::main();
    generator.network(&mut body);
    let goals = generator.conjunction(body, ",\n    ");
    generator.define("main", &format!("main :-\n    {goals}.\n"));
    let mut text = format!("% Seed {seed}, with {:?}.\n", generator.features);
    for (module, clauses) in generator.modules {
        write!(text, "\n:- module {module}.\n{clauses}").unwrap();
    }
    text
}

impl Generator {
    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Whether to use a feature here: never if the program lacks it, and else by chance.
    pub fn uses(&mut self, feature: Feature, percent: usize) -> bool {
        self.has(feature) && self.rng.percent(percent)
    }

    /// Picks a choice with a chance in proportion to its weight.
    pub fn weighted<T: Copy>(&mut self, choices: &[(T, usize)]) -> T {
        let repeated: Vec<_> = choices.iter().flat_map(|&(it, weight)| vec![it; weight]).collect();
        self.rng.pick(&repeated)
    }

    /// The weight of a choice that needs a feature.
    pub fn weight(&self, feature: Feature, weight: usize) -> usize {
        if self.has(feature) { weight } else { 0 }
    }

    /// A new variable or atom.
    pub fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    pub fn place(&mut self, predicate: String) -> Name {
        let module = if self.has(Feature::Modules) { self.rng.pick(&MODULES) } else { "main" };
        Name { module, predicate }
    }

    pub fn define(&mut self, module: &'static str, clauses: &str) {
        write!(self.modules.entry(module).or_default(), "\n{clauses}").unwrap();
    }
}
