//! The tables and the timeline that `-s`, `--stats` and `--timeline` ask for.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;

use crate::base::{Ending, Options, sorted_by};
use crate::library::report;
use crate::machine::{Count, Figures, Span};

/// Does what `-s`, `--stats` and `--timeline` ask for.
pub(super) fn publish(options: &Options, figures: &[Figures]) -> Ending {
    if options.show_stats {
        report(format_args!("{}", node_table(figures)));
    }
    if options.counts_predicates {
        report(format_args!("{}", predicate_table(figures.iter().flat_map(|it| &it.counts))));
    }
    if let Some(path) = &options.timeline
        && let Err(problem) = fs::write(path, timeline(figures))
    {
        return Ending::failure(format!("cannot write `{}`: {problem}", path.display()));
    }
    Ending::Finished
}

/// A row for each predicate, summed over the nodes, the busiest first.
fn predicate_table<'a>(counts: impl Iterator<Item = &'a Count>) -> String {
    let mut sums = BTreeMap::<&str, (u64, u64)>::new();
    for count in counts {
        let sum = sums.entry(&count.name).or_default();
        *sum = (sum.0 + count.reductions, sum.1 + count.suspensions);
    }
    let rows = sorted_by(sums.into_iter().collect(), |a, b| b.1.cmp(&a.1));
    let mut table = "    reductions  suspensions  predicate".to_owned();
    for (name, (reductions, suspensions)) in rows {
        let _ = write!(table, "\n{reductions:14}{suspensions:13}  {name}");
    }
    table
}

/// A row for each node.
fn node_table(nodes: &[Figures]) -> String {
    let mut table =
        "node    reductions  suspensions        sent    received     idle ms  idle".to_owned();
    for (node, Figures { reductions, suspensions, sent, received, idle, total, .. }) in
        nodes.iter().enumerate()
    {
        let (millis, share) = (*idle as f64 / 1e6, idle * 100 / total.max(&1));
        let _ = write!(
            table,
            "\n{node:4}{reductions:14}{suspensions:13}{sent:12}{received:12}{millis:12.1}{share:5}%"
        );
    }
    table
}

/// A trace in the JSON format of Chrome, which Perfetto reads, with a track for each node.
fn timeline(nodes: &[Figures]) -> String {
    let mut events = Vec::new();
    for (node, figures) in nodes.iter().enumerate() {
        // Perfetto takes thread 0 for the idle task of the kernel.
        let track = format!(r#""pid":1,"tid":{}"#, node + 1);
        events.push(format!(
            r#"{{"ph":"M",{track},"name":"thread_name","args":{{"name":"node {node}"}}}}"#
        ));
        events.extend(figures.spans.iter().map(|Span { start, end, name }| {
            let (start, length) = (*start as f64 / 1e3, (end - start) as f64 / 1e3);
            format!(r#"{{"ph":"X",{track},"ts":{start},"dur":{length},"name":"{}"}}"#, escape(name))
        }));
    }
    format!("{{\"traceEvents\":[\n{}\n]}}\n", events.join(",\n"))
}

fn escape(text: &str) -> String {
    let escape = |it: char| match it {
        '"' | '\\' | ..' ' => format!("\\u{:04x}", u32::from(it)),
        _ => it.to_string(),
    };
    text.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timeline_has_a_track_for_each_node_and_survives_any_name() {
        let span = Span { start: 1500, end: 4000, name: "m:\"\\\n/0".to_owned() };
        let trace =
            timeline(&[Figures::default(), Figures { spans: vec![span], ..Figures::default() }]);
        let expected = r#"{"traceEvents":[
{"ph":"M","pid":1,"tid":1,"name":"thread_name","args":{"name":"node 0"}},
{"ph":"M","pid":1,"tid":2,"name":"thread_name","args":{"name":"node 1"}},
{"ph":"X","pid":1,"tid":2,"ts":1.5,"dur":2.5,"name":"m:\u0022\u005c\u000a/0"}
]}
"#;
        assert_eq!(trace, expected);
    }
}
