//! The devices that one model is loaded on.

use std::panic::RefUnwindSafe;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};

use nacrith_core::internal::Job;

use super::driver::{self, DeviceInfo, Found, Traffic};
use super::ledger::{Lease, Ledger};
use super::program::{self, Setup};
use super::transformer::Transformer;
use super::worker::{self, Order};
use crate::prepared::Weights;
use crate::shape::Shape;
use crate::{DeviceFault, Error, Result};

/// One part in this many of a device's memory is left to its driver and the screen.
const SPARE_SHARE: u64 = 8;

struct Member {
    /// Its number in the list of devices.
    number: usize,
    info: DeviceInfo,
    /// The slots that its memory holds.
    slots: usize,
    orders: Sender<Order>,
    thread: JoinHandle<()>,
}

/// A model's weights on some devices, each with a thread that runs it.
pub struct Fleet {
    members: Vec<Member>,
    ledger: Arc<Ledger>,
    shape: Shape,
    /// The first device that was wrong or lost, and how. No result is trusted after that.
    fault: OnceLock<(usize, DeviceFault)>,
}

/// Only the threads' handles are not, and those are touched only when the fleet is dropped.
impl RefUnwindSafe for Fleet {}

impl Fleet {
    /// Builds the kernels on the device with this `number`, probes it, and loads `weights`.
    pub fn open(number: usize, weights: &Weights<'_>, setup: &Setup) -> Result<Self> {
        let (all, shape) = (driver::find().map_err(DeviceFault::of_driver)?, weights.shape);
        let found = all.get(number).ok_or_else(|| match all.len() {
            0 => DeviceFault::NoDriver.of_driver(),
            count => DeviceFault::NoSuchDevice { number, count }.of_driver(),
        })?;
        let info = DeviceInfo { memory: found.info.memory.min(setup.memory), ..found.info.clone() };
        let slots = slots_that_fit(&shape, info.memory, found.max_buffer);
        if slots == 0 {
            return Err(too_small(&shape, 1, info.memory).of(number, &info));
        }
        let (orders, thread) =
            start(found, weights, setup).map_err(|fault| fault.of(number, &info))?;
        let members = vec![Member { number, info, slots, orders, thread }];
        Ok(Self {
            members,
            ledger: Ledger::new([slots].into_iter()),
            shape,
            fault: OnceLock::new(),
        })
    }

    /// The devices of both, which must be idle.
    pub fn join(mut self, mut other: Self) -> Self {
        self.members.append(&mut other.members);
        self.ledger = Ledger::new(self.members.iter().map(|member| member.slots));
        self
    }

    /// How many blocks of this many slots the devices hold together.
    pub fn capacity(&self, slots: usize) -> usize {
        if driver::check_process().is_ok() { self.ledger.capacity(slots) } else { 0 }
    }

    /// Waits until a device has `slots` for one more block.
    pub fn lease(&self, slots: usize, job: &Job<'_>) -> nacrith_core::Result<Lease> {
        driver::check_process().map_err(DeviceFault::of_driver)?;
        while self.ledger.capacity(slots) > 0 {
            job.advance(0)?;
            let Some(lease) = self.ledger.lend(slots) else { continue };
            let (reply, replies) = mpsc::channel();
            self.order(&lease, Order::Reserve(lease.slots.end, reply));
            match self.receive(&lease, &replies) {
                Ok(()) => return Ok(lease),
                Err(Error::Device { fault: DeviceFault::OutOfMemory, .. }) => lease.note_shortage(),
                Err(error) => return Err(error.into()),
            }
        }
        // A shortage may pass, so a later call tries again.
        self.ledger.set_limits(self.members.iter().map(|member| member.slots));
        Err(self.blame(0, too_small(&self.shape, slots, self.members[0].info.memory)).into())
    }

    /// Gives an order to the device of `lease`. If its thread has ended, [`Self::receive`] says so.
    pub fn order(&self, lease: &Lease, order: Order) {
        let _ = self.members[lease.device].orders.send(order);
    }

    /// Waits for the reply to an order.
    pub fn receive<T>(&self, lease: &Lease, replies: &Receiver<driver::Result<T>>) -> Result<T> {
        if let Some((place, fault)) = self.fault.get() {
            return Err(self.blame(*place, fault.clone()));
        }
        let ended = |_| Err(DeviceFault::Failed("its thread has ended".to_owned()));
        replies.recv().unwrap_or_else(ended).map_err(|fault| self.blame(lease.device, fault))
    }

    /// The error for a fault of the device at this place in the fleet.
    pub fn blame(&self, place: usize, fault: DeviceFault) -> Error {
        if matches!(fault, DeviceFault::Mismatch | DeviceFault::Failed(_)) {
            self.fault.get_or_init(|| (place, fault.clone()));
        }
        let Member { number, info, .. } = &self.members[place];
        fault.of(*number, info)
    }

    /// What each device has been asked to do so far.
    pub fn traffic(&self) -> Vec<Traffic> {
        let report = |member: &Member| {
            let (reply, replies) = mpsc::channel();
            let _ = member.orders.send(Order::Report(reply));
            replies.recv().unwrap_or_default()
        };
        self.members.iter().map(report).collect()
    }
}

/// Waits for the threads, as a driver may crash if the process ends while one is inside it.
impl Drop for Fleet {
    fn drop(&mut self) {
        let members = std::mem::take(&mut self.members);
        if driver::check_process().is_err() {
            return std::mem::forget(members);
        }
        for Member { orders, thread, .. } in members {
            drop(orders);
            let _ = thread.join();
        }
    }
}

fn start(
    found: &Found,
    weights: &Weights<'_>,
    setup: &Setup,
) -> driver::Result<(Sender<Order>, JoinHandle<()>)> {
    let (queue, work_group) = program::build(found, &weights.shape, setup)?;
    let transformer = Transformer::new(queue, work_group, weights)?;
    let (orders, received) = mpsc::channel();
    let thread = thread::Builder::new().spawn(|| worker::serve(transformer, received));
    Ok((orders, thread.map_err(|error| DeviceFault::Failed(error.to_string()))?))
}

/// The bytes of one slot in every layer, and in the copy of one that is being lengthened.
fn slot_memory(shape: &Shape) -> u64 {
    ((shape.layers + 1) * Transformer::slot_size(shape)) as u64
}

fn slots_that_fit(shape: &Shape, memory: u64, max_buffer: u64) -> usize {
    let free = (memory - memory / SPARE_SHARE).saturating_sub(Transformer::memory(shape));
    let in_one_buffer = max_buffer.min(u32::MAX.into()) / Transformer::slot_size(shape) as u64;
    (free / slot_memory(shape)).min(in_one_buffer) as usize
}

/// Why a device with this much `memory` can't hold `slots`.
fn too_small(shape: &Shape, slots: usize, memory: u64) -> DeviceFault {
    let used = Transformer::memory(shape) + slots as u64 * slot_memory(shape);
    match used * SPARE_SHARE / (SPARE_SHARE - 1) {
        needed if needed >= memory => DeviceFault::TooSmall { needed, memory },
        _ => DeviceFault::OutOfMemory,
    }
}

#[cfg(test)]
mod tests {
    use nacrith_core::Level;

    use super::*;
    use crate::codec::MAX_BLOCK;
    use crate::device::predictor::CacheLayout;
    use crate::recipe::Recipe;
    use crate::shape::Family;

    #[test]
    fn a_card_of_4_gb_holds_several_blocks_of_the_largest_preset() {
        let smollm2_360m = Shape {
            family: Family::Llama,
            layers: 32,
            width: 960,
            mlp: 2560,
            heads: 15,
            kv_heads: 5,
            vocabulary: 49_408,
            positions: 8192,
            epsilon: 1e-5,
            rope_theta: 1e5,
        };
        let slots = slots_that_fit(&smollm2_360m, 4_000_000_000, 1_000_000_000);
        let blocks = [Level::Fast, Level::Default, Level::Best].map(|level| {
            slots / CacheLayout::new(&smollm2_360m, &Recipe::of(level), MAX_BLOCK).slots()
        });
        assert_eq!(blocks, [16, 9, 4]);
    }
}
