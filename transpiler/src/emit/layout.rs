//! Lays out again what prettyplease has printed.
//!
//! prettyplease gives each argument of a long call a line of its own, so a nested term takes dozens.
//! Here each statement is first put on one line, and then broken at as few places as will do.

use std::ops::Range;

/// Within a module, which may be indented once more.
const WIDTH: usize = 116;
const INDENT: usize = 4;

/// A statement, a comment, or a line that opens or closes a block.
struct Line {
    depth: usize,
    text: String,
}

pub fn lay_out<'a>(printed: impl Iterator<Item = &'a str>) -> String {
    let mut text = String::new();
    for line in shorten_blocks(join(printed)) {
        write(&mut text, &line.text, line.depth);
    }
    text
}

/// Undoes every line break but those of blocks.
fn join<'a>(printed: impl Iterator<Item = &'a str>) -> Vec<Line> {
    // For each open bracket, whether it is a block's.
    let (mut lines, mut open, mut is_finished) = (Vec::<Line>::new(), Vec::new(), true);
    for code in printed.map(str::trim_start) {
        let ends_block = code.starts_with('}') && open.last() == Some(&true);
        match lines.last_mut().filter(|_| !is_finished && !ends_block) {
            Some(line) => append(&mut line.text, code),
            None => {
                let depth = open.iter().filter(|is_block| **is_block).count();
                lines.push(Line {
                    depth: depth - usize::from(code.starts_with('}')),
                    text: code.into(),
                });
            }
        }
        if code.starts_with("//") {
            continue;
        }
        if code.starts_with('>')
            && !code.starts_with("> ")
            && !code.starts_with(">=")
            && !code.starts_with(">>")
        {
            open.pop();
        }
        for (index, byte) in outside_strings(code) {
            match byte {
                b'(' | b'[' => open.push(false),
                b'{' => open.push(!opens_list(&code[..index])),
                b')' | b']' | b'}' => drop(open.pop()),
                _ => {}
            }
        }
        open.extend(code.ends_with('<').then_some(false));
        is_finished = open.last() != Some(&false)
            && (code.ends_with(['{', '}', ';', ',']) || code.starts_with("#["));
    }
    lines
}

/// Whether a brace after this holds the fields of a struct or the names of a `use`, and is no block.
fn opens_list(before: &str) -> bool {
    before.ends_with("Outputs ") || before.ends_with("::")
}

fn append(text: &mut String, code: &str) {
    let closes = code.starts_with([')', ']', '}']) || code.starts_with(">(");
    if closes && text.ends_with(',') {
        text.pop();
    }
    let is_import = text.starts_with("use ");
    let is_tight = closes && (is_import || !code.starts_with('}')) || code.starts_with('.');
    if !is_tight && !text.ends_with(['(', '[', '<']) && !text.ends_with("::{") {
        text.push(' ');
    }
    *text += code;
}

/// Puts a block that is only a jump, or the whole of an arm or a closure, on the line that opens it.
fn shorten_blocks(lines: Vec<Line>) -> Vec<Line> {
    let (mut done, mut starts) = (Vec::<Line>::new(), Vec::new());
    for line in lines {
        let start = line.text.starts_with('}').then(|| starts.pop()).flatten();
        let opens = line.text.ends_with('{') && !line.text.starts_with("//");
        done.push(line);
        match start.filter(|_| !opens).and_then(|start| Some((start, shortened(&done[start..])?))) {
            Some((start, short)) => drop(done.splice(start.., short)),
            None => starts.extend(opens.then(|| done.len() - 1)),
        }
    }
    done
}

fn shortened(block: &[Line]) -> Option<Vec<Line>> {
    let [Line { depth, text: head }, inner @ .., last] = block else { return None };
    let line = |text: String| fits(&text, *depth).then_some(Line { depth: *depth, text });
    let arm = head.strip_suffix("=> {");
    match (inner, arm) {
        ([only], _) if only.text.starts_with("//") => None,
        ([only], Some(arm)) => {
            Some(vec![line(format!("{arm}=> {},", only.text.trim_end_matches(';')))?])
        }
        ([only], None) if head.ends_with("| {") && !only.text.ends_with(';') => {
            let text = format!("{}{}{}", &head[..head.len() - 1], only.text, &last.text[1..]);
            Some(vec![Line { depth: *depth, text }])
        }
        ([only], None) if head.starts_with("const fn ") => {
            Some(vec![line(format!("{head} {} }}", only.text))?])
        }
        ([only], None)
            if is_jump(&only.text) && (head.starts_with("if ") || head.starts_with("let ")) =>
        {
            let jump = if last.text == "};" { only.text.trim_end_matches(';') } else { &only.text };
            Some(vec![line(format!("{head} {jump} {}", last.text))?])
        }
        ([first, arms @ .., _], Some(arm))
            if first.text.starts_with("match ") && arms.iter().all(|it| it.depth > first.depth) =>
        {
            let moved = arms.iter().map(|it| Line { depth: it.depth - 1, text: it.text.clone() });
            let (head, end) = (line(format!("{arm}=> {}", first.text))?, line("},".to_owned())?);
            Some([head].into_iter().chain(moved).chain([end]).collect())
        }
        _ => None,
    }
}

fn is_jump(code: &str) -> bool {
    code.split([' ', ';'])
        .next()
        .is_some_and(|word| ["break", "continue", "return"].contains(&word))
}

fn fits(code: &str, depth: usize) -> bool {
    depth * INDENT + code.len() <= WIDTH
}

fn write(text: &mut String, code: &str, depth: usize) {
    if fits(code, depth) || code.starts_with("//") || !write_broken(text, code, depth) {
        text.extend([&" ".repeat(depth * INDENT), code, "\n"]);
    }
}

/// False if there is no place to break it.
fn write_broken(text: &mut String, code: &str, depth: usize) -> bool {
    let outline = Outline::of(code);
    let ands: Vec<_> = outline.find(" && ").collect();
    if !ands.is_empty() {
        let (test, brace) = code.strip_suffix(" {").map_or((code, None), |it| (it, Some("{")));
        let starts = [0].into_iter().chain(ands.iter().map(|it| it + 1));
        let pieces = starts.zip(ands.iter().copied().chain([test.len()]));
        let mut lines = fill(pieces.map(|(start, end)| &test[start..end]), depth + 1).into_iter();
        lines.next().inspect(|first| write(text, first, depth));
        lines.for_each(|line| write(text, &line, depth + 1));
        brace.inspect(|brace| write(text, brace, depth));
        return true;
    }
    let value = outline.find(" = ").next().map(|it| it + 2).filter(|_| !code.ends_with('{'));
    let method = outline.find(".").filter(|&it| code[..it].ends_with(')')).last();
    let is_enough = |at: &usize| fits(code[*at..].trim_start(), depth + 1);
    let cut = [method, value].into_iter().flatten().filter(|&at| fits(&code[..at], depth));
    if let Some(at) = cut.clone().find(is_enough).or(cut.clone().find(|&at| Some(at) == method)) {
        write(text, &code[..at], depth);
        write(text, code[at..].trim_start(), depth + 1);
        return true;
    }
    let Some(group) = group_to_break(code, depth) else { return false };
    write(text, &code[..group.start], depth);
    let with_comma = |item: &str| if item == ".." { item.to_owned() } else { format!("{item},") };
    let items: Vec<_> = items(code[group.clone()].trim()).map(with_comma).collect();
    for line in fill(items.iter().map(String::as_str), depth + 1) {
        write(text, &line, depth + 1);
    }
    write(text, &code[group.end..], depth);
    true
}

/// The inside of the longest pair of brackets, or of one at its end if that is too long by itself.
fn group_to_break(code: &str, depth: usize) -> Option<Range<usize>> {
    let group = Outline::of(code).groups.into_iter().max_by_key(Range::len)?;
    let (inside, start) = (&code[group.clone()], group.start);
    let last = items(inside).last()?;
    let offset = start + inside.rfind(last)?;
    let inner = (!fits(last, depth + 1)).then(|| group_to_break(last, depth)).flatten();
    let inner = inner.map(|it| offset + it.start..offset + it.end);
    // Brackets around a lone operand are no list, and take no comma.
    let is_list = items(inside).count() > 1
        || !code[..start - 1].ends_with([' ', '(', '&', '-', '!']) && start > 1
        || code[..start].ends_with('[');
    inner.filter(|it| fits(&code[..it.start], depth)).or(is_list.then_some(group))
}

/// Joins pieces into lines that fit. One that is too long has a line to itself.
fn fill<'a>(pieces: impl Iterator<Item = &'a str>, depth: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        match lines.last_mut().filter(|line| (depth * INDENT + line.len() + piece.len()) < WIDTH) {
            Some(line) => line.extend([" ", piece]),
            None => lines.push(piece.to_owned()),
        }
    }
    lines
}

/// What lies between the outermost commas, but for those among the parameters of a closure.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut ends: Vec<_> = Outline::of(list).find(",").collect();
    ends.push(list.len());
    let mut start = 0;
    ends.into_iter().filter_map(move |end| {
        let item = list[start..end].trim();
        let is_open = item.starts_with('|') && item.matches('|').count() == 1;
        start = if is_open { start } else { end + 1 };
        Some(item).filter(|it| !is_open && !it.is_empty())
    })
}

/// The outermost level of a line.
struct Outline<'a> {
    code: &'a str,
    /// The positions that lie in no brackets and no string.
    outside: Vec<usize>,
    /// The insides of its pairs of brackets.
    groups: Vec<Range<usize>>,
}

impl<'a> Outline<'a> {
    fn of(code: &'a str) -> Self {
        let (mut outline, mut open) = (Self { code, outside: vec![], groups: vec![] }, Vec::new());
        for (index, byte) in outside_strings(code) {
            match byte {
                b'(' | b'[' | b'{' => open.push(index + 1),
                b')' | b']' | b'}' => {
                    let start = open.pop().filter(|&it| {
                        open.is_empty() && (byte != b'}' || opens_list(&code[..it - 1]))
                    });
                    outline.groups.extend(start.map(|start| start..index));
                }
                _ if open.is_empty() => outline.outside.push(index),
                _ => {}
            }
        }
        outline
    }

    fn find(&self, text: &'static str) -> impl Iterator<Item = usize> {
        let code = self.code.as_bytes();
        self.outside.iter().copied().filter(move |&at| code[at..].starts_with(text.as_bytes()))
    }
}

fn outside_strings(code: &str) -> impl Iterator<Item = (usize, u8)> {
    let (mut is_inside, mut is_escaped) = (false, false);
    code.bytes().enumerate().filter(move |&(_, byte)| {
        let was_inside = is_inside;
        is_inside ^= byte == b'"' && !is_escaped;
        is_escaped = is_inside && byte == b'\\' && !is_escaped;
        !was_inside && !is_inside
    })
}
