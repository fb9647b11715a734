//! Uses of the built-in merger.
//!
//! Specialising may change how it interleaves inputs that are being produced at the same time, so
//! no use lets that be seen.

use crate::body::Body;
use crate::generator::Generator;
use crate::helper::Helper;

impl Generator {
    pub fn merger(&mut self, body: &mut Body) {
        let (input, output) = (self.fresh("S"), self.fresh("S"));
        let name = self.rng.pick(&["merge(", "generic:new(merge, "]);
        body.goals.push(format!("{name}{input}, {output})"));
        if body.streams.is_empty() || self.rng.percent(30) {
            let length = self.split(body, &input);
            return self.add_output(body, &output, length);
        }
        let (left, right) = (self.stream(body), self.stream(body));
        let length = left.length + right.length;
        let (left, right) = (left.term, right.term);
        match self.rng.below(3) {
            // Both inputs are complete before the merger is given them.
            0 => {
                let (partial, complete) = (self.fresh("S"), format!("{{{left}, {right}}}"));
                self.when_closed(body, &left, &complete, &partial);
                self.when_closed(body, &right, &partial, &input);
                self.add_output(body, &output, length);
            }
            // The second input starts when the first has ended.
            1 => {
                let delayed = self.fresh("S");
                body.goals.push(format!("{input} = {{{left}, {delayed}}}"));
                self.when_closed(body, &left, &right, &delayed);
                self.add_output(body, &output, length);
            }
            // The inputs race, but the reader only adds the messages up.
            _ => {
                body.goals.push(format!("{input} = {{{left}, {right}}}"));
                let total = self.new_int(body);
                self.call_helper(body, Helper::TOTAL, &[&output, "0", &total]);
            }
        }
    }

    /// Binds `target` to `term` when the stream has ended.
    fn when_closed(&mut self, body: &mut Body, stream: &str, term: &str, target: &str) {
        let total = self.fresh("V");
        self.call_helper(body, Helper::TOTAL, &[stream, "0", &total]);
        self.call_helper(body, Helper::AFTER, &[&total, term, target]);
    }

    /// Calls a new predicate that splits the input, and writes each part whole without waiting.
    /// Gives the number of messages.
    fn split(&mut self, caller: &mut Body, input: &str) -> usize {
        let predicate = self.fresh("split");
        let name = self.place(predicate);
        let mut body = Body { module: name.module, ints: vec!["P".to_owned()], ..caller.nested() };
        let parts: Vec<_> = (0..2 + self.rng.below(2)).map(|_| self.fresh("S")).collect();
        body.goals.push(format!("In = {{{}}}", parts.join(", ")));
        let mut length = 0;
        for part in &parts {
            if body.depth < 3 && self.rng.percent(15) {
                length += self.split(&mut body, part);
                continue;
            }
            let (first, rest) = (self.rng.below(100).to_string(), self.rng.pick(&["[]", "[P]"]));
            if self.rng.percent(70) {
                self.call_helper_with(&mut body, Helper::SEND, &[&first, part, rest], "");
            } else {
                body.goals.push(format!("{part} = [{first}|{rest}]"));
            }
            length += 2;
        }
        let goals = self.conjunction(body, ", ");
        self.define(name.module, &format!("{}(P, In) :- {goals}.\n", name.predicate));
        let parameter = self.int(caller);
        caller.call(&name, &[&parameter, input], "");
        length
    }
}
