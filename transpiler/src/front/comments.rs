//! Hands out the comments of a file to the clauses that they describe.

use std::ops::Range;

use kl1_syntax::File;

pub struct Comments<'a> {
    text: &'a [u8],
    unread: &'a [Range<usize>],
    /// Lines passed since the last [`Self::take_above`].
    above: Vec<String>,
}

impl<'a> Comments<'a> {
    pub fn new(text: &'a [u8], file: &'a File) -> Self {
        Self { text, unread: &file.comments, above: Vec::new() }
    }

    /// Moves past a clause, and gives the lines of the comments that follow it on its last line.
    /// `next` is where the next clause starts.
    pub fn pass(&mut self, clause: Range<usize>, next: usize) -> Vec<String> {
        let above = self.lines_before(clause.start);
        self.above.extend(above);
        // Those inside the clause are part of its text.
        self.lines_before(clause.end);
        self.rest_of_line(clause.end, next)
    }

    /// Moves past a directive that keeps its comments. Gives its own, and those above or after each
    /// of its parts.
    pub fn pass_parts(
        &mut self,
        clause: Range<usize>,
        parts: &[Range<usize>],
        next: usize,
    ) -> (Vec<String>, Vec<Vec<String>>) {
        let mut own = self.lines_before(clause.start);
        let is_one_line = self.line_end(clause.start, clause.end) == clause.end;
        let last_limit = if is_one_line { clause.end } else { next };
        let limits = parts.iter().skip(1).map(|part| part.start).chain([last_limit]);
        let of_parts = parts.iter().zip(limits).map(|(part, end)| self.rest_of_line(part.end, end));
        let of_parts = of_parts.collect();
        own.extend(self.rest_of_line(clause.end, next));
        (own, of_parts)
    }

    /// The lines up to the end of the line that `offset` is on, but not beyond `limit`.
    fn rest_of_line(&mut self, offset: usize, limit: usize) -> Vec<String> {
        self.lines_before(self.line_end(offset, limit))
    }

    fn line_end(&self, offset: usize, limit: usize) -> usize {
        (offset..limit).find(|&at| b"\r\n".contains(&self.text[at])).unwrap_or(limit)
    }

    pub fn take_above(&mut self) -> Vec<String> {
        std::mem::take(&mut self.above)
    }

    /// All the lines that have not been handed out.
    pub fn finish(&mut self) -> Vec<String> {
        [self.take_above(), self.lines_before(self.text.len())].concat()
    }

    fn lines_before(&mut self, offset: usize) -> Vec<String> {
        let count = self.unread.partition_point(|comment| comment.start < offset);
        let (read, unread) = self.unread.split_at(count);
        self.unread = unread;
        read.iter().flat_map(|it| lines(&String::from_utf8_lossy(&self.text[it.clone()]))).collect()
    }
}

fn lines(comment: &str) -> Vec<String> {
    let tidy = |line: &str| line.strip_prefix(' ').unwrap_or(line).trim_end().to_owned();
    let Some(block) = comment.strip_prefix("/*").and_then(|it| it.strip_suffix("*/")) else {
        return vec![tidy(comment.trim_start_matches('%'))];
    };
    let block = block.trim_matches('*').trim().replace("\r\n", "\n");
    let lines = block.split_terminator(['\r', '\n']);
    lines.map(|line| tidy(line.trim_start().strip_prefix(['*', '%']).unwrap_or(line))).collect()
}
