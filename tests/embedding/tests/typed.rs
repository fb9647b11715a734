//! Predicates with signatures, as a host meets them.

use std::future::Future;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::thread;

use kl1_embedding::kl1::shapes::{self, Shape};
use kl1rt::{Error, ErrorKind, FromValue, Runtime, ToValue, Value};

const SQUARE: Shape = Shape::Rect { width: 2.0, height: 2.0 };

fn term(text: &str) -> Value {
    text.parse().unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conversion, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

fn block_on<T>(future: impl Future<Output = T> + Send) -> T {
    let mut future = pin!(future);
    loop {
        match future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(value) => return value,
            Poll::Pending => thread::yield_now(),
        }
    }
}

#[test]
fn a_function_takes_and_gives_the_declared_types() {
    let runtime = &Runtime::new();
    let group = Shape::Group { parts: vec![Shape::Dot, SQUARE, Shape::Circle { radius: 1.0 }] };
    assert_eq!(shapes::area(runtime, &group), Ok(7.0));
    let larger = Shape::Rect { width: 3.0, height: 3.0 };
    assert_eq!(shapes::scale(runtime, &[SQUARE, Shape::Dot], 1.5), Ok(vec![larger, Shape::Dot]));
}

#[test]
fn an_output_comes_when_it_is_complete() {
    let parts = vec![Shape::Rect { width: 1.0, height: 2.0 }, Shape::Dot];
    assert_eq!(shapes::late(&Runtime::new()), Ok(Shape::Group { parts }));
}

#[test]
fn a_client_has_a_method_for_each_message() -> Result<(), Error> {
    let server = shapes::serve(&Runtime::new())?;
    let areas = server.watch()?;
    server.add(&SQUARE)?;
    let other = server.clone();
    thread::spawn(move || other.add(&Shape::Dot)).join().unwrap()?;
    assert_eq!(server.total(), Ok(4.0));
    assert_eq!(server.find(1), Ok((Some(SQUARE), 2)));
    server.close_()?;
    assert_eq!(server.find(0), Ok((None, 0)));
    server.close().wait()?;
    assert_eq!(areas.collect::<Result<Vec<_>, _>>(), Ok(vec![4.0, 0.0]));
    Ok(())
}

#[test]
fn each_method_has_an_async_form() -> Result<(), Error> {
    let server = shapes::serve(&Runtime::new())?;
    block_on(async {
        let mut areas = server.watch_async().await?;
        server.add_async(&SQUARE).await?;
        assert_eq!(server.total_async().await, Ok(4.0));
        assert_eq!(areas.next_async().await, Some(Ok(4.0)));
        server.close().await
    })
}

#[test]
fn a_server_outlives_a_refused_message_and_a_dropped_reply_but_not_a_failure() {
    let server = shapes::serve(&Runtime::new()).unwrap();
    assert_refused(server.find(i64::MAX), "60 bits");
    assert_eq!(server.forget().unwrap_err().kind(), ErrorKind::Deadlock);
    server.add(&SQUARE).unwrap();
    assert_eq!(server.find(-1).unwrap_err().kind(), ErrorKind::Failure);
    assert_eq!(server.add(&SQUARE).unwrap_err().kind(), ErrorKind::Failure);
}

#[test]
fn plain_streams_have_typed_ends() -> Result<(), Error> {
    let runtime = &Runtime::new();
    let (sender, mut areas, count) = shapes::areas(runtime)?;
    sender.send(&SQUARE)?;
    assert_eq!(areas.next(), Some(Ok(4.0)));
    block_on(sender.send_async(&Shape::Dot))?;
    drop(sender);
    assert_eq!((areas.collect(), count.wait()), (Ok(vec![0.0]), Ok(2)));

    let (words, count) = shapes::count(runtime)?;
    ["an", "atom", "[]"].into_iter().try_for_each(|word| words.send(word))?;
    words.close().wait()?;
    assert_eq!(count.wait(), Ok(3));
    Ok(())
}

#[test]
fn a_term_of_another_type_is_an_error_and_more_may_follow() {
    let stream = term("[square(1.0), group([rect(1.0, 2)]), group([dot|x]), 7, dot]");
    let mut shapes = shapes::broken(&Runtime::new(), &stream).unwrap();
    let mut next = || shapes.next().unwrap();
    assert_refused(next(), "expected a term of the type `shape`, but found square(1.0)");
    assert_refused(next(), "expected a float, but found 2 in rect(1.0,2)");
    assert_refused(next(), "expected a list");
    assert_refused(next(), "expected a term of the type `shape`, but found 7");
    assert_eq!(next(), Ok(Shape::Dot));
}

#[test]
fn what_cannot_be_copied_is_an_error() {
    let runtime = &Runtime::new();
    let nest = |depth| (0..depth).fold(Shape::Dot, |it, _| Shape::Group { parts: vec![it] });
    assert_eq!(shapes::scale(runtime, &[nest(499)], 1.0).map(|it| it.len()), Ok(1));
    assert_refused(shapes::area(runtime, &nest(501)), "nested more than 1000 deep");
    assert_refused(shapes::broken(runtime, &term("[_]")), "a term with no `_`");
    assert_refused(shapes::cyclic(runtime, true), "cyclic");
    assert_refused(shapes::cyclic(runtime, false), "cyclic");
}

#[test]
fn an_enum_is_also_a_value_for_generic_functions() {
    use shapes::Value::{Box, Move};
    let inner = Move { from: term("f(x)"), out: vec![true], type_: "kind".into() };
    let value = shapes::Result::Ok(Box(Some(inner.into())));
    let written = term("ok(box(some(move(f(x), {true}, kind))))");
    assert_eq!(value.to_value().as_ref(), Ok(&written));
    assert_eq!(shapes::Result::from_value(written).as_ref(), Ok(&value));
    assert_eq!(shapes::untyped(&Runtime::new(), &value).as_ref(), Ok(&value));
    assert_eq!(shapes::echo(&Runtime::new(), &value), Ok(value));
    assert_refused(Shape::from_value(term("rect(1.0)")), "the type `shape`");
}

#[test]
fn a_predicate_that_kl1_also_calls_may_still_wait_for_a_number() {
    assert_eq!(shapes::area_of_late(&Runtime::new()), Ok(2.0));
}
