//! The commands of the tracer, which are KLIC's.

use std::collections::HashSet;
use std::ptr;

use super::Heights;
use super::tracer::{Port, Tracer, Visit, Watch};
use crate::base::{Ending, sorted_by};
use crate::library::report;
use crate::machine::{Cx, Goal, Predicate};

const HELP: &str = "\
c, Enter     go on to the next port       l            leap to the next spy point
s            skip this goal's subgoals    a            abort the run
+ N...       trace these subgoals         - N...       do not (both: all, with no N)
N...         toggle these subgoals
S PRED...    set spy points               N PRED...    remove them
t PRED...    trace new goals of these     n PRED...    do not
E PORT...    show these ports             D PORT...    do not
L PORT...    stop at these ports          U PORT...    do not
pd DEPTH     limit the depth of terms     pl LENGTH    limit their length
Q            list the ready goals         W            list the waiting goals
lm, lp       list modules, predicates     =            show the settings
PRED is module:name/arity, module:name, module:, name/arity or name; by default, this goal's.
PORT is call, reduce, suspend, fail or all, or its first letters.";

impl Tracer {
    /// Carries out a command. True if the program is to go on.
    pub(super) fn run_command<'h>(
        &mut self,
        cx: Cx<'h>,
        visit: &mut Visit<'h>,
        line: &str,
    ) -> Result<bool, String> {
        let (command, rest) = split(line);
        let words: Vec<_> = rest.split_whitespace().collect();
        let own = visit.goal.predicate();
        match command {
            "" | "c" => self.is_leaping = false,
            "l" => self.is_leaping = true,
            "s" => visit.mark.watch = Watch::Skipped,
            "a" => cx.node().end(Ending::failure("the run was aborted in the tracer")),
            "+" | "-" | "toggle" => switch_subgoals(visit, command, &words)?,
            "S" | "N" => set(&mut self.spied, predicates(cx, own, &words)?, command == "S"),
            "n" | "t" => set(&mut self.quiet, predicates(cx, own, &words)?, command == "n"),
            "E" | "D" => switch_ports(&mut self.enabled, &words, command == "E")?,
            "L" | "U" => switch_ports(&mut self.leashed, &words, command == "L")?,
            "pd" => limit(&mut self.limits.depth, "depth", rest)?,
            "pl" => limit(&mut self.limits.items, "length", rest)?,
            "Q" => {
                let mut goals: Vec<_> = cx.ready_goals().collect();
                let woken = cx.woken_count();
                goals.splice(woken..woken, cx.paused_goals());
                goals.extend(cx.ready_above(&Heights::new()));
                let priority = |goal: Goal<'_>| cx.priority_named(goal.priority());
                self.dump(cx, visit, sorted_by(goals, |&a, &b| priority(b).cmp(&priority(a))));
            }
            "W" => self.dump(cx, visit, cx.waiting_goals()),
            "lm" => {
                let mut modules = sorted_by(written(cx).map(|it| it.module).collect(), Ord::cmp);
                modules.dedup();
                modules.iter().for_each(|module| report(format_args!("{module}")));
            }
            "lp" => written(cx).for_each(|predicate| self.show_predicate(predicate)),
            "=" => self.show_settings(),
            "?" | "h" => report(format_args!("{HELP}")),
            _ => return Err(format!("there is no command `{command}`; `?` lists them")),
        }
        Ok(matches!(command, "" | "c" | "l" | "s" | "a"))
    }

    fn show_predicate(&self, predicate: &'static Predicate) {
        let sign = if self.quiet.contains(&ptr::from_ref(predicate)) { '-' } else { '+' };
        let spy = if self.spied.contains(&ptr::from_ref(predicate)) { " (spied)" } else { "" };
        report(format_args!("{sign} {predicate}{spy}"));
    }

    fn show_settings(&self) {
        let signs =
            |ports: [bool; 4]| ports.map(|is_on| if is_on { "+" } else { "-" }).join("    ");
        report(format_args!(
            "   port: {}\nenabled:  {}\nleashed:  {}\ndepth = {}; length = {}",
            Port::ALL.map(Port::heading).join(" "),
            signs(self.enabled),
            signs(self.leashed),
            self.limits.depth,
            self.limits.items
        ));
    }
}

/// The command in a line, and its arguments.
fn split(line: &str) -> (&str, &str) {
    match line.chars().next() {
        Some('+' | '-') => line.split_at(1),
        Some('0'..='9') => ("toggle", line),
        _ => line.split_once(char::is_whitespace).unwrap_or((line, "")),
    }
}

fn switch_subgoals(visit: &mut Visit<'_>, command: &str, words: &[&str]) -> Result<(), String> {
    let count = visit.subgoals.len();
    let index = |word: &&str| {
        let index = word.parse().ok().filter(|&index: &usize| index < count);
        index.ok_or(format!("there is no subgoal `{word}` here"))
    };
    let chosen: Vec<_> = words.iter().map(index).collect::<Result<_, _>>()?;
    for index in (0..count).filter(|index| chosen.is_empty() || chosen.contains(index)) {
        let watch = &mut visit.subgoals[index].mark.watch;
        let is_traced = command == "+" || command != "-" && *watch != Watch::Traced;
        *watch = if is_traced { Watch::Traced } else { Watch::Untraced };
    }
    Ok(())
}

fn switch_ports(ports: &mut [bool; 4], words: &[&str], is_on: bool) -> Result<(), String> {
    let names = |word: &str, port: Port| port.name().starts_with(word) || "all".starts_with(word);
    if words.is_empty() || !words.iter().all(|word| Port::ALL.iter().any(|&it| names(word, it))) {
        return Err("the ports are call, reduce, suspend, fail and all".to_owned());
    }
    for port in Port::ALL.into_iter().filter(|&port| words.iter().any(|word| names(word, port))) {
        ports[port as usize] = is_on;
    }
    Ok(())
}

fn limit(value: &mut usize, name: &str, text: &str) -> Result<(), String> {
    if text.is_empty() {
        report(format_args!("{name} = {value}"));
    } else {
        let number = text.trim().parse::<u32>().ok().filter(|&number| number > 0);
        *value = number.ok_or(format!("the {name} is a whole number from 1 up"))? as usize;
    }
    Ok(())
}

fn set(set: &mut HashSet<*const Predicate>, predicates: Vec<&'static Predicate>, is_in: bool) {
    for predicate in predicates.into_iter().map(ptr::from_ref) {
        _ = if is_in { set.insert(predicate) } else { set.remove(&predicate) };
    }
}

fn written(cx: Cx<'_>) -> impl Iterator<Item = &'static Predicate> {
    cx.node().program.predicates().filter(|it| !it.is_conditional)
}

/// The predicates that some words name. A bare name is looked for in the module of `own` first.
fn predicates(
    cx: Cx<'_>,
    own: &'static Predicate,
    words: &[&str],
) -> Result<Vec<&'static Predicate>, String> {
    let mut all = if words.is_empty() { vec![own] } else { Vec::new() };
    for word in words {
        let (module, rest) = word.split_once(':').map_or((None, *word), |it| (Some(it.0), it.1));
        let with_arity = rest.rsplit_once('/').and_then(|it| Some((it.0, it.1.parse().ok()?)));
        let (name, arity) = with_arity.map_or((rest, None), |(name, arity)| (name, Some(arity)));
        let fits = |it: &&Predicate| {
            module.is_none_or(|module| module == it.module)
                && (name.is_empty() || name == it.name)
                && arity.is_none_or(|arity: usize| arity == it.arity())
        };
        let mut found: Vec<_> = written(cx).filter(fits).collect();
        if found.is_empty() {
            return Err(format!("the program has no predicate `{word}`; `lp` lists them"));
        } else if found.iter().any(|it| it.module == own.module) {
            found.retain(|it| it.module == own.module);
        }
        all.extend(found);
    }
    Ok(all)
}
