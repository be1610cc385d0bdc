//! Builds the kernels for one model on one device, and checks the driver's arithmetic.

use nacrith_core::internal::with_default_float_mode;

use super::driver::{Argument, Found, Queue, Result};
use crate::DeviceFault;
use crate::kernel::GROUP;
use crate::math;
use crate::shape::{Family, Shape};

/// The most queries in one work-group of the attention kernel.
pub const QUERIES: usize = 6;

/// The most tokens in one work-group of the product for few tokens: the streams of a default block.
pub const FEW_TOKENS: usize = 6;

/// The number of times that the probe tries each operation.
const TRIALS: usize = 16 * GROUP;

/// The kernels' source. A driver compiles it when a device is opened.
const SOURCE: &str = concat!(
    include_str!("kernels/math.cl"),
    include_str!("kernels/rows.cl"),
    include_str!("kernels/products.cl"),
    include_str!("kernels/attention.cl"),
);

/// How devices are set up. Tests change it, to make faults on purpose.
#[derive(Clone)]
pub struct Setup {
    /// The kernels.
    pub source: String,
    /// The compiler's options.
    pub options: String,
    /// The sizes of work-group to choose from, the best first.
    pub work_groups: Vec<usize>,
    /// The most memory that any device is taken to have.
    pub memory: u64,
    /// Whether a driver must claim exact arithmetic, as well as pass the probe.
    pub needs_claim: bool,
    /// Whether a device runs a few tokens beside the CPU before it is used.
    pub rehearses: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            source: SOURCE.to_owned(),
            // Without `-w`, some drivers print their compiler's remarks on standard error.
            options: "-cl-std=CL1.2 -cl-fp32-correctly-rounded-divide-sqrt -w".to_owned(),
            work_groups: vec![256, 128, 64],
            memory: u64::MAX,
            needs_claim: true,
            rehearses: true,
        }
    }
}

/// Gives a queue whose kernels have passed the probe, and the size of their work-groups.
pub fn build(found: &Found, shape: &Shape, setup: &Setup) -> Result<(Queue, usize)> {
    if setup.needs_claim && !found.info.claims_exactness {
        return Err(DeviceFault::Inexact("its driver doesn't offer subnormals and exact division"));
    }
    let Shape { family, width, mlp, heads, kv_heads, epsilon, .. } = *shape;
    let mut fault = DeviceFault::Build("its work-groups are too small".to_owned());
    for &work_group in &setup.work_groups {
        let options = format!(
            "{} -DWORK_GROUP={work_group} -DQUERIES={QUERIES} -DFEW_TOKENS={FEW_TOKENS} \
             -DIS_LLAMA={} -DWIDTH={width} -DMLP={mlp} -DHEADS={heads} -DKV_HEADS={kv_heads} \
             -DEPSILON_BITS={}u -DHAS_DP2A={}",
            setup.options,
            u8::from(family == Family::Llama),
            epsilon.to_bits(),
            u8::from(found.has_dp2a),
        );
        match Queue::new(found, &setup.source, &options) {
            Ok(queue) if fits(&queue, work_group) => {
                return probe(&queue).map(|()| (queue, work_group));
            }
            Ok(_) => {}
            // A smaller work-group needs less local memory, and so may build.
            Err(error) => fault = error,
        }
    }
    Err(fault)
}

fn fits(queue: &Queue, work_group: usize) -> bool {
    let fits = |name| queue.max_work_group(name).is_ok_and(|most| most >= work_group);
    ["multiply_many", "multiply_few", "attend"].into_iter().all(fits)
}

type Operation = fn([f32; 4]) -> f32;

/// What the kernel `probe` must give for four operands, and what it shows if it doesn't. Only the
/// last operand is subnormal.
const OPERATIONS: [(Operation, &str); 8] = [
    (|[x, y, z, _]| x * y + z, "it fuses multiplications with additions"),
    (|[.., tiny]| tiny * 0.75, "it flushes subnormal numbers to zero"),
    (|[x, y, ..]| x / y, "its division is not correctly rounded"),
    (|[_, _, z, _]| z.abs().sqrt(), "its square root is not correctly rounded"),
    (|[x, ..]| x.to_bits() as i32 as f32, "it converts integers to floats otherwise"),
    (|[x, ..]| (x * (32767.0 / 8.0)).round_ties_even(), "it rounds floats to integers otherwise"),
    (|[_, y, ..]| math::silu(y), "its SiLU differs"),
    (|[_, _, z, _]| math::gelu(z), "its GELU differs"),
];

/// Compares the device's arithmetic with the CPU's. Compilers have been known to ignore the options
/// that forbid their shortcuts, so only the results count.
fn probe(queue: &Queue) -> Result<()> {
    let mut noise = vec![[0u32; 4]; TRIALS];
    blake3::Hasher::new().finalize_xof().fill(bytemuck::cast_slice_mut(&mut noise));
    // Of either sign, and from 0.5 to 8.
    let ordinary = |bits: u32| f32::from_bits((bits & 0x81FF_FFFF) + 0.5f32.to_bits());
    let subnormal = |bits: u32| f32::from_bits(bits & 0x803F_FFFF);
    let operands: Vec<_> = noise
        .into_iter()
        .map(|[x, y, z, tiny]| [ordinary(x), ordinary(y), ordinary(z), subnormal(tiny)])
        .collect();

    let mut results = vec![[0u32; OPERATIONS.len()]; TRIALS];
    let (input, output) = (queue.upload(&operands)?, queue.buffer(size_of_val(&results[..]))?);
    queue.launch("probe", [TRIALS / GROUP, 1], GROUP, &[&input, &output].map(Argument::Buffer))?;
    queue.read(&output, 0, &mut results)?;

    with_default_float_mode(|| {
        for (index, (operation, fault)) in OPERATIONS.into_iter().enumerate() {
            let mut trials = operands.iter().zip(&results);
            if trials.any(|(&operands, found)| operation(operands).to_bits() != found[index]) {
                return Err(DeviceFault::Inexact(fault));
            }
        }
        Ok(())
    })
}
