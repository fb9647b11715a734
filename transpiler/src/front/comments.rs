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
        let gap = self.text[clause.end..next].iter().position(|byte| b"\r\n".contains(byte));
        let above = self.lines_before(clause.start);
        self.above.extend(above);
        // Those inside the clause are part of its text.
        self.lines_before(clause.end);
        self.lines_before(gap.map_or(next, |length| clause.end + length))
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
