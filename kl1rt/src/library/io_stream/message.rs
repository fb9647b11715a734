//! What each message does. One that has to wait has had no effect, and is tried again.

use std::cell::RefMut;
use std::io::SeekFrom;

use super::verb::{Verb, Vocabulary};
use super::{Input, Output, Protocol, Shared, Stream};
use crate::base::NativeError;
use crate::library::console::write_plain;
use crate::library::ground::{Reach, need_ground};
use crate::library::unknown_message;
use crate::machine::{Cx, Recv, Term};

const END_OF_FILE: i64 = -1;
const FAILED: i64 = -1;

impl Stream {
    #[inline]
    pub(super) fn handle_message<'h>(
        &mut self,
        cx: Cx<'h>,
        vocabulary: &Vocabulary,
        message: Term<'h>,
    ) -> Result<(), NativeError> {
        let message = cx.resolved(message);
        if let Some(byte) = message.as_int()
            && self.protocol != Protocol::Io
        {
            return self.put(cx, byte.get());
        }
        let (name, args) = cx.message(message).ok_or_else(|| unknown_message(cx, message))?;
        match (vocabulary.verb(cx, name, self.protocol), args) {
            (Verb::Putc, &[byte]) => self.put(cx, cx.need_int(byte)?.get())?,
            (Verb::Nl, []) => self.put(cx, b'\n'.into())?,
            (Verb::Fwrite | Verb::Puts, &[string]) => drop(self.put_string(cx, string)?),
            (Verb::Fwrite, &[string, count]) => {
                let length = self.put_string(cx, string)?;
                let has_failed = self.output.iter().any(|it| it.borrow_mut().report_failure());
                cx.answer(count, if has_failed { FAILED } else { length });
            }
            (Verb::Print, &[term]) => {
                need_ground(cx, term, Reach::OutsideVectors)?;
                self.writer(cx)?.append(cx.node(), |out| write_plain(cx, term, out));
            }
            (Verb::Getc, &[byte]) => cx.answer(byte, self.get(cx)?),
            (verb, _) => self.handle_rare_message(cx, message, verb, args)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn handle_rare_message<'h>(
        &mut self,
        cx: Cx<'h>,
        message: Term<'h>,
        verb: Verb,
        args: &[Term<'h>],
    ) -> Result<(), NativeError> {
        match (verb, args) {
            (Verb::Flush, []) => self.writer(cx)?.flush(cx)?,
            (Verb::Fflush, &[status]) => cx.answer(status, self.flush_for_status(cx)?),
            (Verb::Sync, &[status]) => {
                let sends = self.output.as_ref().is_some_and(|it| it.borrow().is_socket());
                cx.answer(status, if sends { self.flush_for_status(cx)? } else { 0 });
            }
            (Verb::Fclose, &[status]) => {
                let flushed = self.flush_for_status(cx)?;
                self.close(cx)?;
                cx.answer(status, flushed);
            }
            (Verb::Ungetc, &[byte]) => self.unget(cx, cx.need_int(byte)?.get())?,
            (Verb::Fread, &[most, string]) => cx.answer(string, self.read(cx, most)?),
            (Verb::Linecount, &[count]) => cx.answer(count, self.lines),
            (Verb::Feof, &[answer]) => {
                let is_at_end =
                    self.input.is_some() && self.reader(cx)?.borrow_mut().is_at_end(cx)?;
                cx.answer(answer, i64::from(is_at_end));
            }
            (Verb::Ftell, &[position]) => cx.answer(position, self.position().unwrap_or(FAILED)),
            (Verb::Fseek, &[offset, origin, status]) => {
                let (offset, origin) = (cx.need_int(offset)?.get(), cx.need_int(origin)?.get());
                self.output.iter().try_for_each(|output| output.borrow_mut().flush(cx))?;
                cx.answer(status, self.seek(offset, origin).map_or(FAILED, |()| 0));
            }
            #[cfg(all(unix, feature = "klicio"))]
            _ => self.handle_term_message(cx, message, verb, args)?,
            #[cfg(not(all(unix, feature = "klicio")))]
            _ => return Err(unknown_message(cx, message)),
        }
        Ok(())
    }

    #[cfg(all(unix, feature = "klicio"))]
    fn handle_term_message<'h>(
        &mut self,
        cx: Cx<'h>,
        message: Term<'h>,
        verb: Verb,
        args: &[Term<'h>],
    ) -> Result<(), NativeError> {
        use crate::library::klicio::{Form, write_term};
        let form =
            if matches!(verb, Verb::Putwt | Verb::Getwt) { Form::Wrapped } else { Form::Plain };
        match (verb, args) {
            (Verb::Putt | Verb::Putwt, &[term]) => {
                need_ground(cx, term, Reach::Everywhere)?.need_finite()?;
                let operators = self.notation.operators();
                self.writer(cx)?.append(cx.node(), |out| write_term(cx, term, form, operators, out))
            }
            (Verb::Gett | Verb::Getwt, &[term]) => {
                let input = self.reader(cx)?.clone();
                let read =
                    self.notation.read(cx, &mut input.borrow_mut(), &mut self.lines, form)?;
                read.into_iter().for_each(|read| cx.answer(term, read));
                Ok(())
            }
            (Verb::Addop, &[name, kind, priority]) => self.notation.add(cx, name, kind, priority),
            (Verb::Rmop, &[name, kind]) => self.notation.remove(cx, name, kind),
            (Verb::OnError, &[status]) => self.notation.on_error(cx, status),
            _ => Err(unknown_message(cx, message)),
        }
    }

    /// The output, with room for another message.
    #[inline(always)]
    fn writer(&self, cx: Cx<'_>) -> Result<RefMut<'_, Output>, NativeError> {
        let output = self.output.as_ref();
        let output =
            output.ok_or_else(|| NativeError::error("the stream is not open for writing"))?;
        let mut output = output.borrow_mut();
        if let Some(input) = &self.input
            && output.is_file()
        {
            input.borrow_mut().give_back();
        }
        output.make_room(cx)?;
        Ok(output)
    }

    /// The input, after flushing the output, since the input may be a reply to that.
    #[inline(always)]
    fn reader(&self, cx: Cx<'_>) -> Result<&Shared<Input>, NativeError> {
        if let Some(output) = self.output.as_ref().filter(|it| !it.borrow().is_standard()) {
            output.borrow_mut().flush_quietly(cx.node());
        }
        self.input.as_ref().ok_or_else(|| NativeError::error("the stream is not open for reading"))
    }

    #[inline]
    fn put(&self, cx: Cx<'_>, byte: i64) -> Result<(), NativeError> {
        self.writer(cx)?.append(cx.node(), |out| out.push(byte as u8));
        Ok(())
    }

    /// After a message that was a byte: puts the bytes that follow it, for as long as that calls
    /// for no flush. Returns the messages after those.
    pub(super) fn put_bytes<'h>(&self, cx: Cx<'h>, messages: Term<'h>) -> Term<'h> {
        let Some(output) = &self.output else { return messages };
        let mut messages = cx.receiver(messages);
        output.borrow_mut().append_quietly(|| {
            let Recv::Message(message, rest) = messages.recv(cx) else { return None };
            let byte = message.as_int().filter(|_| cx.take_spare_step())?;
            messages = rest;
            Some(byte.get() as u8)
        });
        messages.into()
    }

    #[inline]
    fn put_string<'h>(&self, cx: Cx<'h>, string: Term<'h>) -> Result<i64, NativeError> {
        let string = cx.need_string(string)?;
        self.writer(cx)?.append(cx.node(), |out| string.append_bytes(cx, out));
        Ok(string.len(cx) as i64)
    }

    #[inline]
    fn get(&mut self, cx: Cx<'_>) -> Result<i64, NativeError> {
        let byte = self.reader(cx)?.borrow_mut().take_byte(cx)?;
        self.lines += i64::from(byte == Some(b'\n'));
        Ok(byte.map_or(END_OF_FILE, i64::from))
    }

    fn unget(&mut self, cx: Cx<'_>, byte: i64) -> Result<(), NativeError> {
        let input = self.reader(cx)?;
        if byte != END_OF_FILE {
            input.borrow_mut().put_back(byte as u8);
            self.lines -= i64::from(byte as u8 == b'\n');
        }
        Ok(())
    }

    fn read<'h>(&mut self, cx: Cx<'h>, most: Term<'h>) -> Result<Term<'h>, NativeError> {
        let count = usize::try_from(cx.need_int(most)?.get());
        let count = count.map_err(|_| cx.wait_or_type_error(most, "a number of bytes"))?;
        let mut input = self.reader(cx)?.borrow_mut();
        let bytes = input.take(cx, count)?;
        let (string, lines) = (cx.string(bytes), Input::count_lines(bytes));
        drop(input);
        self.lines += lines;
        Ok(string)
    }

    fn flush_for_status(&self, cx: Cx<'_>) -> Result<i64, NativeError> {
        let Some(output) = &self.output else { return Ok(0) };
        Ok(if output.borrow_mut().try_flush(cx)? { 0 } else { FAILED })
    }

    /// Moves within the file, taking no account of the buffers.
    fn seek_file(&self, to: SeekFrom) -> Option<i64> {
        match (&self.input, &self.output) {
            (Some(input), _) => input.borrow().device()?.seek(to),
            (_, output) => output.as_ref()?.borrow().device()?.seek(to),
        }
    }

    fn position(&self) -> Option<i64> {
        let unread = self.input.as_ref().map_or(0, |it| it.borrow().unread().len());
        let unsent = self.output.as_ref().map_or(0, |it| it.borrow().unsent_in_file());
        Some(self.seek_file(SeekFrom::Current(0))? - unread as i64 + unsent as i64)
    }

    fn seek(&self, offset: i64, origin: i64) -> Option<()> {
        self.seek_file(match origin {
            0 => SeekFrom::Start(offset.try_into().ok()?),
            1 => SeekFrom::Start((self.position()? + offset).try_into().ok()?),
            2 => SeekFrom::End(offset),
            _ => return None,
        })?;
        self.input.iter().for_each(|input| input.borrow_mut().forget());
        Some(())
    }

    /// The standard files stay open.
    pub(super) fn close(&mut self, cx: Cx<'_>) -> Result<(), NativeError> {
        if let Some(output) = self.output.as_ref().filter(|it| !it.borrow().is_standard()) {
            let text = output.borrow_mut().close(cx)?;
            if let Some(pin) = self.text.take() {
                cx.answer(cx.unpin(pin), cx.string(&text));
            }
            self.output = None;
        }
        self.input.take_if(|it| !it.borrow().is_standard());
        Ok(())
    }
}
