//! Host memory that a card can write to directly, which is several times as quick as through the
//! driver's own staging buffer.

use std::ops::{Deref, DerefMut};
use std::ptr::{null_mut, slice_from_raw_parts_mut};
use std::sync::Arc;

use opencl3::command_queue::CommandQueue;
use opencl3::memory::{CL_MAP_READ, CL_MAP_WRITE, CL_MEM_ALLOC_HOST_PTR, ClMem};
use opencl3::types::CL_BLOCKING;

use super::{Buffer, Queue, Result};

/// Floats in pinned memory. OpenCL gives that only as a buffer which stays mapped.
pub struct Pinned {
    floats: *mut [f32],
    buffer: Buffer,
    queue: Arc<CommandQueue>,
}

// SAFETY: it alone points to its floats, and any thread may call the driver.
unsafe impl Send for Pinned {}

impl Pinned {
    /// `len` zeros.
    pub fn new(queue: &Queue, len: usize) -> Result<Self> {
        let (size, mut start) = (len.max(1) * size_of::<f32>(), null_mut());
        let (Queue { context, queue, .. }, access) = (queue, CL_MAP_READ | CL_MAP_WRITE);
        // SAFETY: the flag asks for no pointer. Once the blocking call has succeeded, `start` points to
        // `size` bytes, which are aligned for every type.
        unsafe {
            let buffer = Buffer::create(context, CL_MEM_ALLOC_HOST_PTR, size, null_mut())?;
            queue.enqueue_map_buffer(&buffer, CL_BLOCKING, access, 0, size, &mut start, &[])?;
            start.cast::<f32>().write_bytes(0, len);
            let floats = slice_from_raw_parts_mut(start.cast(), len);
            Ok(Self { floats, buffer, queue: queue.clone() })
        }
    }
}

impl Deref for Pinned {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        // SAFETY: the floats stay mapped until this is dropped, and no kernel is given the buffer.
        unsafe { &*self.floats }
    }
}

impl DerefMut for Pinned {
    fn deref_mut(&mut self) -> &mut [f32] {
        // SAFETY: as for `deref`.
        unsafe { &mut *self.floats }
    }
}

impl Drop for Pinned {
    fn drop(&mut self) {
        // SAFETY: the pointer came from mapping this buffer, and is not used again.
        let unmapping = unsafe {
            self.queue.enqueue_unmap_mem_object(self.buffer.get(), self.floats.cast(), &[])
        };
        // A driver frees the memory only when that is done. If it fails, the device is lost.
        let _ = unmapping.and_then(|event| event.wait());
    }
}
