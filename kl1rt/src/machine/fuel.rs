//! How predicates pay for their steps.

use crate::base::Place;
use crate::machine::{Cx, Node, Predicate, Preemption, Receiver, Sender, Term, View};

/// The steps between two looks at the stack and the mailbox.
pub(crate) const FUEL: isize = 4096;

/// The goal that [`Cx::in_turn`] leaves.
static PASS: Predicate = Predicate::native("builtin", "=", 2, |cx, args| {
    let [term, result] = args.unpack().map(|it| cx.resolved(it));
    match cx.unbound(result) {
        // Binding this side makes its reader the latest to wait for the term.
        Some(variable) if cx.unbound(term) != Some(variable) => cx.bind(variable, term),
        _ => cx.answer(result, term),
    }
    Ok(())
});

/// The turns of a loop that calls nothing, counted in a register.
pub struct LoopFuel<'h> {
    left: isize,
    node: &'h Node,
}

impl Iterator for LoopFuel<'_> {
    type Item = ();

    #[inline(always)]
    fn next(&mut self) -> Option<()> {
        if self.left == 0 {
            self.node.fuel.set(-1);
            return None;
        }
        self.left -= 1;
        Some(())
    }
}

/// The turns of a loop that calls nothing and moves along a stream by a message each time. It pays
/// at the end of each run, which it must test for anyway.
pub struct Runs<'h> {
    has_begun: bool,
    node: &'h Node,
}

impl<'h> Runs<'h> {
    /// Whether there is fuel for a turn that takes a message from `input`.
    #[inline(always)]
    #[must_use]
    pub fn reading(&self, input: Receiver<'h>) -> bool {
        self.has_begun && (!input.is_at_link() || self.pay(1))
    }

    /// Whether there is fuel for a turn that sends a message to `output`.
    #[inline(always)]
    #[must_use]
    pub fn writing(&self, output: &Sender<'h>) -> bool {
        self.has_begun && output.full_run().is_none_or(|length| self.pay(length as isize))
    }

    #[inline(always)]
    fn pay(&self, steps: isize) -> bool {
        let fuel = self.node.fuel.get() - steps;
        self.node.fuel.set(fuel);
        fuel >= 0
    }
}

impl<'h> Cx<'h> {
    /// Begins one reduction, after the goals that have been woken. False if the fuel is spent.
    #[inline(always)]
    #[must_use]
    pub fn step(self) -> bool {
        self.pay_step() || self.step_after_woken()
    }

    #[inline(always)]
    fn pay_step(self) -> bool {
        let fuel = self.node().fuel.get().wrapping_sub(1);
        self.node().fuel.set(fuel);
        self.clear_blockers();
        fuel >= 0
    }

    #[cold]
    #[inline(never)]
    fn step_after_woken(self) -> bool {
        self.node().preemption.get() == Preemption::Woken && {
            self.run_woken();
            self.pay_step()
        }
    }

    /// Pays for a step, if there is fuel. Unlike [`Self::step`], it runs nothing else.
    #[inline(always)]
    pub(crate) fn take_spare_step(self) -> bool {
        self.node().fuel.get() > 0 && self.pay_step()
    }

    /// As [`Self::step`], for a builtin that does not give way to the goals that it has woken.
    #[inline]
    pub(crate) fn step_past_woken(self) -> bool {
        let node = self.node();
        if node.preemption.get() == Preemption::Woken && node.withheld_fuel.get() > 0 {
            node.withheld_fuel.update(|fuel| fuel - 1);
            node.fuel.set(1);
        }
        self.pay_step()
    }

    /// As [`Self::step`], for a builtin that gives way only if the order can be seen.
    #[inline]
    pub(crate) fn step_unless_observed(self) -> bool {
        if self.node().observers.are_absent() { self.step_past_woken() } else { self.pay_step() }
    }

    /// Whether all that comes before the next goal of a body has run, so that it may run too.
    #[inline(always)]
    #[must_use]
    pub fn has_turn(self) -> bool {
        self.node().fuel.get() > 0 || self.has_turn_after_woken()
    }

    #[cold]
    #[inline(never)]
    fn has_turn_after_woken(self) -> bool {
        if self.node().preemption.get() == Preemption::Woken {
            self.run_woken();
        }
        self.clear_blockers();
        !self.node().is_overtaken.get() && !self.has_woken()
    }

    /// The term, or a variable that becomes it when the goals before this point have run.
    #[inline(always)]
    #[must_use]
    pub fn in_turn(self, term: Term<'h>) -> Term<'h> {
        if self.has_turn() { term } else { self.pass_later(term) }
    }

    #[cold]
    #[inline(never)]
    fn pass_later(self, term: Term<'h>) -> Term<'h> {
        let (goal, result) = self.goal_with_outputs::<1>(&PASS, &[&[term]], Place::UNKNOWN);
        self.pause(goal);
        result.terms()[0]
    }

    /// As many steps as the fuel allows, for the price of one.
    #[inline(always)]
    #[must_use]
    pub fn steps(self) -> LoopFuel<'h> {
        let node = self.node();
        let left = if self.step() { node.fuel.get() + 1 } else { 0 };
        LoopFuel { left, node }
    }

    /// Begins a loop that pays for whole runs of `output`.
    #[inline(always)]
    #[must_use]
    pub fn runs_into(self, output: &mut Sender<'h>) -> Runs<'h> {
        if self.has_one_step() {
            output.leave_room_for_one(self);
        }
        Runs { has_begun: self.step(), node: self.node() }
    }

    /// Begins a loop that pays for whole runs of `input`, and gives its cursor.
    #[inline(always)]
    #[must_use]
    pub fn runs_of(self, input: Term<'h>) -> (Runs<'h>, Receiver<'h>) {
        let input = self.receiver(if self.has_one_step() { self.run_of_one(input) } else { input });
        (Runs { has_begun: self.step(), node: self.node() }, input)
    }

    /// If so, a loop must handle one message only.
    #[inline(always)]
    fn has_one_step(self) -> bool {
        self.node().fuel.get() == 1
    }

    /// The same stream, with its next message in a run of its own.
    #[cold]
    #[inline(never)]
    fn run_of_one(self, input: Term<'h>) -> Term<'h> {
        if let View::Cons(message, rest) = self.view(input) {
            return self.cons(message, rest);
        }
        // The first turn will pay for the link, and must still find fuel.
        self.node().fuel.set(2);
        input
    }
}
