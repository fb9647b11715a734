//! The class `random_numbers`: an endless list, made as it is read.

use crate::base::NativeError;
use crate::machine::{Cx, Predicate, Term};

const BATCH: usize = 256;

/// The generator that POSIX specifies for `nrand48`.
struct Generator(i64);

impl Generator {
    const BITS: u32 = 31;

    /// Spreads the seed as a 32-bit KLIC does, so that the numbers are the same.
    fn seeded(seed: i64) -> Self {
        let part = |shift: u32| seed >> shift & 0xffff;
        Self(part(0) << 32 | part(8) << 16 | part(16))
    }

    fn next(&mut self) -> i64 {
        self.0 = self.0.wrapping_mul(0x5_deec_e66d).wrapping_add(0xb) & ((1 << 48) - 1);
        self.0 >> (48 - Self::BITS)
    }

    /// Draws again rather than favour the small numbers.
    fn below(&mut self, range: i64) -> i64 {
        let draws = if range >> Self::BITS == 0 { 1 } else { 2 };
        let fair = ((1 << (draws * Self::BITS)) - 1) / range * range;
        loop {
            let number = (0..draws).fold(0, |high, _| high << Self::BITS | self.next());
            if number < fair {
                return number % range;
            }
        }
    }
}

/// `generic:new(random_numbers, List, Range)`
pub static NEW_2: Predicate = Predicate::native("generic", "new_random_numbers", 2, |cx, args| {
    let [list, range] = args.unpack();
    start(cx, list, range, 0.into())
});

/// `generic:new(random_numbers, List, Range, Seed)`
pub static NEW_3: Predicate = Predicate::native("generic", "new_random_numbers", 3, |cx, args| {
    let [list, range, seed] = args.unpack();
    start(cx, list, range, seed)
});

fn start<'h>(
    cx: Cx<'h>,
    list: Term<'h>,
    range: Term<'h>,
    seed: Term<'h>,
) -> Result<(), NativeError> {
    let (limit, seed) = (cx.need_int(range)?.get(), cx.need_int(seed)?.get());
    if limit < 1 {
        return Err(cx.wait_or_type_error(range, "a positive integer"));
    }
    extend(cx, list, limit, Generator::seeded(seed));
    Ok(())
}

static MORE: Predicate = Predicate::native("generic", "random_numbers", 3, |cx, args| {
    let [list, range, state] = args.unpack();
    extend(cx, list, range.to_int().get(), Generator(state.to_int().get()));
    Ok(())
})
.on_demand();

fn extend<'h>(cx: Cx<'h>, list: Term<'h>, range: i64, mut generator: Generator) {
    let numbers: [Term<'h>; BATCH] = std::array::from_fn(|_| generator.below(range).into());
    let tail = cx.var();
    cx.answer(list, cx.list_from(&numbers, tail));
    let args = [tail, range.into(), generator.0.into()];
    // The list may have been unified with a longer one, whose end is wanted already.
    match cx.unbound(cx.resolved(tail)).filter(|it| !it.has_waiters()) {
        Some(tail) => cx.wait_for(tail, cx.goal(&MORE, &args, cx.place())),
        None => cx.pause_as(&MORE, &args),
    }
}
