//! Goals with `@priority`, `@lower_priority` or `@node`.

use crate::base::{Int, NativeError, Place};
use crate::machine::{Args, Build, Cx, Items, Predicate, Term};

impl<'h> Cx<'h> {
    /// `Goal@priority(P)`
    #[inline]
    pub fn spawn_at_priority(
        self,
        priority: impl Build<'h>,
        predicate: &'static Predicate,
        args: impl Items<'h>,
        at: Place,
    ) {
        self.spawn_with_priority(priority.build(self), predicate, args.terms(self).as_ref(), at);
    }

    /// `Goal@lower_priority(D)`
    #[inline]
    pub fn spawn_lower(
        self,
        by: impl Build<'h>,
        predicate: &'static Predicate,
        args: impl Items<'h>,
        at: Place,
    ) {
        self.spawn_below(by.build(self), predicate, args.terms(self).as_ref(), at);
    }

    /// `Goal@node(N)`
    #[inline]
    pub fn spawn_on_node(
        self,
        node: impl Build<'h>,
        predicate: &'static Predicate,
        args: impl Items<'h>,
        at: Place,
    ) {
        self.spawn_on(node.build(self), predicate, args.terms(self).as_ref(), at);
    }

    #[inline]
    pub(crate) fn spawn_with_priority(
        self,
        priority: Term<'h>,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) {
        self.with_pragma(&PRIORITY, priority, predicate, args, at, |priority| priority);
    }

    #[inline]
    pub(crate) fn spawn_below(
        self,
        by: Term<'h>,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) {
        self.with_pragma(&LOWER_PRIORITY, by, predicate, args, at, |by| self.real_priority() - by);
    }

    #[inline(always)]
    fn with_pragma(
        self,
        pragma: &'static Predicate,
        value: Term<'h>,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
        priority: impl FnOnce(Int) -> Int,
    ) {
        let Some(value) = self.resolved(value).as_int() else {
            return self.run(pragma, &[value, self.predicate(predicate), self.vector(args)], at);
        };
        let goal = self.goal_as_written(predicate, args, at);
        goal.set_priority(self.priority_word(priority(value).max(Int::new(0))));
        if goal.priority() == self.priority() { self.pause(goal) } else { self.schedule(goal) }
    }

    pub(crate) fn spawn_on(
        self,
        node: Term<'h>,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) {
        match (self.resolved(node).as_int(), self.peers()) {
            (Some(node), Some(peers)) => {
                let to = node.get().rem_euclid(self.node().count as i64) as usize;
                // A goal for this node is also deferred to the end of the slice, unless it is
                // ordered. Otherwise its work would delay the goals that its caller has yet to
                // send.
                if to == self.node().number && predicate.is_ordered {
                    self.call(predicate, args, at);
                } else {
                    peers.send(self, to, self.goal_as_written(predicate, args, at));
                }
            }
            (Some(_), None) => self.call(predicate, args, at),
            (None, _) => {
                let pragma = if self.is_in_group() { &NODE_IN_GROUP } else { &NODE };
                self.run(pragma, &[node, self.predicate(predicate), self.vector(args)], at);
            }
        }
    }
}

type Spawn = for<'h> fn(Cx<'h>, Term<'h>, &'static Predicate, &[Term<'h>], Place);

/// Runs a goal whose pragma's argument was unbound, once that is an integer.
fn await_pragma<'h>(cx: Cx<'h>, args: Args<'_, 'h>, spawn: Spawn) -> Result<(), NativeError> {
    let [value, predicate, args] = args.unpack();
    let value = cx.need_int(value)?.into();
    spawn(
        cx,
        value,
        cx.need_predicate(predicate)?,
        &cx.need_vector(args)?.to_terms(cx),
        cx.place(),
    );
    Ok(())
}

static PRIORITY: Predicate = Predicate::native("builtin", "@priority", 3, |cx, args| {
    await_pragma(cx, args, |cx, value, predicate, args, at| {
        cx.spawn_with_priority(value, predicate, args, at)
    })
});

static LOWER_PRIORITY: Predicate =
    Predicate::native("builtin", "@lower_priority", 3, |cx, args| {
        await_pragma(cx, args, |cx, value, predicate, args, at| {
            cx.spawn_below(value, predicate, args, at)
        })
    });

/// As in KLIC, a goal that never learns its node is no deadlock. But its group must wait for it.
static NODE: Predicate = Predicate::native("builtin", "@node", 3, await_node).daemon().caller();
static NODE_IN_GROUP: Predicate = Predicate::native("builtin", "@node", 3, await_node).caller();

fn await_node<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    await_pragma(cx, args, |cx, value, predicate, args, at| cx.spawn_on(value, predicate, args, at))
}
