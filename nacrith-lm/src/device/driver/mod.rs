//! The OpenCL driver, which is loaded at run time. All that is unsafe about it is in this module.
#![allow(unsafe_code)]

mod pinned;

use std::cell::{Cell, RefCell};
use std::ptr::{null, null_mut};
use std::sync::{Arc, Mutex, OnceLock};

use bytemuck::Pod;
use opencl3::command_queue::CommandQueue;
use opencl3::context::Context;
use opencl3::device::{
    CL_DEVICE_TYPE_ALL, CL_DEVICE_TYPE_GPU, CL_FP_CORRECTLY_ROUNDED_DIVIDE_SQRT, CL_FP_DENORM,
};
use opencl3::error_codes::{
    CL_INVALID_BUFFER_SIZE, CL_MEM_OBJECT_ALLOCATION_FAILURE, CL_OUT_OF_HOST_MEMORY,
    CL_OUT_OF_RESOURCES, ClError,
};
use opencl3::event::Event;
use opencl3::kernel::Kernel;
use opencl3::memory::{CL_MEM_READ_WRITE, ClMem};
use opencl3::platform::{Platform, get_platforms};
use opencl3::program::Program;
use opencl3::types::CL_BLOCKING;
pub use pinned::Pinned;

use crate::{DeviceFault, Error};

pub type Result<T> = std::result::Result<T, DeviceFault>;

/// Bytes on a device.
pub type Buffer = opencl3::memory::Buffer<u8>;

impl From<ClError> for DeviceFault {
    fn from(error: ClError) -> Self {
        match error.0 {
            CL_INVALID_BUFFER_SIZE | CL_MEM_OBJECT_ALLOCATION_FAILURE | CL_OUT_OF_HOST_MEMORY => {
                Self::OutOfMemory
            }
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl DeviceFault {
    pub(super) fn of(self, number: usize, info: &DeviceInfo) -> Error {
        Error::Device { device: format!("OpenCL device {number} ({})", info.name), fault: self }
    }

    pub(super) fn of_driver(self) -> Error {
        Error::Device { device: "OpenCL".to_owned(), fault: self }
    }
}

/// Fails in a process that was forked after the driver was loaded. The driver's threads and its
/// link to the card don't survive a fork, so a call would hang.
pub fn check_process() -> Result<()> {
    static OWNER: OnceLock<u32> = OnceLock::new();
    let is_owner = *OWNER.get_or_init(std::process::id) == std::process::id();
    if is_owner { Ok(()) } else { Err(DeviceFault::Forked) }
}

/// What a driver says of one OpenCL device.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// The product's name.
    pub name: String,
    /// The driver's version.
    pub driver: String,
    /// Its memory, in bytes.
    pub memory: u64,
    /// Whether it is a GPU.
    pub is_gpu: bool,
    /// Whether it offers subnormal numbers and correctly rounded division. If not, it can't be used.
    pub claims_exactness: bool,
}

/// A device that the driver has found.
pub struct Found {
    device: opencl3::device::Device,
    pub info: DeviceInfo,
    /// The most bytes in one buffer.
    pub max_buffer: u64,
    /// Whether it has NVIDIA's instruction for products of 8 and 16 bits, as GeForce 10 and later do.
    pub has_dp2a: bool,
}

/// The devices of every driver: graphics cards first, then integrated GPUs, then the rest, and last
/// those that are not exact. A driver that doesn't answer has none.
pub fn find() -> Result<Vec<Found>> {
    /// PoCL finds no device, or crashes, if two threads start it at once.
    static TURN: Mutex<()> = Mutex::new(());
    check_process()?;
    let _turn = TURN.lock();
    let describe = |id| -> Result<(bool, Found)> {
        let device = opencl3::device::Device::new(id);
        let needed = CL_FP_DENORM | CL_FP_CORRECTLY_ROUNDED_DIVIDE_SQRT;
        let info = DeviceInfo {
            name: device.name()?.trim().to_owned(),
            driver: device.driver_version()?,
            memory: device.global_mem_size()?,
            is_gpu: device.dev_type()? & CL_DEVICE_TYPE_GPU != 0,
            claims_exactness: device.single_fp_config()? & needed == needed,
        };
        let is_integrated = device.host_unified_memory().unwrap_or(false);
        let max_buffer = device.max_mem_alloc_size()?;
        // PoCL can drive such a card too, but only NVIDIA's own compiler is known to take its assembly.
        let has_dp2a = Platform::new(device.platform()?).name()? == "NVIDIA CUDA"
            && (
                device.compute_capability_major_nv().ok(),
                device.compute_capability_minor_nv().ok(),
            ) >= (Some(6), Some(1));
        Ok((is_integrated, Found { device, info, max_buffer, has_dp2a }))
    };
    let platforms = get_platforms().unwrap_or_default();
    let ids =
        platforms.iter().flat_map(|one| one.get_devices(CL_DEVICE_TYPE_ALL).unwrap_or_default());
    let mut found: Vec<_> = ids.filter_map(|id| describe(id).ok()).collect();
    found.sort_by_key(|(is_integrated, one)| {
        (!one.info.claims_exactness, !one.info.is_gpu, *is_integrated)
    });
    Ok(found.into_iter().map(|(_, one)| one).collect())
}

/// What a device has been asked to do so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// Kernels launched.
    pub launches: u64,
    /// Copies between the host and the device.
    pub transfers: u64,
    /// Bytes sent to the device.
    pub sent: u64,
    /// Bytes received from it.
    pub received: u64,
}

/// An argument of a kernel.
#[derive(Clone, Copy)]
pub enum Argument<'a> {
    Buffer(&'a Buffer),
    Number(usize),
}

/// A device's kernels, and its queue, whose commands run in order.
pub struct Queue {
    kernels: Vec<(String, Kernel)>,
    queue: Arc<CommandQueue>,
    context: Context,
    traffic: Cell<Traffic>,
    /// The kernels that have been queued since the last read.
    launched: RefCell<Vec<Event>>,
}

impl Queue {
    /// Builds `source` with the compiler's `options`.
    pub fn new(found: &Found, source: &str, options: &str) -> Result<Self> {
        let context = Context::from_device(&found.device)?;
        let program = Program::create_and_build_from_source(&context, source, options)
            .map_err(|log| DeviceFault::Build(first_error(&log)))?;
        let kernel = |name: &str| Ok((name.to_owned(), Kernel::create(&program, name)?));
        let kernels = program.kernel_names().split(';').map(kernel).collect::<Result<_>>()?;
        #[allow(deprecated, reason = "what replaces it is missing in OpenCL 1.2")]
        let queue = Arc::new(CommandQueue::create_default(&context, 0)?);
        Ok(Self { kernels, queue, context, traffic: Cell::default(), launched: RefCell::default() })
    }

    /// The largest work-group with which this kernel can run.
    pub fn max_work_group(&self, name: &str) -> Result<usize> {
        Ok(self.kernel(name)?.get_work_group_size(self.context.default_device())?)
    }

    pub fn traffic(&self) -> Traffic {
        self.traffic.get()
    }

    /// A buffer that may not have been given its memory yet, as drivers do that on first use.
    fn unused_buffer(&self, len: usize) -> Result<Buffer> {
        // SAFETY: no pointer is given, and the flags ask for none.
        Ok(unsafe { Buffer::create(&self.context, CL_MEM_READ_WRITE, len.max(1), null_mut()) }?)
    }

    /// A buffer of `len` zeros.
    pub fn buffer(&self, len: usize) -> Result<Buffer> {
        let mut buffer = self.unused_buffer(len)?;
        // SAFETY: the driver checks the range, and has copied the pattern when it returns.
        let filling = unsafe { self.queue.enqueue_fill_buffer(&mut buffer, &[0], 0, len, &[]) };
        match filling.and_then(|event| event.wait()) {
            Ok(()) => Ok(buffer),
            // Some drivers say this of a full card.
            Err(ClError(CL_OUT_OF_RESOURCES)) => Err(DeviceFault::OutOfMemory),
            Err(error) => Err(error.into()),
        }
    }

    /// A buffer that holds `items`.
    pub fn upload<T: Pod>(&self, items: &[T]) -> Result<Buffer> {
        let mut buffer = self.unused_buffer(size_of_val(items))?;
        self.write(&mut buffer, items)?;
        Ok(buffer)
    }

    /// Lengthens `buffer` with zeros. If there is no room for that, it stays as it was.
    pub fn grow(&self, buffer: &mut Buffer, len: usize) -> Result<()> {
        let old_len = buffer.size()?;
        if old_len < len {
            let mut grown = self.buffer(len)?;
            // SAFETY: the driver checks the ranges.
            unsafe { self.queue.enqueue_copy_buffer(buffer, &mut grown, 0, 0, old_len, &[]) }?
                .wait()?;
            *buffer = grown;
        }
        Ok(())
    }

    /// Copies `items` to the start of `buffer`.
    pub fn write<T: Pod>(&self, buffer: &mut Buffer, items: &[T]) -> Result<()> {
        if !items.is_empty() {
            let bytes = bytemuck::cast_slice(items);
            self.count(|traffic| {
                traffic.transfers += 1;
                traffic.sent += bytes.len() as u64;
            });
            // SAFETY: the call blocks until `bytes` have been read, and the driver checks the range.
            unsafe { self.queue.enqueue_write_buffer(buffer, CL_BLOCKING, 0, bytes, &[]) }?;
        }
        Ok(())
    }

    /// Waits for the commands so far, and fills `items` from item number `first` of `buffer`.
    pub fn read<T: Pod>(&self, buffer: &Buffer, first: usize, items: &mut [T]) -> Result<()> {
        if !items.is_empty() {
            let (offset, bytes) = (first * size_of::<T>(), bytemuck::cast_slice_mut(items));
            self.count(|traffic| {
                traffic.transfers += 1;
                traffic.received += bytes.len() as u64;
            });
            // SAFETY: the call blocks until `bytes` have been written, and the driver checks the
            // range.
            unsafe { self.queue.enqueue_read_buffer(buffer, CL_BLOCKING, offset, bytes, &[]) }?;
            // A read may succeed after a kernel has been aborted, as by a watchdog.
            for event in self.launched.take() {
                if let status @ ..0 = event.command_execution_status()?.0 {
                    return Err(ClError(status).into());
                }
            }
        }
        Ok(())
    }

    /// Queues a kernel, on a `grid` of work-groups that each have `work_group` work-items.
    ///
    /// The buffers must be as long as that kernel expects. The tests under Oclgrind check this.
    pub fn launch(
        &self,
        name: &str,
        grid: [usize; 2],
        work_group: usize,
        arguments: &[Argument<'_>],
    ) -> Result<()> {
        let kernel = self.kernel(name)?;
        let (all, each) = ([grid[0] * work_group, grid[1]], [work_group, 1]);
        self.count(|traffic| traffic.launches += 1);
        // SAFETY: the driver copies each argument and checks its size. It keeps a buffer for as long
        // as a queued kernel uses it, and both arrays have the two dimensions that are stated.
        unsafe {
            for (index, argument) in (0..).zip(arguments) {
                match *argument {
                    Argument::Buffer(buffer) => kernel.set_arg(index, &buffer.get())?,
                    Argument::Number(number) => kernel.set_arg(index, &(number as u32))?,
                }
            }
            let (all, each) = (all.as_ptr(), each.as_ptr());
            let event =
                self.queue.enqueue_nd_range_kernel(kernel.get(), 2, null(), all, each, &[])?;
            self.launched.borrow_mut().push(event);
        }
        Ok(())
    }

    fn kernel(&self, name: &str) -> Result<&Kernel> {
        let found = self.kernels.iter().find(|(own, _)| own == name).map(|(_, kernel)| kernel);
        found.ok_or_else(|| DeviceFault::Build(format!("'{name}' is missing")))
    }

    fn count(&self, change: impl FnOnce(&mut Traffic)) {
        let mut traffic = self.traffic.get();
        change(&mut traffic);
        self.traffic.set(traffic);
    }
}

/// The line of a compiler's log that says most.
fn first_error(log: &str) -> String {
    let line = log.lines().find(|line| line.contains("error")).or(log.lines().next());
    line.unwrap_or_default().trim().to_owned()
}
