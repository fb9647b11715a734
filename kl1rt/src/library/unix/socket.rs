//! Stream sockets, of the Unix and Internet domains.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{self, PathBuf};
use std::sync::Arc;
use std::{fs, process};

use super::request::need_os_string;
use crate::base::{FileSettings, NativeError};
use crate::library::blocking::{self, BlockingCall};
use crate::library::io_stream::{Device, Direction, Medium, Protocol, Stream};
use crate::library::precedence::Precedence;
use crate::library::table::Table;
use crate::library::{Next, abnormal, normal, os, serve_requests, unknown_message};
use crate::machine::{Cx, Predicate, Term, View};

const SOCKET_MODE: u32 = 0o777;

/// Whether a connection gets one stream, or one for input and one for output.
#[derive(Clone, Copy)]
pub(super) enum Sides {
    Joined,
    Apart,
}

enum Address {
    Unix(PathBuf),
    Inet(String, u16),
}

fn need_address<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Address, NativeError> {
    let invalid = || cx.wait_or_type_error(term, "unix(Path), inet(Host,Port) or inet(Port)");
    let port =
        |it| cx.need_int(it)?.get().try_into().map_err(|_| cx.wait_or_type_error(it, "a port"));
    let (name, args) = cx.message(term).ok_or_else(invalid)?;
    Ok(match (&*cx.name(name), args) {
        (b"unix", &[path]) => Address::Unix(FileSettings::of(cx).locate(need_os_string(cx, path)?)),
        (b"inet", &[number]) => Address::Inet(Ipv4Addr::UNSPECIFIED.to_string(), port(number)?),
        (b"inet", &[host, number]) => Address::Inet(need_host(cx, host)?, port(number)?),
        _ => return Err(invalid()),
    })
}

fn need_host<'h>(cx: Cx<'h>, host: Term<'h>) -> Result<String, NativeError> {
    let invalid = || cx.wait_or_type_error(host, "a host name or a vector of four bytes");
    match cx.need(host)? {
        View::String(name) => Ok(String::from_utf8_lossy(&name.to_bytes(cx)).into_owned()),
        View::Vector(parts) => {
            let byte = |it| u8::try_from(cx.need_int(it)?.get()).map_err(|_| invalid());
            let bytes = parts.to_terms(cx).into_iter().map(byte).collect::<Result<Vec<_>, _>>()?;
            Ok(Ipv4Addr::from(<[u8; 4]>::try_from(bytes).map_err(|_| invalid())?).to_string())
        }
        _ => Err(invalid()),
    }
}

/// Sets `TCP_NODELAY`, since our own buffer already batches small writes.
fn undelayed(socket: TcpStream) -> io::Result<OwnedFd> {
    socket.set_nodelay(true).map(|()| socket.into())
}

/// `normal(Stream)`, `normal(In, Out)` or `abnormal`.
fn connection(
    cx: Cx<'_>,
    socket: io::Result<OwnedFd>,
    protocol: Protocol,
    sides: Sides,
) -> Term<'_> {
    let Ok(socket) = socket.and_then(|it| os::set_nonblocking(&it).map(|()| it)) else {
        return abnormal(cx);
    };
    let stream = || Stream::new(protocol);
    match sides {
        Sides::Joined => {
            let device = Device::new(socket, Medium::Socket);
            normal(cx, &[stream().reading(device.clone()).writing(device).start(cx)])
        }
        Sides::Apart => {
            let device = Device::new(socket, Medium::HalfSocket);
            let sides = [stream().reading(device.clone()), stream().writing(device)];
            normal(cx, &sides.map(|side| side.daemon().start(cx)))
        }
    }
}

pub(super) fn connect<'h>(
    cx: Cx<'h>,
    address: Term<'h>,
    reply: Term<'h>,
    protocol: Protocol,
    sides: Sides,
) -> Result<Next<'h>, NativeError> {
    let address = need_address(cx, address)?;
    let call = BlockingCall::attempt(Precedence::OverEqual, move || match address {
        Address::Unix(path) => UnixStream::connect(path).map(OwnedFd::from),
        Address::Inet(host, port) => TcpStream::connect((host, port)).and_then(undelayed),
    })?;
    Ok(call.reply(cx, reply, move |cx, socket| Ok(connection(cx, socket, protocol, sides))))
}

enum Listener {
    /// With its path, and the process that is to remove it.
    Unix(UnixListener, PathBuf, u32),
    Inet(TcpListener),
}

impl Listener {
    fn bind(address: Address, settings: &FileSettings) -> io::Result<Self> {
        let listener = match address {
            Address::Unix(path) => {
                let listener = UnixListener::bind(&path)?;
                settings.apply_mask(&path, SOCKET_MODE);
                Self::Unix(listener, path::absolute(path)?, process::id())
            }
            Address::Inet(host, port) => Self::Inet(TcpListener::bind((host, port))?),
        };
        os::set_nonblocking(&listener).map(|()| listener)
    }

    fn accept(&self) -> io::Result<OwnedFd> {
        match self {
            Self::Unix(listener, ..) => Ok(listener.accept()?.0.into()),
            Self::Inet(listener) => undelayed(listener.accept()?.0),
        }
    }

    fn port(&self) -> Option<u16> {
        let Self::Inet(listener) = self else { return None };
        listener.local_addr().ok().map(|address| address.port())
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        match self {
            Self::Unix(listener, ..) => listener.as_fd(),
            Self::Inet(listener) => listener.as_fd(),
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Self::Unix(_, path, owner) = self
            && *owner == process::id()
        {
            // The program may have removed it already.
            let _ = fs::remove_file(path);
        }
    }
}

type Listeners = Table<(Arc<Listener>, Protocol)>;

pub(super) fn bind<'h>(
    cx: Cx<'h>,
    address: Term<'h>,
    reply: Term<'h>,
    protocol: Protocol,
) -> Result<Next<'h>, NativeError> {
    let address = need_address(cx, address)?;
    let settings = FileSettings::of(cx);
    // Looking up a host's name can take long.
    let bind = move || Listener::bind(address, &settings);
    let call = BlockingCall::attempt(Precedence::OverLower, bind)?;
    Ok(call.reply(cx, reply, move |cx, listener| {
        let Ok(listener) = listener else { return Ok(abnormal(cx)) };
        let handle = cx.service::<Listeners>().insert(Box::new((Arc::new(listener), protocol)));
        let requests = cx.var();
        cx.run(&LISTEN, &[requests, handle], cx.place());
        Ok(normal(cx, &[requests]))
    }))
}

static LISTEN: Predicate = Predicate::native("unix", "bound_socket", 2, |cx, args| {
    let [_, handle] = args.unpack();
    let listeners = cx.service::<Listeners>();
    let (listener, protocol) = listeners.get(handle).clone();
    let accept = |sides| match listener.accept() {
        Err(it) if matches!(it.kind(), ErrorKind::WouldBlock | ErrorKind::ConnectionAborted) => {
            let listener = listener.clone();
            Err(blocking::wait_for(cx, Precedence::None, move |hangup| {
                os::poll(listener, Direction::Reading, None, hangup.pipe());
            }))
        }
        socket => Ok(connection(cx, socket, protocol, sides)),
    };
    let is_closed = serve_requests(cx, &LISTEN, args.0, |request, name, args| {
        match (name, args) {
            (b"accept", &[reply]) => cx.answer(reply, accept(Sides::Joined)?),
            (b"accept2", &[reply]) => cx.answer(reply, accept(Sides::Apart)?),
            (b"port", &[reply]) => cx.answer(reply, listener.port().map_or(-1, i64::from)),
            _ => return Err(unknown_message(cx, request)),
        }
        Ok(Next::AtOnce)
    });
    if is_closed {
        listeners.remove(handle);
    }
    Ok(())
})
.ordered()
.daemon();
