//! State that is threaded through goals: an output that grows, or an accumulator.

use crate::body::Body;
use crate::driver::Driver;
use crate::generator::{Feature, Generator};
use crate::helper::Helper;

const VECTOR_SIZE: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A stream of integers.
    Numbers,
    /// The stream of an `io:outstream`.
    Text,
    /// A stream of messages with a variable for the reply.
    Questions,
    /// A stream of variables, for a demand-driven producer to bind.
    Demands,
    /// Compound terms, each built with a hole for the next.
    Chain,
    Sum,
    /// A list that is accumulated in reverse.
    Stack,
    Tree,
    Vector,
    /// A short circuit.
    Circuit,
}

impl Kind {
    /// The term that ends an output. An accumulator has none.
    pub fn terminator(self) -> Option<&'static str> {
        match self {
            Self::Numbers | Self::Text | Self::Questions | Self::Demands => Some("[]"),
            Self::Chain => Some("end"),
            Self::Sum | Self::Stack | Self::Tree | Self::Vector | Self::Circuit => None,
        }
    }

    /// Whether the body that opens such a channel has an effect by doing so.
    pub fn has_effect(self) -> bool {
        matches!(self, Self::Text | Self::Circuit)
    }
}

#[derive(Clone)]
pub struct Channel {
    pub kind: Kind,
    pub first: String,
    /// The unbound tail of an output, or the latest value of an accumulator.
    pub current: String,
    /// An estimate from above of the values sent so far.
    pub sent: usize,
}

impl Channel {
    pub fn new(kind: Kind, first: String) -> Self {
        Self { kind, current: first.clone(), first, sent: 0 }
    }

    /// The goal that hands the channel on to `next`.
    pub fn joined_to(&self, next: &str) -> String {
        match self.kind.terminator() {
            Some(_) => format!("{} = {next}", self.current),
            None => format!("{next} = {}", self.current),
        }
    }
}

impl Generator {
    /// A kind of channel that the body may open.
    pub fn kind(&mut self, body: &Body) -> Kind {
        let effects = usize::from(body.depth == 0);
        let kinds = [
            (Kind::Numbers, 10),
            (Kind::Sum, 5),
            (Kind::Stack, 1),
            (Kind::Text, 3 * effects),
            (Kind::Circuit, (1 + self.weight(Feature::Exits, 5)) * effects),
            (Kind::Questions, self.weight(Feature::Requests, 4)),
            (Kind::Demands, self.weight(Feature::Requests, 3)),
            (Kind::Chain, self.weight(Feature::Structures, 3)),
            (Kind::Tree, self.weight(Feature::Structures, 2)),
            (Kind::Vector, self.weight(Feature::Structures, 3)),
        ];
        self.weighted(&kinds)
    }

    pub fn open(&mut self, body: &mut Body, kind: Kind) -> Channel {
        let first = match kind {
            Kind::Sum => self.int(body),
            Kind::Stack => "[]".to_owned(),
            Kind::Tree => "leaf".to_owned(),
            Kind::Circuit => "done".to_owned(),
            _ => self.fresh("S"),
        };
        if kind == Kind::Vector {
            body.goals.push(format!("new_vector({first}, {VECTOR_SIZE})"));
        }
        Channel::new(kind, first)
    }

    /// Puts a value into one of the body's channels.
    pub fn send(&mut self, body: &mut Body, index: usize) {
        let Channel { kind, current, .. } = body.channels[index].clone();
        let (value, next) = (self.operand(body), self.fresh("S"));
        match kind {
            Kind::Numbers => self.send_message(body, &value, &current, &next),
            Kind::Text => {
                let label = self.fresh("t");
                body.goals.push(format!("{current} = [print({label}({value})), nl|{next}]"));
            }
            Kind::Questions => {
                let question = format!("ask({value}, {})", self.new_int(body));
                self.send_message(body, &question, &current, &next);
            }
            Kind::Demands => {
                let demand = self.new_int(body);
                self.send_message(body, &demand, &current, &next);
            }
            Kind::Chain => body.goals.push(format!("{current} = link({value}, {next})")),
            Kind::Sum => {
                let value = self.int(body);
                body.goals.push(format!("{next} := ({current} * 3 + {value}) mod 1009"));
                body.ints.push(next.clone());
            }
            Kind::Stack => body.goals.push(format!("{next} = [{value}|{current}]")),
            Kind::Tree => {
                let key = self.int(body);
                self.call_helper(body, Helper::INSERT, &[&key, &value, &current, &next]);
            }
            Kind::Vector => {
                let index = format!("~({} mod {VECTOR_SIZE})", self.int(body));
                let old = self.new_int(body);
                let arguments = format!("{current}, {index}, {old}, {value}, {next}");
                body.goals.push(format!("set_vector_element({arguments})"));
            }
            Kind::Circuit => {
                let says = !body.is_pure && self.uses(Feature::Prints, 50);
                let helper = if says { Helper::SAY } else { Helper::AFTER };
                self.call_helper(body, helper, &[&value, &current, &next]);
            }
        }
        body.channels[index].current = next;
        body.channels[index].sent += 1;
    }

    fn send_message(&mut self, body: &mut Body, message: &str, stream: &str, rest: &str) {
        if self.rng.percent(12) {
            self.call_helper(body, Helper::SEND, &[message, stream, rest]);
        } else {
            body.goals.push(format!("{stream} = [{message}|{rest}]"));
        }
    }

    /// Gives the contents of a channel that has been ended to whatever reads them.
    pub fn deliver(&mut self, body: &mut Body, channel: Channel) {
        let Channel { kind, first, current, sent } = channel;
        match kind {
            Kind::Numbers => body.add_stream(&first, sent),
            Kind::Stack => body.add_stream(&current, sent),
            Kind::Text => body.goals.push(format!("io:outstream({first}){}", self.pragma(body))),
            Kind::Questions => self.serve(body, Driver::Questions, first, sent),
            Kind::Demands => self.serve(body, Driver::Demands, first, sent),
            Kind::Chain => self.start(body, Driver::Chain, vec![first], sent),
            Kind::Tree => self.start(body, Driver::Tree, vec![current], sent),
            Kind::Sum => body.ints.push(current),
            Kind::Vector => {
                let (index, element) = (self.rng.below(VECTOR_SIZE), self.new_int(body));
                body.goals.push(format!("vector_element({current}, {index}, {element})"));
            }
            Kind::Circuit if self.uses(Feature::Exits, 85) => self.exit_after(body, &current),
            Kind::Circuit => self.report(body, &current),
        }
    }

    /// A server must not see the values of its clients, which may be waiting for its replies.
    fn serve(&mut self, body: &mut Body, driver: Driver, requests: String, count: usize) {
        let mut apart = Body { depth: body.depth, ..body.nested() };
        self.start(&mut apart, driver, vec![requests], count);
        body.goals.extend(apart.goals);
        body.ints.extend(apart.ints);
        body.streams.extend(apart.streams);
    }
}
