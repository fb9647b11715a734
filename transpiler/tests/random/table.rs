//! Many clauses whose patterns overlap, on several arguments, some of which may be streams.
//!
//! A table is called only with keys that leave it no choice. Its first argument is the number of
//! the row that it takes, or a stream of them. The caller has bound that already, so a wrong
//! choice fails even if every form of the program makes it.

use crate::key::{Field, Form, Key};
use crate::row::Row;
use crate::seeded::Rng;
use crate::terms::Type;

const SAMPLES: usize = 4;
const LONGEST_STREAM: usize = 12;

pub struct Table {
    columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// Whether it has the argument for the numbers of rows.
    pub is_numbered: bool,
}

struct Column {
    /// Patterns are made from these, and so are goals, which therefore often match.
    samples: Vec<Field>,
    is_stream: bool,
}

impl Table {
    pub fn new(rng: &mut Rng) -> Self {
        let (loops, count) = (rng.percent(45), rng.pick(&[1, 1, 2, 2, 3]));
        let column = |index| {
            let depth = rng.pick(&[0, 1, 1, 1, 2, 3]);
            let form = Form::new(rng, depth);
            let mut samples: Vec<_> = (0..SAMPLES).map(|_| form.sample(rng)).collect();
            samples.extend(samples.clone().iter().map(|it| it.varied(rng)));
            Column { samples, is_stream: loops && (index == 0 || rng.percent(50)) }
        };
        let mut columns: Vec<_> = (0..count).map(column).collect();
        rng.shuffle(&mut columns);
        let mut table = Self { columns, rows: Vec::new(), is_numbered: rng.percent(80) };
        for index in 0..=rng.below(4) {
            let row = table.row(rng);
            let mut rows = if rng.percent(50) { row.series(rng) } else { vec![row] };
            rows[0].barrier = (index > 0 && rng.percent(25))
                .then(|| rng.word("otherwise otherwise alternatively"));
            table.rows.extend(rows);
        }
        // What no row accepts is passed over, until a stream ends.
        if loops {
            table.rows.push(table.skipping_row());
        }
        let patterns = vec![Key::Any; table.columns.len()];
        table.rows.push(Row { barrier: Some("otherwise"), patterns, ..Row::default() });
        table
    }

    pub fn width(&self) -> usize {
        self.columns.len() + usize::from(self.is_numbered)
    }

    pub fn loops(&self) -> bool {
        self.columns.iter().any(|it| it.is_stream)
    }

    fn row(&self, rng: &mut Rng) -> Row {
        let (mut row, mut next, mut moves) = (Row::default(), Vec::new(), false);
        for (index, column) in self.columns.iter().enumerate() {
            let count = if column.is_stream { rng.pick(&[1, 1, 1, 1, 1, 2, 0]) } else { 1 };
            let is_whole = self.loops() && !column.is_stream;
            let mut pattern = |_| {
                let sample = rng.pick(&column.samples);
                row.pattern(rng, &sample, is_whole)
            };
            if column.is_stream {
                // Every turn takes a message from the first stream.
                let messages = (0..count.max(usize::from(!moves))).map(pattern).collect();
                moves = true;
                row.patterns.push(Key::list(messages, rest(index)));
                next.push(Some(rest(index)));
            } else {
                let Field(key, _) = pattern(0);
                row.patterns.push(key);
                next.push(None);
            }
        }
        row.next = self.loops().then_some(next);
        row.add_guard(rng);
        row
    }

    fn skipping_row(&self) -> Row {
        let pattern = |(index, column): (usize, &Column)| {
            let skipped = Vec::from_iter(column.is_stream.then_some(Field(Key::Any, Type::Mixed)));
            Key::list(skipped, rest(index))
        };
        Row {
            barrier: Some("otherwise"),
            patterns: self.columns.iter().enumerate().map(pattern).collect(),
            next: Some((0..self.columns.len()).map(|it| Some(rest(it))).collect()),
            ..Row::default()
        }
    }

    /// The arguments of a goal, unless all that were tried leave the table a choice.
    pub fn arguments(&self, rng: &mut Rng) -> Option<Vec<Key>> {
        (0..8 * LONGEST_STREAM).rev().find_map(|tries| {
            let key = |column: &Column| {
                if !column.is_stream {
                    return rng.pick(&column.samples).0;
                }
                let messages = (0..tries / 8).map(|_| rng.pick(&column.samples));
                Key::list(messages.collect(), Key::Leaf("[]"))
            };
            let keys: Vec<_> = self.columns.iter().map(key).collect();
            let numbers = self.outcomes(&keys)?;
            Some(self.is_numbered.then_some(numbers).into_iter().chain(keys).collect())
        })
    }

    /// What the first argument must be, with `_` for all that a doubtful row has a say in.
    fn outcomes(&self, keys: &[Key]) -> Option<Key> {
        let mut outcomes = Vec::new();
        let mut is_settled = false;
        for section in self.sections() {
            let accepting =
                section.filter_map(|index| Some((index, self.rows[index].accepts(keys)?)));
            let (index, bindings) = match &accepting.collect::<Vec<_>>()[..] {
                _ if is_settled => break,
                [] => continue,
                [only] => only.clone(),
                _ => return None,
            };
            let (row, number) = (&self.rows[index], Key::Variable(index.to_string()));
            let step = |(next, key): (&Option<Key>, &Key)| match next {
                Some(Key::Variable(name)) => bindings[name.as_str()].clone(),
                _ => key.clone(),
            };
            outcomes.push(match &row.next {
                Some(next) => {
                    let keys: Vec<_> = next.iter().zip(keys).map(step).collect();
                    Key::list(vec![Field(number, Type::Int)], self.outcomes(&keys)?)
                }
                None => number,
            });
            is_settled = !row.is_doubtful;
        }
        Some(if outcomes.len() == 1 { outcomes.remove(0) } else { Key::Any })
    }

    /// The numbers of the rows from each `otherwise` to the next.
    fn sections(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let mut start = 0;
        let sections = self.rows.chunk_by(|_, next| next.barrier != Some("otherwise"));
        sections.map(move |rows| {
            start += rows.len();
            start - rows.len()..start
        })
    }
}

fn rest(column: usize) -> Key {
    Key::Variable(format!("Tail{column}"))
}
