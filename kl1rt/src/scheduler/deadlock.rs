//! Finds the goals at the root of a deadlock, and says what each waits for.
//!
//! A goal may be blocking another if its arguments lead to a variable that the other waits on. The
//! roots are the goals, or the cycles of goals, that nothing else may be blocking.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use crate::base::{Ending, FaultKind};
use crate::machine::{Cx, Goal, Term, Variable, View};
use crate::term::{Limits, Names};

/// Goals that nothing can wake end the run, but only after it has allocated this much more. KLIC
/// notices them at a collection, so a program that exits soon after may well work there.
const GRACE_BYTES: usize = 64 << 20;
const GOALS_SHOWN: usize = 8;
/// The search looks inside at most this many structures, those nearest to the goals first.
const MOST_STRUCTURES: usize = 1 << 18;
const ON_ANOTHER_NODE: &str = "which another node has too";

/// How many goals wait, and a description of the first few roots.
#[derive(Default)]
pub(crate) struct Waiting {
    pub count: usize,
    pub shown: Vec<String>,
}

impl Waiting {
    /// Adds the waiting goals of another node.
    pub(crate) fn add(&mut self, node: usize, other: Self) {
        self.count += other.count;
        self.shown.extend(other.shown.iter().map(|goal| format!("on node {node}: {goal}")));
        // A node sees only its own goals, so a root there may be blocked by a goal on another node.
        let shared: Vec<_> = self.shown.extract_if(.., |it| it.contains(ON_ANOTHER_NODE)).collect();
        self.shown.extend(shared);
        self.shown.truncate(GOALS_SHOWN);
    }

    pub(crate) fn deadlock(self) -> Option<Ending> {
        let mut report = match self.count {
            0 => return None,
            1 => "deadlock: 1 goal waits for ever".to_owned(),
            count => format!("deadlock: {count} goals wait for ever"),
        };
        for goal in &self.shown {
            let _ = write!(report, "\n{goal}");
        }
        let more = self.count - self.shown.len();
        let why = if self.shown.len() < GOALS_SHOWN { ", held up by the above" } else { "" };
        if more > 0 {
            let _ = write!(report, "\nand {more} more{why}");
        }
        Some(Ending::Fault(FaultKind::Deadlock, report))
    }
}

/// Ends a run that still has work to do, once a collection has found goals that nothing can wake.
#[derive(Default)]
pub(super) struct LostGoals {
    /// The node's total allocation, in bytes, at which the run is to end.
    deadline: Option<usize>,
}

impl LostGoals {
    /// Called after each collection, with whether it has found any.
    pub fn check(&mut self, cx: Cx<'_>, were_found: bool) -> Option<Ending> {
        if were_found {
            self.deadline.get_or_insert(cx.bytes_allocated() + GRACE_BYTES);
        }
        self.deadline.filter(|&deadline| cx.bytes_allocated() > deadline)?;
        cx.waiting().deadlock()
    }
}

impl<'h> Cx<'h> {
    /// The goals that wait on this node, and that no ready goal can lead to.
    pub(crate) fn waiting(self) -> Waiting {
        let goals = self.waiting_goals();
        if goals.is_empty() {
            return Waiting::default();
        }
        // The collector may find a deadlock while other goals run. What they lead to is no part of
        // it.
        let ready: Vec<_> = self.ready_goals().chain(self.ready_above(&BTreeMap::new())).collect();
        let graph = Graph::new(self, &[&goals[..], &ready].concat());
        let mut may_be_woken = vec![false; graph.vertices.len()];
        (goals.len()..)
            .take(ready.len())
            .for_each(|it| _ = search(&graph.after, it, &mut may_be_woken));
        let count =
            may_be_woken[..goals.len()].iter().filter(|&&may_be_woken| !may_be_woken).count();
        let roots = graph.culprits(goals.len());
        let shown =
            roots.iter().take(GOALS_SHOWN).map(|&root| graph.explain(self, root, goals[root]));
        Waiting { count, shown: shown.collect() }
    }
}

#[derive(Clone, Copy)]
enum Vertex<'h> {
    Goal(Goal<'h>),
    Variable(Variable<'h>),
    Structure(Term<'h>),
}

/// Edges lead from a goal or a structure to its parts, and from a variable to its waiters.
#[derive(Default)]
struct Graph<'h> {
    /// The waiting goals come first, in their order. Then come any ready ones, and daemons such as
    /// mergers.
    vertices: Vec<Vertex<'h>>,
    by_identity: HashMap<u64, usize>,
    after: Vec<Vec<usize>>,
    before: Vec<Vec<usize>>,
}

impl<'h> Graph<'h> {
    fn new(cx: Cx<'h>, goals: &[Goal<'h>]) -> Self {
        let mut graph = Self::default();
        goals.iter().for_each(|&goal| _ = graph.index(Vertex::Goal(goal)));
        let of_term = |&term: &Term<'h>| match cx.view(term) {
            View::Unbound(variable) => Some(Vertex::Variable(variable)),
            View::Cons(..) | View::Compound(..) | View::Vector(_) => {
                Some(Vertex::Structure(cx.resolved(term)))
            }
            _ => None,
        };
        let (mut from, mut structures) = (0, 0);
        while let Some(&vertex) = graph.vertices.get(from) {
            let next: Vec<_> = match vertex {
                Vertex::Goal(goal) => goal.args().iter().filter_map(of_term).collect(),
                Vertex::Variable(variable) => variable.waiters().map(Vertex::Goal).collect(),
                Vertex::Structure(_) if structures == MOST_STRUCTURES => Vec::new(),
                Vertex::Structure(term) => {
                    structures += 1;
                    cx.parts(term).iter().filter_map(of_term).collect()
                }
            };
            for vertex in next {
                let to = graph.index(vertex);
                graph.after[from].push(to);
                graph.before[to].push(from);
            }
            from += 1;
        }
        graph
    }

    fn index(&mut self, vertex: Vertex<'h>) -> usize {
        let identity = match vertex {
            Vertex::Goal(goal) => goal.identity(),
            Vertex::Variable(variable) => variable.term().identity(),
            Vertex::Structure(term) => term.identity(),
        };
        *self.by_identity.entry(identity).or_insert_with(|| {
            self.vertices.push(vertex);
            self.after.push(Vec::new());
            self.before.push(Vec::new());
            self.vertices.len() - 1
        })
    }

    /// The roots among the first `goals` vertices, except those that wait on a cycle without being
    /// part of it.
    fn culprits(&self, goals: usize) -> Vec<usize> {
        let is_root = self.roots();
        let held =
            |goal: usize| self.after[goal].iter().filter(move |it| !self.before[goal].contains(it));
        let mut has_binder = vec![false; is_root.len()];
        (0..goals).flat_map(held).for_each(|&vertex| has_binder[vertex] = true);
        let is_bystander = |goal: usize| {
            !self.before[goal].is_empty()
                && self.before[goal].iter().all(|&variable| has_binder[variable])
                && !held(goal).any(|&vertex| is_root[vertex])
        };
        (0..goals).filter(|&goal| is_root[goal] && !is_bystander(goal)).collect()
    }

    /// Whether each vertex is in a strongly connected component that no edge enters. A depth-first
    /// search finishes such a component last, and every vertex that leads into it lies within it.
    fn roots(&self) -> Vec<bool> {
        let unseen = || vec![false; self.vertices.len()];
        let (mut seen, mut is_covered, mut is_root) = (unseen(), unseen(), unseen());
        let finished: Vec<_> =
            (0..seen.len()).flat_map(|start| search(&self.after, start, &mut seen)).collect();
        for &vertex in finished.iter().rev() {
            if !search(&self.after, vertex, &mut is_covered).is_empty() {
                search(&self.before, vertex, &mut is_root);
            }
        }
        is_root
    }

    fn explain(&self, cx: Cx<'h>, root: usize, goal: Goal<'h>) -> String {
        let mut text = cx.describe_with(goal, |term| cx.sketch(term, Limits::BRIEF));
        let args = goal.predicate().source_order(goal.args());
        let mut awaited = self.before[root].clone();
        awaited.dedup();
        for (count, &index) in awaited.iter().take(GOALS_SHOWN).enumerate() {
            let Vertex::Variable(variable) = self.vertices[index] else { continue };
            let lead = if count == 0 { "waits for" } else { "or for" };
            let _ = write!(text, "\n  {lead} {}", cx.service::<Names>().of(cx, variable));
            let is_it = |&arg: &Term<'h>| cx.unbound(cx.resolved(arg)) == Some(variable);
            if let Some(position) = args.iter().position(is_it)
                && goal.predicate().is_compiled()
                && !goal.predicate().is_conditional
            {
                let _ = write!(text, " (argument {})", position + 1);
            }
            if cx.is_shared(variable) {
                let _ = write!(text, ", {ON_ANOTHER_NODE}");
            } else if self.is_held_by_waiters_alone(index) {
                text += ", which no goal is left to bind";
            }
        }
        text + &cx.describe_place(goal.place())
    }

    /// Whether every goal that has a variable is waiting for it.
    fn is_held_by_waiters_alone(&self, variable: usize) -> bool {
        let mut seen = vec![false; self.vertices.len()];
        self.after[variable].iter().for_each(|&waiter| seen[waiter] = true);
        let holders = search(&self.before, variable, &mut seen);
        holders.iter().all(|&vertex| !matches!(self.vertices[vertex], Vertex::Goal(_)))
    }
}

/// The unseen vertices that `start` leads to, in depth-first postorder.
fn search(edges: &[Vec<usize>], start: usize, seen: &mut [bool]) -> Vec<usize> {
    let (mut finished, mut path) = (Vec::new(), Vec::new());
    if !std::mem::replace(&mut seen[start], true) {
        path.push((start, edges[start].iter()));
    }
    while let Some((vertex, rest)) = path.last_mut() {
        if let Some(&next) = rest.find(|&&next| !seen[next]) {
            seen[next] = true;
            path.push((next, edges[next].iter()));
        } else {
            finished.push(*vertex);
            path.pop();
        }
    }
    finished
}
