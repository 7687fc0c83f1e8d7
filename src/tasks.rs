//! Threads that read and decode, so that the frame's thread does not, and threads that help it to cull.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// Each further one takes about as long to wake as it saves.
const MOST_HELPERS: usize = 3;

/// Until when a caller will wait for the background.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Deadline {
    At(Instant),
    Never,
}

impl Deadline {
    pub fn now() -> Self {
        Self::At(Instant::now())
    }

    pub fn after(patience: Duration) -> Self {
        Instant::now().checked_add(patience).map_or(Self::Never, Self::At)
    }

    /// `None` if nothing has come by the deadline. An error if nothing can come any more.
    pub fn receive<T>(self, channel: &Receiver<T>) -> Result<Option<T>> {
        let received = match self {
            // A timed receive would spin and yield before it looks at the clock.
            Self::At(deadline) if channel.is_empty() && deadline <= Instant::now() => return Ok(None),
            Self::At(deadline) => channel.recv_deadline(deadline),
            Self::Never => channel.recv().map_err(|_| RecvTimeoutError::Disconnected),
        };
        match received {
            Ok(message) => Ok(Some(message)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Error::new("a background thread has stopped")),
        }
    }
}

/// A flag that asks long work to stop. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// An error once the flag is raised.
    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) { Err(Error::new("it was cancelled")) } else { Ok(()) }
    }
}

/// Runs `work`, and turns a panic into an error about the file `name`, so that nobody waits for ever.
pub(crate) fn guarded<T>(name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|panic| Err(Error::file(name, format!("a background thread failed: {}", text_of(&*panic)))))
}

pub(crate) fn text_of(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("it gave no reason")
}

/// What `slot` holds, or else what `make` gives. A failure is not kept, since a server may answer the next time. It does
/// not wait for another thread that makes the same, since that one may have a low priority.
pub(crate) fn get_or_make<T>(slot: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    slot.get().map_or_else(|| make().map(|made| slot.get_or_init(|| made)), Ok)
}

pub(crate) fn spawn(name: &str, body: impl FnOnce() + Send + 'static) -> Result<()> {
    let thread = std::thread::Builder::new().name(name.to_owned()).spawn(body);
    thread.map(drop).map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))
}

/// Does `work` for all `items`, on this thread and a few more. It is for work of a millisecond or so: this thread begins
/// at once, and the helpers have a pool of their own, where no long job can be ahead of them.
pub(crate) fn share_out<T: Sync>(items: &[T], work: impl Fn(&T) + Sync) {
    static HELPERS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
        let count = (std::thread::available_parallelism().ok()?.get() - 1).min(MOST_HELPERS);
        (count > 0).then(|| ThreadPoolBuilder::new().num_threads(count).thread_name(|_| "cull".into()).build().ok())?
    });
    let next = AtomicUsize::new(0);
    let drain = || std::iter::from_fn(|| items.get(next.fetch_add(1, Ordering::Relaxed))).for_each(&work);
    let Some(helpers) = HELPERS.as_ref().filter(|_| items.len() > 1) else { return drain() };
    helpers.in_place_scope(|scope| {
        (0..helpers.current_num_threads()).for_each(|_| scope.spawn(|_| drain()));
        drain();
    });
}

/// A request, and what came of it.
pub(crate) struct Done<K, V> {
    pub key: K,
    pub result: Result<V>,
}

/// A pool of threads that turn keys into values, first come first served. The queue is unbounded, so the caller limits
/// how many it asks for.
///
/// The threads end when this is dropped. They are not joined, since one may be in the middle of a slow read.
pub(crate) struct Workers<K, V> {
    requests: Sender<K>,
    results: Receiver<Done<K, V>>,
}

impl<K: Copy + Send + 'static, V: Send + 'static> Workers<K, V> {
    /// `file` is for messages.
    pub fn new(file: &str, threads: usize, work: impl Fn(K) -> Result<V> + Send + Sync + 'static) -> Result<Self> {
        let ((requests, inbox), (outbox, results)) = (unbounded(), unbounded());
        let work = Arc::new(work);
        for _ in 0..threads {
            let (inbox, outbox, work, file) = (inbox.clone(), outbox.clone(), work.clone(), file.to_owned());
            spawn("reader", move || {
                for key in inbox {
                    if outbox.send(Done { key, result: guarded(&file, || work(key)) }).is_err() {
                        break;
                    }
                }
            })?;
        }
        Ok(Self { requests, results })
    }

    pub fn request(&self, key: K) {
        // If the threads are gone, `receive` says so.
        self.requests.send(key).ok();
    }

    pub fn receive(&self, deadline: Deadline) -> Result<Option<Done<K, V>>> {
        deadline.receive(&self.results)
    }
}

/// One value that is made on another thread when it is first asked for, and again after an error.
pub(crate) struct Background<V> {
    maker: Option<Workers<(), V>>,
    value: Option<V>,
}

impl<V> Default for Background<V> {
    fn default() -> Self {
        Self { maker: None, value: None }
    }
}

impl<V: Send + 'static> Background<V> {
    /// Waits for it until `deadline`. `file` is for messages.
    pub fn load(
        &mut self,
        file: &str,
        deadline: Deadline,
        make: impl Fn() -> Result<V> + Send + Sync + 'static,
    ) -> Result<()> {
        if self.value.is_none() {
            let start = || Workers::new(file, 1, move |()| make()).inspect(|maker| maker.request(()));
            let maker = self.maker.take().map_or_else(start, Ok)?;
            match maker.receive(deadline)? {
                Some(done) => self.value = Some(done.result?),
                None => self.maker = Some(maker),
            }
        }
        Ok(())
    }

    pub fn get(&self) -> Option<&V> {
        self.value.as_ref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_and_the_worker_goes_on() {
        let workers = Workers::new("a.swk", 1, |key: u32| if key == 0 { panic!("no zero") } else { Ok(key) }).unwrap();
        [0, 7].into_iter().for_each(|key| workers.request(key));
        let next = || workers.receive(Deadline::Never).unwrap().unwrap().result;
        assert_eq!(next().unwrap_err().to_string(), "a.swk: a background thread failed: no zero");
        assert_eq!(next().unwrap(), 7);
    }
}
