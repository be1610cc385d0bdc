//! Runs the transformer on OpenCL devices, with exactly the CPU's bits.
//!
//! | part | does |
//! |---|---|
//! | `predictor` | one block's requests, on that block's thread, and the check of a sample |
//! | `fleet`, `ledger` | a model's devices, and which block has which part of their KV caches |
//! | `worker` | a device's thread, which joins the blocks' requests into passes |
//! | `transformer`, `kernels/`, `layout` | the forward pass |
//! | `rehearsal` | a short run beside the CPU, before a device is used |
//! | `program`, `driver` | building and probing the kernels, and the calls of OpenCL |

mod driver;
mod fleet;
mod layout;
mod ledger;
mod predictor;
mod program;
mod rehearsal;
mod transformer;
mod worker;

use std::fmt;
use std::str::FromStr;

pub use driver::{DeviceInfo, Traffic};
pub use fleet::Fleet;
pub use predictor::{CacheLayout, DevicePredictor};
pub use program::Setup;

use crate::prepared::Weights;
use crate::{DeviceFault, Error, Result};

/// Where a language model runs, which never changes the bytes. See [`Model::on`](crate::Model::on).
///
/// It is parsed from `cpu`, `opencl`, or `opencl:` and a list of numbers such as `0,2`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The processor's vector units.
    #[default]
    Cpu,
    /// The OpenCL devices at these places in [`Device::list`], which share the blocks. With no
    /// numbers it is the first.
    OpenCl(Vec<usize>),
}

impl Device {
    /// This machine's OpenCL devices, with graphics cards first. With no driver there are none.
    pub fn list() -> Result<Vec<DeviceInfo>> {
        let found = driver::find().map_err(DeviceFault::of_driver)?;
        Ok(found.into_iter().map(|one| one.info).collect())
    }
}

/// Loads `weights` on each device that is named, and tries it. The CPU needs nothing.
pub fn open(device: &Device, weights: &Weights<'_>, setup: &Setup) -> Result<Option<Fleet>> {
    let Device::OpenCl(numbers) = device else { return Ok(None) };
    let open = |number| {
        let fleet = Fleet::open(number, weights, setup)?;
        if setup.rehearses {
            rehearsal::rehearse(&fleet, weights)?;
        }
        Ok::<_, Error>(fleet)
    };
    let first = open(numbers.first().copied().unwrap_or(0))?;
    numbers.iter().skip(1).try_fold(first, |all, &number| Ok(all.join(open(number)?))).map(Some)
}

impl FromStr for Device {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let numbers = |list: &str| {
            let mut numbers: Vec<_> =
                list.split(',').map(|number| number.parse().ok()).collect::<Option<_>>()?;
            numbers.sort_unstable();
            numbers.dedup();
            Some(Self::OpenCl(numbers))
        };
        let device = match name {
            "cpu" => Some(Self::Cpu),
            "opencl" => Some(Self::OpenCl(Vec::new())),
            _ => name.strip_prefix("opencl:").and_then(numbers),
        };
        device.ok_or_else(|| Error::NotADevice { name: name.to_owned() })
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::OpenCl(numbers) = self else { return f.write_str("cpu") };
        let numbers: Vec<_> = numbers.iter().map(usize::to_string).collect();
        write!(f, "opencl{}{}", if numbers.is_empty() { "" } else { ":" }, numbers.join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_parsed() {
        for name in ["cpu", "opencl", "opencl:1", "opencl:0,2"] {
            assert_eq!(name.parse::<Device>().unwrap().to_string(), name);
        }
        assert_eq!("opencl:2,0,2".parse::<Device>().unwrap(), Device::OpenCl(vec![0, 2]));
        for name in ["", "cuda", "opencl:", "opencl:0,", "opencl:-1", "cpu:0"] {
            assert!(name.parse::<Device>().unwrap_err().to_string().contains("opencl:0,1"));
        }
    }
}
