//! The thread that turns cells into batches.

use std::collections::VecDeque;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::{Batch, BatchKey, Request, Requests};
use crate::cull::ModeCell;
use crate::error::Result;
use crate::tasks::{Deadline, Done, guarded, spawn};

/// The batches to compile, most urgent first. It replaces every earlier order, so stale requests are dropped.
struct Order {
    requests: VecDeque<Request>,
    /// How many results had been received when the order was written.
    received: usize,
}

/// The frame thread's end of the compiler.
pub(super) struct Compiler {
    orders: Sender<Order>,
    results: Receiver<Done<BatchKey, Batch>>,
    received: usize,
}

impl Compiler {
    pub fn start(requests: &Requests) -> Result<Self> {
        let ((orders, inbox), (outbox, results)) = (unbounded(), unbounded());
        let worker = Worker { requests: requests.clone() };
        spawn("batch compiler", move || worker.run(&inbox, &outbox))?;
        Ok(Self { orders, results, received: 0 })
    }

    pub fn order(&self, requests: &[Request]) {
        // If the thread is gone, `receive` says so.
        self.orders.send(Order { requests: requests.iter().copied().collect(), received: self.received }).ok();
    }

    pub fn receive(&mut self, deadline: Deadline) -> Result<Option<Done<BatchKey, Batch>>> {
        let done = deadline.receive(&self.results)?;
        self.received += usize::from(done.is_some());
        Ok(done)
    }
}

struct Worker {
    requests: Requests,
}

impl Worker {
    fn run(self, inbox: &Receiver<Order>, outbox: &Sender<Done<BatchKey, Batch>>) {
        let name = self.requests.city.name().to_owned();
        let mut queue: VecDeque<Request> = VecDeque::new();
        // `under_way` lists results that were sent but not yet received when the newest order was written. That order
        // may still ask for them, and they must not be compiled twice. `received` counts the results before them.
        let (mut under_way, mut received): (Vec<BatchKey>, usize) = (Vec::new(), 0);
        loop {
            let waited_for = if queue.is_empty() { inbox.recv().ok() } else { None };
            match inbox.try_iter().last().or(waited_for) {
                Some(order) => {
                    under_way.drain(..order.received - received);
                    (queue, received) = (order.requests, order.received);
                    queue.retain(|request| !under_way.contains(&request.key));
                }
                None if queue.is_empty() => return,
                None => {}
            }
            if let Some(request) = queue.pop_front() {
                let key = request.key;
                under_way.push(key);
                if outbox.send(Done { key, result: guarded(&name, || self.compile(&request)) }).is_err() {
                    return;
                }
            }
        }
    }

    fn compile(&self, request: &Request) -> Result<Batch> {
        let Request { key: BatchKey { visible_set, tolerance }, bounds } = *request;
        let cells = self.requests.cells();
        Ok(Batch::new(cells.city, &cells.visible_set(ModeCell { visible_set, bounds })?, tolerance, &bounds))
    }
}
