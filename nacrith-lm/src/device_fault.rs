//! What can go wrong with a device.

/// Why a device can't run a model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DeviceFault {
    /// There is no driver, or it has no devices.
    #[error("no device was found: install your graphics card's OpenCL driver")]
    NoDriver,
    /// There are fewer devices than that.
    #[error("there is no device {number}: the last is {}", count - 1)]
    #[non_exhaustive]
    NoSuchDevice {
        /// The number that was asked for.
        number: usize,
        /// How many there are.
        count: usize,
    },
    /// The process was forked after it had loaded the driver.
    #[error("a driver can't be used after a fork: start a fresh process instead")]
    Forked,
    /// The driver's compiler refused the kernels.
    #[error("the kernels can't be built for it: {0}")]
    Build(String),
    /// It failed the probe of its arithmetic.
    #[error("it can't give the CPU's exact results, as {0}")]
    Inexact(&'static str),
    /// It gave other logits than the CPU for a sample of the text.
    #[error("its results differ from the CPU's, so its driver or its hardware is at fault")]
    Mismatch,
    /// Its memory can't hold the model and one block.
    #[error("it has {} MiB of memory, and about {} MiB are needed", memory >> 20, needed.div_ceil(1 << 20))]
    #[non_exhaustive]
    TooSmall {
        /// The bytes that are needed.
        needed: u64,
        /// The bytes that it has.
        memory: u64,
    },
    /// It refused memory, as when another program is using it.
    #[error("it has too little free memory")]
    OutOfMemory,
    /// The driver reported an error, as when the device is lost.
    #[error("it has failed: {0}")]
    Failed(String),
}
