//! Builtins that only compute outputs from inputs.

/// Declares each builtin twice: as a function that returns the outputs, and as the predicate whose
/// goal is created if the function has to wait or to report an error. The predicate lists the
/// arguments in the order of KL1. A body has no side effect, so it may be retried.
///
/// The block after `usually` is inlined into the caller, and gives `None` for what it cannot do.
macro_rules! functions {
    ($(
        $(#[$doc:meta])*
        static $predicate:ident = $module:literal : $name:literal ($($arg:ident),*);
        fn $function:ident($cx:ident $(, $input:ident)*) -> ($($output:ident),*) $body:block
        $(usually $shortcut:block)?
    )*) => {$(
        #[allow(unused_parens)]
        mod $function {
            use super::*;

            pub type Outputs<'h> = ($(functions!(@term 'h $output)),*);

            #[inline]
            pub fn compute<'h>($cx: Cx<'h> $(, $input: Term<'h>)*) -> Result<Outputs<'h>, NativeError> $body

            #[inline(never)]
            pub fn call<'h>(cx: Cx<'h>, $($input: Term<'h>,)* at: Place) -> Outputs<'h> {
                compute(cx $(, $input)*).unwrap_or_else(|_| {
                    $(let $output = cx.var();)*
                    cx.run(&$predicate, &[$($arg),*], at);
                    ($($output),*)
                })
            }

            pub fn run<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
                let [$($arg),*] = args.unpack();
                let targets = [$($output),*];
                let ($($output),*) = compute(cx $(, $input)*)?;
                targets.into_iter().zip([$($output),*]).for_each(|(it, value)| cx.answer(it, value));
                Ok(())
            }
        }

        $(#[$doc])*
        #[inline]
        #[must_use]
        pub fn $function<'h>($cx: Cx<'h>, $($input: Term<'h>,)* at: Place) -> $function::Outputs<'h> {
            $(if let Some(outputs) = $shortcut {
                return outputs;
            })?
            $function::call($cx, $($input,)* at)
        }

        $(#[$doc])*
        pub static $predicate: Predicate =
            Predicate::native($module, $name, [$(stringify!($arg)),*].len(), $function::run);
    )*};
    (@term $brand:lifetime $output:ident) => { Term<$brand> };
}

pub(super) use functions;
