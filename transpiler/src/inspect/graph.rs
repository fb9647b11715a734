//! The process network of a clause: a node for each goal, and an arrow for each shared variable.

use std::fmt::Write;

use crate::analyse::{self, Analysis, modes};
use crate::check::usage::{self, Occurrence, Role, Usages};
use crate::diagnostic::Diagnostic;
use crate::front::hints;
use crate::ir::{Clause, GoalKind, Mode, Origin, PredicateId, Program, Term};
use crate::source::{Source, Span};

/// The most characters of a goal that its node shows.
const LONGEST_LABEL: usize = 48;

pub struct Network {
    nodes: Vec<(String, Shape)>,
    edges: Vec<Edge>,
}

#[derive(Clone, Copy)]
enum Shape {
    Process,
    /// A unification or a computation.
    Step,
    /// The goal that the clause was chosen for.
    Caller,
}

struct Edge {
    from: usize,
    to: usize,
    label: String,
    line: Line,
}

#[derive(Clone, Copy)]
enum Line {
    Stream,
    Value,
    /// Its direction is not known.
    Shared,
}

impl Network {
    pub fn of(
        program: &Program,
        sources: &[Source],
        predicate: &str,
        clause: Option<usize>,
    ) -> Result<Self, Diagnostic> {
        let id = find_predicate(program, predicate)?;
        let clause = find_clause(program, id, clause)?;
        let (mut network, mut nodes) = (Self { nodes: Vec::new(), edges: Vec::new() }, Vec::new());
        // A goal shares its node with those that its macros put before it.
        for goals in clause.body.chunk_by(|a, b| a.span == b.span) {
            let is_call = goals.iter().any(|goal| goal.callee().is_some());
            let shape = if is_call { Shape::Process } else { Shape::Step };
            nodes.extend(goals.iter().map(|_| network.nodes.len()));
            network.nodes.push((label(sources, goals[0].span), shape));
        }
        if program[id].arity > 0 {
            let caller = format!("caller of {}/{}", program[id].name, program[id].arity);
            network.nodes.push((caller, Shape::Caller));
        }
        network.connect(program, id, clause, &nodes);
        Ok(network)
    }

    /// `nodes` has the node of each goal.
    fn connect(&mut self, program: &Program, id: PredicateId, clause: &Clause, nodes: &[usize]) {
        let (usages, inferred) = (Usages::of(program), modes::infer(program));
        let analysis = analyse::analyse(program, true);
        let mode = |occurrence: &Occurrence| match occurrence.role {
            Role::Argument(id, index) => usages.at(occurrence).mode().or(inferred[id.0][index]),
            Role::Known(usage) => usage.mode(),
        };
        let (caller, tested) = (self.nodes.len().saturating_sub(1), usage::tested(clause));
        for (var, occurrences) in usage::occurrences(clause) {
            let mut ends: Vec<_> =
                occurrences.iter().map(|it| (nodes[it.goal], mode(it))).collect();
            if let Some(index) = clause.head.iter().position(|it| it.vars().contains(&var)) {
                // What the predicate reads, its caller writes.
                let is_input = inferred[id.0][index] == Some(Mode::In)
                    && ends.iter().all(|end| end.1 != Some(Mode::Out));
                ends.push((caller, Some(if is_input { Mode::Out } else { Mode::In })));
            } else if tested.contains_key(&var) && program[id].arity > 0 {
                ends.push((caller, Some(Mode::Out)));
            }
            ends.dedup();
            let unknown: Vec<_> = ends.iter().filter(|end| end.1.is_none()).collect();
            let writer = ends.iter().find(|end| end.1 == Some(Mode::Out));
            let writer = writer.or(unknown.first().copied().filter(|_| unknown.len() == 1));
            let line = match writer {
                None => Line::Shared,
                _ if occurrences.iter().any(|it| is_stream(&analysis, clause, it)) => Line::Stream,
                _ => Line::Value,
            };
            let from = writer.unwrap_or(&ends[0]).0;
            let label = clause.variables[var.0].clone().unwrap_or_default();
            let edge = |&(to, _): &(usize, _)| Edge { from, to, label: label.clone(), line };
            self.edges.extend(ends.iter().filter(|end| end.0 != from).map(edge));
        }
    }

    pub fn dot(&self) -> String {
        let quoted =
            |text: &str| text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut text = String::from("digraph {\n    rankdir=LR\n");
        for (index, (label, shape)) in self.nodes.iter().enumerate() {
            let style = match shape {
                Shape::Process => "shape=box, style=rounded",
                Shape::Step => "shape=plaintext",
                Shape::Caller => "shape=box, style=dashed",
            };
            _ = writeln!(text, "    n{index} [label=\"{}\", {style}]", quoted(label));
        }
        for Edge { from, to, label, line } in &self.edges {
            let style = match line {
                Line::Stream => ", penwidth=2.5",
                Line::Value => "",
                Line::Shared => ", style=dashed, dir=none",
            };
            _ = writeln!(text, "    n{from} -> n{to} [label=\"{}\"{style}]", quoted(label));
        }
        text + "}\n"
    }

    pub fn mermaid(&self) -> String {
        let quoted = |text: &str| -> String {
            let is_plain = |it: char| !it.is_ascii_punctuation() || "(),.:=/+-".contains(it);
            let spelt = |it| if is_plain(it) { it.to_string() } else { format!("#{};", it as u32) };
            text.chars().map(spelt).collect()
        };
        let mut text = String::from("flowchart LR\n");
        for (index, (label, shape)) in self.nodes.iter().enumerate() {
            let (open, close) = match shape {
                Shape::Process => ("(", ")"),
                Shape::Step => ("[", "]"),
                Shape::Caller => ("{{", "}}"),
            };
            _ = writeln!(text, "    n{index}{open}\"{}\"{close}", quoted(label));
        }
        for Edge { from, to, label, line } in &self.edges {
            let arrow = match line {
                Line::Stream => "==>",
                Line::Value => "-->",
                Line::Shared => "-.-",
            };
            let label = Some(label).filter(|it| !it.is_empty());
            let label = label.map(|it| format!("|\"{}\"|", quoted(it))).unwrap_or_default();
            _ = writeln!(text, "    n{from} {arrow}{label} n{to}");
        }
        text
    }
}

fn is_stream(analysis: &Analysis, clause: &Clause, occurrence: &Occurrence) -> bool {
    match (occurrence.role, &clause.body[occurrence.goal].kind) {
        (Role::Argument(id, index), _) => {
            analysis.types.is_stream(analysis.types.argument(id, index))
        }
        (Role::Known(usage), GoalKind::Unify(_, Term::List(..))) => usage.writes.is_some(),
        _ => false,
    }
}

/// The text of a goal on one line, cut short if it is long.
fn label(sources: &[Source], span: Span) -> String {
    let text = String::from_utf8_lossy(&sources[span.file].text()[span.start..span.end]);
    let words = text.split(|it: char| it.is_whitespace() || it.is_control());
    let line = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}...", &line[..end]),
        None => line,
    }
}

fn find_predicate(program: &Program, wanted: &str) -> Result<PredicateId, Diagnostic> {
    let spellings = |id: PredicateId| {
        let (name, arity) = (&program[id].name, program[id].arity);
        let module = &program.modules[program[id].module.0].name;
        [
            format!("{module}:{name}/{arity}"),
            format!("{module}:{name}"),
            format!("{name}/{arity}"),
            name.to_string(),
        ]
    };
    let written = || program.ids().filter(|&id| program[id].origin == Origin::Written);
    let found: Vec<_> =
        written().filter(|&id| spellings(id).iter().any(|it| it == wanted)).collect();
    match (&found[..], program.main().filter(|main| found.contains(main))) {
        (&[id], _) | (_, Some(id)) => Ok(id),
        ([], _) => {
            let names: Vec<_> = written().flat_map(spellings).collect();
            let hint = hints::similar_name(wanted.as_bytes(), names.iter().map(String::as_bytes));
            let hint = hint.unwrap_or_else(|| "name one with `--predicate NAME/ARITY`".into());
            Err(Diagnostic::error(format!("the program has no predicate `{wanted}`")).hint(hint))
        }
        _ => {
            let names: Vec<_> = found.iter().map(|&id| format!("`{}`", spellings(id)[0])).collect();
            let error = Diagnostic::error(format!("several predicates are called `{wanted}`"));
            Err(error.hint(format!("choose among {}", names.join(", "))))
        }
    }
}

fn find_clause(
    program: &Program,
    id: PredicateId,
    number: Option<usize>,
) -> Result<&Clause, Diagnostic> {
    let mut written: Vec<_> = program[id].clauses.iter().collect();
    written.dedup_by_key(|clause| clause.span);
    let found = match number {
        Some(number) => written.get(number.wrapping_sub(1)),
        None => written.iter().rev().max_by_key(|clause| clause.body.len()),
    };
    found.copied().ok_or_else(|| {
        Diagnostic::error("there is no such clause")
            .at(program[id].span, format!("its clauses are numbered 1 to {}", written.len()))
    })
}
