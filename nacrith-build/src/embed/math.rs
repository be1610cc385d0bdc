//! The vector work of training. It uses the codec's lanes, so it gives the same bits on every CPU.

use nacrith_core::internal::{LANES, Lanes};

/// Sixteen floats in one cache line.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [f32; LANES]);

impl Line {
    #[inline(always)]
    pub fn get<V: Lanes>(&self) -> V {
        V::load(&self.0)
    }

    #[inline(always)]
    pub fn set<V: Lanes>(&mut self, value: V) {
        self.0 = value.to_array();
    }

    #[inline(always)]
    pub fn add<V: Lanes>(&mut self, value: V) {
        self.set(self.get::<V>() + value);
    }
}

/// Rows of floats. The width is a multiple of sixteen.
#[derive(Clone)]
pub struct Matrix {
    pub lines: Vec<Line>,
    pub width: usize,
}

impl Matrix {
    pub fn zeros(height: usize, width: usize) -> Self {
        Self { lines: bytemuck::zeroed_vec(height * width / LANES), width }
    }

    pub fn from_fn(height: usize, width: usize, mut value: impl FnMut(usize) -> f32) -> Self {
        let mut matrix = Self::zeros(height, width);
        matrix
            .values_mut()
            .iter_mut()
            .enumerate()
            .for_each(|(index, cell)| *cell = value(index % width));
        matrix
    }

    pub fn height(&self) -> usize {
        self.lines.len() * LANES / self.width
    }

    #[inline(always)]
    pub fn values(&self) -> &[f32] {
        bytemuck::cast_slice(&self.lines)
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.lines)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Line] {
        &self.lines[row * self.width / LANES..][..self.width / LANES]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [Line] {
        &mut self.lines[row * self.width / LANES..][..self.width / LANES]
    }

    pub fn transpose_into(&self, other: &mut Matrix) {
        let (height, target) = (other.width, other.values_mut());
        for (row, values) in self.values().chunks(self.width).enumerate() {
            values
                .iter()
                .enumerate()
                .for_each(|(column, &value)| target[column * height + row] = value);
        }
    }
}

/// Sets `product` to `left × right`, or to `leftᵀ × right` if `TRANSPOSED`. Its height is a
/// multiple of 4, and its width of 64.
#[inline(always)]
pub fn multiply<V: Lanes, const TRANSPOSED: bool>(
    left: &Matrix,
    right: &Matrix,
    product: &mut Matrix,
) {
    let (values, lines) = (left.values(), right.width / LANES);
    for column in (0..lines).step_by(4) {
        for row in (0..product.height()).step_by(4) {
            // A tile of 4 rows by 64 columns stays in registers.
            let mut tile = [[V::splat(0.0); 4]; 4];
            for (inner, right_row) in right.lines.chunks_exact(lines).enumerate() {
                let right = &right_row[column..column + 4];
                let right: [V; 4] =
                    [right[0].get(), right[1].get(), right[2].get(), right[3].get()];
                for (offset, sums) in tile.iter_mut().enumerate() {
                    let at = if TRANSPOSED {
                        inner * left.width + row + offset
                    } else {
                        (row + offset) * left.width + inner
                    };
                    let factor = V::splat(values[at]);
                    for (sum, right) in sums.iter_mut().zip(right) {
                        *sum = *sum + factor * right;
                    }
                }
            }
            for (offset, sums) in tile.into_iter().enumerate() {
                for (line, sum) in
                    product.row_mut(row + offset)[column..column + 4].iter_mut().zip(sums)
                {
                    line.set(sum);
                }
            }
        }
    }
}
