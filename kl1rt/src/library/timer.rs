//! The module `timer`: times of the form `time(Days, Seconds, Microseconds)`, and alarms.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use super::blocking::{self, Alarm, lock};
use super::need_compound;
use crate::base::NativeError;
use crate::machine::{Args, Cx, Predicate, Service, Term};

const SECOND: i128 = 1_000_000;
const DAY: i128 = 86_400 * SECOND;
/// Thousands of years, in microseconds. Twice this still fits a KL1 integer.
const NEVER: i64 = 1 << 57;

/// In microseconds.
fn need_time<'h>(cx: Cx<'h>, time: Term<'h>) -> Result<i128, NativeError> {
    let [days, seconds, micros] = need_compound(cx, time, "time")?;
    let part = |term| cx.need_int(term).map(|it| i128::from(it.get()));
    Ok(part(days)? * DAY + part(seconds)? * SECOND + part(micros)?)
}

fn time_term(cx: Cx<'_>, micros: i128) -> Term<'_> {
    let within_day = micros.rem_euclid(DAY);
    let parts = [micros.div_euclid(DAY), within_day / SECOND, within_day % SECOND];
    cx.structure(cx.intern("time"), &parts.map(|part| (part as i64).into()))
}

fn time_of_day() -> i128 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |it| it.as_micros() as i128)
}

fn combine<'h>(
    cx: Cx<'h>,
    args: Args<'_, 'h>,
    operation: impl FnOnce(i128, i128) -> Term<'h>,
) -> Result<(), NativeError> {
    let [left, right, result] = args.unpack();
    cx.answer(result, operation(need_time(cx, left)?, need_time(cx, right)?));
    Ok(())
}

/// `timer:add/3`
pub static ADD: Predicate = Predicate::native("timer", "add", 3, |cx, args| {
    combine(cx, args, |left, right| time_term(cx, left + right))
});

/// `timer:sub/3`
pub static SUB: Predicate = Predicate::native("timer", "sub", 3, |cx, args| {
    combine(cx, args, |left, right| time_term(cx, left - right))
});

/// `timer:compare/3`
pub static COMPARE: Predicate = Predicate::native("timer", "compare", 3, |cx, args| {
    combine(cx, args, |left, right| {
        cx.intern(["<", "=", ">"][(left.cmp(&right) as isize + 1) as usize]).into()
    })
});

/// `timer:get_time_of_day/1`
pub static GET_TIME_OF_DAY: Predicate =
    Predicate::native("timer", "get_time_of_day", 1, |cx, args| {
        let [time] = args.unpack();
        cx.answer(time, time_term(cx, time_of_day()));
        Ok(())
    })
    .ordered();

fn bounded(delay: i128) -> i64 {
    delay.clamp(0, NEVER.into()) as i64
}

fn bind_after<'h>(cx: Cx<'h>, delay: i128, term: Term<'h>) -> Result<(), NativeError> {
    if delay <= 0 {
        cx.answer(term, Term::NIL);
        return Ok(());
    }
    let clock = cx.service::<Clock>();
    clock.set(clock.0.now() + bounded(delay), Alarm::new(cx, term)).map(drop)
}

/// `timer:instantiate_at/2`
pub static INSTANTIATE_AT: Predicate =
    Predicate::native("timer", "instantiate_at", 2, |cx, args| {
        let [time, term] = args.unpack();
        bind_after(cx, need_time(cx, time)? - time_of_day(), term)
    })
    .ordered();

/// `timer:instantiate_after/2`
pub static INSTANTIATE_AFTER: Predicate =
    Predicate::native("timer", "instantiate_after", 2, |cx, args| {
        let [delay, term] = args.unpack();
        bind_after(cx, need_time(cx, delay)?, term)
    })
    .ordered();

/// `timer:instantiate_every/3`
pub static INSTANTIATE_EVERY: Predicate =
    Predicate::native("timer", "instantiate_every", 3, |cx, args| {
        let [interval, stop, ticks] = args.unpack();
        let interval = bounded(need_time(cx, interval)?);
        await_tick(cx, cx.service::<Clock>().0.now(), interval, stop, ticks)
    })
    .ordered();

fn await_tick<'h>(
    cx: Cx<'h>,
    last: i64,
    interval: i64,
    stop: Term<'h>,
    ticks: Term<'h>,
) -> Result<(), NativeError> {
    let tick = cx.var();
    let (due, serial) = cx.service::<Clock>().set(last + interval, Alarm::new(cx, tick))?;
    cx.run(&TICK, &[interval.into(), stop, ticks, tick, due.into(), serial.into()], cx.place());
    Ok(())
}

static TICK: Predicate = Predicate::native("timer", "instantiate_every", 6, |cx, args| {
    let [interval, stop, ticks, tick, due, serial] = args.unpack();
    let [interval, due, serial] = [interval, due, serial].map(|it| it.to_int().get());
    if cx.need(stop).is_ok() {
        cx.service::<Clock>().fire_early((due, serial));
        cx.answer(ticks, Term::NIL);
        return Ok(());
    }
    cx.need(tick)?;
    let later = cx.var();
    cx.answer(ticks, cx.cons(Term::NIL, later));
    await_tick(cx, due, interval, stop, later)
})
.ordered();

/// When an alarm is due, and a number that tells it from others of that time.
type AlarmKey = (i64, i64);

/// A node's alarms. One thread sleeps for all of them, and only while there are any.
#[derive(Default)]
struct Clock(Arc<SharedClock>);

impl Service for Clock {}

struct SharedClock {
    origin: Instant,
    queue: Mutex<AlarmQueue>,
    changed: Condvar,
}

#[derive(Default)]
struct AlarmQueue {
    alarms: BTreeMap<AlarmKey, Alarm>,
    serial: i64,
    is_watched: bool,
}

impl Default for SharedClock {
    fn default() -> Self {
        Self { origin: Instant::now(), queue: Mutex::default(), changed: Condvar::new() }
    }
}

impl Clock {
    fn set(&self, due: i64, alarm: Alarm) -> Result<AlarmKey, NativeError> {
        let mut queue = lock(&self.0.queue);
        if !queue.is_watched {
            let shared = self.0.clone();
            blocking::spawn(move || shared.watch())?;
            queue.is_watched = true;
        }
        queue.serial += 1;
        let key = (due, queue.serial);
        if queue.alarms.first_key_value().is_none_or(|(&first, _)| key < first) {
            self.0.changed.notify_one();
        }
        queue.alarms.insert(key, alarm);
        Ok(key)
    }

    fn fire_early(&self, key: AlarmKey) {
        lock(&self.0.queue).alarms.remove(&key).into_iter().for_each(Alarm::fire);
        self.0.changed.notify_one();
    }
}

impl Drop for Clock {
    fn drop(&mut self) {
        lock(&self.0.queue).alarms.clear();
        self.0.changed.notify_one();
    }
}

impl SharedClock {
    /// Microseconds on a clock that is never set back.
    fn now(&self) -> i64 {
        self.origin.elapsed().as_micros() as i64
    }

    fn watch(&self) {
        let mut queue = lock(&self.queue);
        while let Some(first) = queue.alarms.first_entry() {
            match u64::try_from(first.key().0 - self.now()) {
                Ok(micros @ 1..) => {
                    let woken = self.changed.wait_timeout(queue, Duration::from_micros(micros));
                    queue = woken.unwrap_or_else(PoisonError::into_inner).0;
                }
                _ => first.remove().fire(),
            }
        }
        queue.is_watched = false;
    }
}
