//! Builds the term of one clause from its tokens, by operator precedence.
//!
//! The terms that are begun but not finished wait on a stack of our own, not on the call stack.

mod explain;

use std::ops::Range;

use crate::Error;
use crate::numbers::Number;
use crate::operators::{Fixity, Operator, OperatorType, Operators};
use crate::term::{Clause, Node, Shape};
use crate::tokens::{Bracket, Token, TokenKind};

const CLAUSE_PRIORITY: u16 = 1200;
const ARGUMENT_PRIORITY: u16 = 999;

// These two stay operators whatever the table says.
const COMMA: Operator = Operator { kind: OperatorType::Xfy, priority: 1000 };
const BAR: Operator = Operator { kind: OperatorType::Xfy, priority: 1100 };

/// `tokens` is not empty, and has a full stop at its end or nowhere.
pub fn parse(text: &[u8], tokens: &[Token], operators: &Operators) -> Result<Clause, Error> {
    let span = tokens[0].span.start..tokens[tokens.len() - 1].span.end;
    let mut parser = Parser {
        text,
        tokens,
        operators,
        next: 0,
        nodes: vec![],
        open: vec![],
        range_errors: vec![],
    };
    match parser.clause() {
        Ok(()) => Ok(Clause { span, nodes: parser.nodes, range_errors: parser.range_errors }),
        Err(error) => Err(Error { skipped: span, ..error }),
    }
}

struct Parser<'a> {
    text: &'a [u8],
    tokens: &'a [Token],
    operators: &'a Operators,
    next: usize,
    nodes: Vec<Node>,
    open: Vec<(Start, Unfinished<'a>)>,
    range_errors: Vec<Error>,
}

/// Where a term begins.
#[derive(Clone, Copy)]
struct Start {
    token: usize,
    node: usize,
}

/// A term that waits for an operand or an argument.
#[derive(Clone, Copy)]
enum Unfinished<'a> {
    Operation(&'a [u8], Operator),
    Group,
    /// With the number of its arguments so far, counting the one being read.
    Compound(&'a [u8], usize),
    Vector,
    List,
    ListTail,
}

/// A finished term that an operator may still follow.
#[derive(Clone, Copy)]
struct Operand {
    start: Start,
    priority: u16,
}

impl<'a> Parser<'a> {
    /// Each step gives the term that it finished, or `None` if another must be read first.
    fn clause(&mut self) -> Result<(), Error> {
        let mut finished = None;
        loop {
            finished = match finished {
                None => self.begin_term()?,
                Some(left) => match (self.operator_after(left), self.open.last().copied()) {
                    (Some((name, operator)), _) => self.apply(left, name, operator),
                    (None, Some((start, outer))) => self.resume(start, outer)?,
                    (None, None) if self.take(&TokenKind::FullStop) => return Ok(()),
                    (None, None) => return Err(self.cannot_continue()),
                },
            };
        }
    }

    fn begin_term(&mut self) -> Result<Option<Operand>, Error> {
        let start = Start { token: self.next, node: self.nodes.len() };
        let token = self.peek(0);
        self.next += 1;
        Ok(match token {
            Some(TokenKind::Leaf(shape)) => self.finish(start, shape.clone(), 0),
            Some(&TokenKind::Number(number)) => self.finish_number(start, number, false),
            Some(TokenKind::Atom(name)) => self.after_atom(start, name),
            Some(TokenKind::Bar) if !self.starts_term(0) => self.after_atom(start, b"|"),
            Some(TokenKind::Open(bracket)) => match bracket {
                Bracket::Round => self.wait(start, Unfinished::Group),
                Bracket::Square if self.close(*bracket) => self.after_atom(start, b"[]"),
                Bracket::Square => self.wait(start, Unfinished::List),
                Bracket::Curly if self.close(*bracket) => self.finish(start, Shape::Vector, 0),
                Bracket::Curly => self.wait(start, Unfinished::Vector),
            },
            _ => {
                self.next = start.token;
                return Err(self.missing_term());
            }
        })
    }

    fn after_atom(&mut self, start: Start, name: &'a [u8]) -> Option<Operand> {
        if self.opens_arguments(0) {
            self.next += 1;
            self.wait(start, Unfinished::Compound(name, 1))
        } else if let Some(number) = self.negative_number(name, 0) {
            self.next += 1;
            self.finish_number(start, number, true)
        } else if let Some(operator) = self.prefix_operator(name) {
            self.wait(start, Unfinished::Operation(name, operator))
        } else {
            self.finish(start, Shape::Atom(name.to_vec()), 0)
        }
    }

    /// The operator that the atom just read is, unless it is better read as an operand.
    fn prefix_operator(&self, name: &[u8]) -> Option<Operator> {
        let fitting = |name, fixity, limit| {
            self.operators.get(name, fixity).filter(|operator| operator.priority <= limit)
        };
        let operator = fitting(name, Fixity::Prefix, self.limit())?;
        // In `- = a` the second atom can only be an infix operator, so the first is its operand.
        let is_infix = |ahead: usize| {
            matches!(self.peek(ahead), Some(TokenKind::Atom(next))
                if fitting(next, Fixity::Infix, self.limit()).is_some()
                    && self.starts_term(ahead + 1)
                    && !self.opens_arguments(ahead + 1)
                    && self.negative_number(next, ahead + 1).is_none()
                    && fitting(next, Fixity::Prefix, operator.right_limit()).is_none())
        };
        // In `public * / 2` it is the operand of the third.
        (self.starts_term(0) && (!is_infix(0) || is_infix(1))).then_some(operator)
    }

    /// The number that lies ahead, if the atom before it is a minus sign.
    fn negative_number(&self, sign: &[u8], ahead: usize) -> Option<Number> {
        match (sign, self.peek(ahead)?) {
            (b"-", &TokenKind::Number(number)) => Some(number),
            _ => None,
        }
    }

    fn finish_number(
        &mut self,
        start: Start,
        number: Number,
        is_negative: bool,
    ) -> Option<Operand> {
        self.range_errors.extend(number.range_error(is_negative, self.span_from(start)));
        self.finish(start, number.shape(is_negative), 0)
    }

    /// The infix or postfix operator that comes next, if it can take `left` here.
    fn operator_after(&self, left: Operand) -> Option<(&'a [u8], Operator)> {
        let fits = |it: &Operator| it.priority <= self.limit() && left.priority <= it.left_limit();
        let (name, operator): (&[u8], _) = match self.peek(0)? {
            TokenKind::Comma => (b",", COMMA),
            TokenKind::Bar => (b"|", BAR),
            TokenKind::Atom(name) => {
                let infix = self.operators.get(name, Fixity::Infix).filter(fits);
                let postfix = self.operators.get(name, Fixity::Postfix).filter(fits);
                (name, if self.starts_term(1) { infix.or(postfix) } else { postfix.or(infix) }?)
            }
            _ => return None,
        };
        fits(&operator).then_some((name, operator))
    }

    fn apply(&mut self, left: Operand, name: &'a [u8], operator: Operator) -> Option<Operand> {
        self.next += 1;
        if operator.kind.fixity() == Fixity::Postfix {
            self.finish(left.start, compound(name, 1), operator.priority)
        } else {
            self.wait(left.start, Unfinished::Operation(name, operator))
        }
    }

    /// Goes on with the innermost unfinished term, now that it has what it waited for.
    fn resume(&mut self, start: Start, outer: Unfinished<'a>) -> Result<Option<Operand>, Error> {
        self.open.pop();
        Ok(match outer {
            Unfinished::Operation(name, operator) => {
                let arity = if operator.kind.fixity() == Fixity::Infix { 2 } else { 1 };
                self.finish(start, compound(name, arity), operator.priority)
            }
            Unfinished::Group if self.close(Bracket::Round) => Some(Operand { start, priority: 0 }),
            Unfinished::Compound(name, arity) if self.take(&TokenKind::Comma) => {
                self.wait(start, Unfinished::Compound(name, arity + 1))
            }
            Unfinished::Compound(name, arity) if self.close(Bracket::Round) => {
                self.finish(start, compound(name, arity), 0)
            }
            Unfinished::Vector | Unfinished::List if self.take(&TokenKind::Comma) => {
                self.wait(start, outer)
            }
            Unfinished::Vector if self.close(Bracket::Curly) => {
                self.finish(start, Shape::Vector, 0)
            }
            Unfinished::List if self.take(&TokenKind::Bar) => {
                self.wait(start, Unfinished::ListTail)
            }
            Unfinished::List if self.close(Bracket::Square) => {
                let bracket = Start { token: self.next - 1, node: self.nodes.len() };
                self.finish(bracket, Shape::Atom(b"[]".to_vec()), 0);
                self.finish(start, Shape::List, 0)
            }
            Unfinished::ListTail if self.close(Bracket::Square) => {
                self.finish(start, Shape::List, 0)
            }
            _ => {
                self.wait(start, outer);
                return Err(self.cannot_continue());
            }
        })
    }

    fn wait(&mut self, start: Start, term: Unfinished<'a>) -> Option<Operand> {
        self.open.push((start, term));
        None
    }

    fn finish(&mut self, start: Start, shape: Shape, priority: u16) -> Option<Operand> {
        let span = self.span_from(start);
        self.nodes.push(Node { span, size: self.nodes.len() - start.node + 1, shape });
        Some(Operand { start, priority })
    }

    fn span_from(&self, start: Start) -> Range<usize> {
        self.tokens[start.token].span.start..self.tokens[self.next - 1].span.end
    }

    /// The highest priority that the term being read may have.
    fn limit(&self) -> u16 {
        match self.open.last() {
            None | Some((_, Unfinished::Group)) => CLAUSE_PRIORITY,
            Some((_, Unfinished::Operation(_, operator))) => operator.right_limit(),
            Some(_) => ARGUMENT_PRIORITY,
        }
    }

    fn peek(&self, ahead: usize) -> Option<&'a TokenKind> {
        self.tokens.get(self.next + ahead).map(|token| &token.kind)
    }

    fn starts_term(&self, ahead: usize) -> bool {
        use TokenKind::{Atom, Leaf, Number, Open};
        matches!(self.peek(ahead), Some(Atom(_) | Leaf(_) | Number(_) | Open(_)))
    }

    /// Whether a token is a round bracket that touches the token before it.
    fn opens_arguments(&self, ahead: usize) -> bool {
        let at = self.next + ahead;
        self.peek(ahead) == Some(&TokenKind::Open(Bracket::Round))
            && self.tokens[at - 1].span.end == self.tokens[at].span.start
    }

    fn take(&mut self, kind: &TokenKind) -> bool {
        let found = self.peek(0) == Some(kind);
        self.next += usize::from(found);
        found
    }

    fn close(&mut self, bracket: Bracket) -> bool {
        self.take(&TokenKind::Close(bracket))
    }
}

fn compound(name: &[u8], arity: usize) -> Shape {
    if name == b"." && arity == 2 { Shape::List } else { Shape::Compound(name.to_vec()) }
}
