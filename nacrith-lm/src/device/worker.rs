//! A device's thread. It joins the work that is waiting, from any number of blocks, into one pass.
//!
//! It never waits for more work to join. While one pass runs, the blocks that are not in it finish
//! their ensembles and queue up for the next, so the device and the host's threads keep each other
//! busy.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};

use super::driver::{Pinned, Result, Traffic};
use super::layout::{Input, Page};
use super::ledger::Lease;
use super::transformer::{Transformer, max_tokens};

/// Inputs of one block that may go through the layers together.
#[derive(Default)]
pub struct Pass {
    pub inputs: Vec<Input>,
    /// Those of the inputs that need logits.
    pub asked: Vec<u32>,
}

/// One block's requests.
pub struct Batch {
    /// It keeps the slots from being lent again, even if the block has been given up.
    pub lease: Arc<Lease>,
    pub passes: VecDeque<Pass>,
    /// The first slot and the number of slots to send back after the last pass.
    pub sampled: Option<(usize, usize)>,
    /// Room for the logits, in the order of the passes. It is made here if the block has none to reuse.
    pub logits: Option<Pinned>,
    /// The number of logits that are asked for, and of those that have been read.
    pub len: usize,
    pub filled: usize,
    pub reply: Sender<Result<Answers>>,
}

/// What a [`Batch`] asked for.
pub struct Answers {
    /// The rows that were asked for, and then room to spare.
    pub logits: Pinned,
    /// `[layer][slot][KV head]`
    pub cache: Option<Vec<Vec<Page>>>,
}

pub enum Order {
    /// Makes the cache at least this many slots long.
    Reserve(usize, Sender<Result<()>>),
    Run(Batch),
    Report(Sender<Traffic>),
}

/// Carries out orders until their sender is dropped.
pub fn serve(mut transformer: Transformer, orders: Receiver<Order>) {
    let mut waiting = Vec::new();
    loop {
        let order = match orders.try_recv() {
            Ok(order) => order,
            Err(_) if !waiting.is_empty() => {
                if let Err(fault) = run_pass(&mut transformer, &mut waiting) {
                    waiting.drain(..).for_each(|batch| drop(batch.reply.send(Err(fault.clone()))));
                }
                continue;
            }
            Err(_) => match orders.recv() {
                Ok(order) => order,
                Err(_) => return,
            },
        };
        // A reply fails if the block has been given up, and then nobody needs it.
        match order {
            Order::Reserve(slots, reply) => drop(reply.send(transformer.reserve(slots))),
            Order::Run(batch) => waiting.push(batch),
            Order::Report(reply) => drop(reply.send(transformer.queue.traffic())),
        }
    }
}

/// Runs the next pass of as many batches as fit, the oldest first, and answers those that it ends.
fn run_pass(transformer: &mut Transformer, waiting: &mut Vec<Batch>) -> Result<()> {
    let (mut joined, mut parts) = (Pass::default(), Vec::new());
    for index in 0..waiting.len() {
        let (older, [batch, ..]) = waiting.split_at_mut(index) else { continue };
        let is_blocks_turn = !older.iter().any(|older| Arc::ptr_eq(&older.lease, &batch.lease));
        let room = max_tokens(&transformer.shape) - joined.inputs.len();
        if is_blocks_turn
            && batch.passes.front().is_some_and(|pass| pass.inputs.len() <= room)
            && let Some(Pass { inputs, asked }) = batch.passes.pop_front()
        {
            parts.push((index, joined.asked.len(), asked.len()));
            joined.asked.extend(asked.iter().map(|input| input + joined.inputs.len() as u32));
            joined.inputs.extend(inputs);
        }
    }
    transformer.forward(&joined.inputs, &joined.asked)?;

    // The last goes first, so that removing a batch moves none of the others.
    for (index, first_row, rows) in parts.into_iter().rev() {
        let (batch, len) = (&mut waiting[index], rows * transformer.shape.vocabulary);
        let mut logits = match batch.logits.take() {
            Some(logits) => logits,
            // The block's next batch may be a little longer.
            None => Pinned::new(&transformer.queue, batch.len + batch.len / 16)?,
        };
        transformer.read_logits(first_row, &mut logits[batch.filled..][..len])?;
        batch.filled += len;
        if batch.passes.is_empty() {
            let read = |(first_slot, slots)| transformer.read_cache(first_slot, slots);
            let cache = batch.sampled.map(read).transpose()?;
            let _ = waiting.remove(index).reply.send(Ok(Answers { logits, cache }));
        } else {
            batch.logits = Some(logits);
        }
    }
    Ok(())
}
