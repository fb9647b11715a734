//! The module `system_control`: collection on request, and a goal to run after the end.

use std::cell::RefCell;

use super::precedence::forget_waits_if;
use crate::base::NativeError;
use crate::machine::{Cx, Pin, Predicate, Service, Term};

fn heap_words(cx: Cx<'_>) -> i64 {
    (cx.bytes_held() / size_of::<Term<'_>>()) as i64
}

/// `system_control:gc/2`
pub static GC: Predicate = Predicate::native("system_control", "gc", 2, |cx, args| {
    let [before, after] = args.unpack();
    cx.answer(before, heap_words(cx));
    cx.node().request_major_collection();
    cx.pause_as(&AFTER_GC, &[after]);
    Ok(())
})
.ordered();

static AFTER_GC: Predicate = Predicate::native("system_control", "gc", 1, |cx, args| {
    let [after] = args.unpack();
    cx.answer(after, heap_words(cx));
    Ok(())
})
.ordered();

#[derive(Default)]
struct Postmortem(RefCell<Option<(&'static Predicate, Pin)>>);

impl Service for Postmortem {}

/// `system_control:postmortem/3`
pub static POSTMORTEM: Predicate =
    Predicate::native("system_control", "postmortem", 3, |cx, args| {
        let [module, goal, done] = args.unpack();
        let module = cx.need_atom(module)?;
        let (name, args) = cx.message(goal).ok_or_else(|| cx.wait_or_type_error(goal, "a goal"))?;
        let found = cx.node().program.find(&cx.name(module), &cx.name(name), args.len());
        let predicate = found.ok_or_else(|| NativeError::error("there is no such predicate"))?;
        let earlier = cx.service::<Postmortem>().0.replace(Some((predicate, cx.pin(goal))));
        if let Some((_, pin)) = earlier {
            cx.unpin(pin);
        }
        cx.answer(done, Term::NIL);
        Ok(())
    })
    .ordered();

/// Replaces all goals by the registered postmortem goal. False if there is none.
pub(crate) fn begin_postmortem(cx: Cx<'_>) -> bool {
    let registered = cx.node().existing_service::<Postmortem>().and_then(|it| it.0.take());
    let Some((predicate, pin)) = registered else { return false };
    let args = cx.message(cx.unpin(pin)).map_or(&[][..], |(_, args)| args);
    cx.abandon_goals();
    cx.supervisor().inspect(|supervisor| supervisor.abandon(cx));
    cx.node().mailbox.cancel_tickets();
    forget_waits_if(cx, |_| true);
    let goal = cx.goal_as_written(predicate, args, predicate.place);
    goal.set_priority(crate::base::Int::new(crate::base::MAIN_PRIORITY));
    cx.schedule(goal);
    true
}
