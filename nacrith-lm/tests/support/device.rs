//! The OpenCL device of the tests, which may not be there.

use std::io::Write;

use nacrith_lm::{Device, DeviceInfo};

/// The first device. With no driver this says what is skipped, or fails if `NACRITH_TEST_OPENCL` is set.
pub fn opencl() -> Option<Device> {
    let is_exact = |info: &DeviceInfo| info.claims_exactness || info.name.contains("Oclgrind");
    if Device::list().unwrap().first().is_some_and(is_exact) {
        return Some(Device::OpenCl(vec![0]));
    }
    assert!(std::env::var_os("NACRITH_TEST_OPENCL").is_none(), "there is no OpenCL device");
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    // Unlike `eprintln!`, this is shown for a test that passes.
    let _ = writeln!(std::io::stderr(), "skipped, as there is no OpenCL device: {test}");
    None
}
