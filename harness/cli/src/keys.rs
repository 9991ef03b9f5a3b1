//! Single keys from the terminal, unechoed, as they are pressed.

pub use system::Keys;

/// The terminal has closed.
pub struct Gone;

#[cfg(unix)]
mod system {
    use super::Gone;
    use nix::{
        errno::Errno,
        poll::{PollFd, PollFlags, PollTimeout, poll},
        sys::termios::{LocalFlags, SetArg, SpecialCharacterIndices, Termios, tcgetattr, tcsetattr},
        unistd,
    };
    use std::{
        io::stdin,
        os::fd::AsFd,
        time::{Duration, Instant},
    };

    /// Ctrl-C still sends its signal. Dropping this puts the terminal back as it was.
    pub struct Keys(Termios);

    impl Keys {
        /// A job in the background would be stopped for touching the terminal.
        pub fn are_ours() -> bool {
            unistd::tcgetpgrp(stdin()).ok().is_none_or(|foreground| foreground == unistd::getpgrp())
        }

        /// What was typed before is thrown away.
        pub fn open() -> Result<Keys, Gone> {
            let before = tcgetattr(stdin()).ok().filter(|_| Keys::are_ours()).ok_or(Gone)?;
            let mut single = before.clone();
            single.local_flags.remove(LocalFlags::ICANON | LocalFlags::ECHO);
            single.control_chars[SpecialCharacterIndices::VMIN as usize] = 1;
            single.control_chars[SpecialCharacterIndices::VTIME as usize] = 0;
            tcsetattr(stdin(), SetArg::TCSAFLUSH, &single).map_err(|_| Gone)?;
            Ok(Keys(before))
        }

        /// `None` only if no key came in all of `time`.
        pub fn next(&mut self, time: Duration) -> Result<Option<char>, Gone> {
            let (input, deadline, mut byte) = (stdin(), Instant::now() + time, [0]);
            loop {
                let left = PollTimeout::try_from(deadline.saturating_duration_since(Instant::now()));
                let ready = poll(&mut [PollFd::new(input.as_fd(), PollFlags::POLLIN)], left.map_err(|_| Gone)?);
                match ready.and_then(|ready| (ready > 0).then(|| unistd::read(&input, &mut byte)).transpose()) {
                    Ok(None) => return Ok(None),
                    Ok(Some(1)) => return Ok(Some(byte[0].into())),
                    Err(Errno::EINTR) => {}
                    _ => return Err(Gone),
                }
            }
        }
    }

    impl Drop for Keys {
        fn drop(&mut self) {
            let _ = tcsetattr(stdin(), SetArg::TCSAFLUSH, &self.0);
        }
    }
}

#[cfg(not(unix))]
mod system {
    use super::Gone;
    use console::{Key, Term};
    use std::{
        sync::{Mutex, PoisonError, mpsc},
        time::Duration,
    };

    /// A read of the console cannot be called off, so one that has timed out serves the next call.
    static PENDING: Mutex<Option<mpsc::Receiver<std::io::Result<Key>>>> = Mutex::new(None);

    pub struct Keys;

    impl Keys {
        pub fn are_ours() -> bool {
            true
        }

        pub fn open() -> Result<Keys, Gone> {
            Ok(Keys)
        }

        /// `None` only if no key came in all of `time`.
        pub fn next(&mut self, time: Duration) -> Result<Option<char>, Gone> {
            let mut pending = PENDING.lock().unwrap_or_else(PoisonError::into_inner);
            let receiver = pending.get_or_insert_with(|| {
                let (sender, receiver) = mpsc::channel();
                std::thread::spawn(move || sender.send(Term::stderr().read_key()));
                receiver
            });
            let Ok(key) = receiver.recv_timeout(time) else { return Ok(None) };
            *pending = None;
            Ok(Some(match key.map_err(|_| Gone)? {
                Key::Char(letter) => letter,
                Key::Enter => '\n',
                Key::Backspace => '\u{8}',
                _ => char::REPLACEMENT_CHARACTER,
            }))
        }
    }
}
