//! A safetensors file: the length of a JSON header, that header, and then the tensors.

use safetensors::Dtype;
use safetensors::tensor::Metadata;

use super::json::MAX_HEADER;
use crate::Fault;
use crate::import::Source;
use crate::import::tensor::{Encoding, Tensor, Tensors};

const LFS_POINTER: &[u8] = b"version https://git-lfs";

/// The tensors of a file, without the `model.` or `transformer.` that most names start with.
pub fn tensors(source: &Source) -> Result<Tensors<'_>, Fault> {
    let (header, start) = header(source)?;
    let tensors = header.tensors().into_iter().map(|(name, info)| {
        let encoding = match info.dtype {
            Dtype::F32 => Ok(Encoding::F32),
            Dtype::F16 => Ok(Encoding::F16),
            Dtype::BF16 => Ok(Encoding::Bf16),
            other => Err(other.to_string()),
        };
        let short =
            name.strip_prefix("model.").or(name.strip_prefix("transformer.")).unwrap_or(&name);
        let offset = start + info.data_offsets.0 as u64;
        (short.to_owned(), Tensor { dimensions: info.shape.clone(), encoding, source, offset })
    });
    Ok(tensors.collect())
}

/// A header that agrees with its file's length, and where it ends.
fn header(source: &Source) -> Result<(Metadata, u64), Fault> {
    let damaged = |problem: &str| Fault::damaged(format!("its {} {problem}", source.name()));
    let head = source.head(size_of::<u64>() + MAX_HEADER)?;
    if head.starts_with(LFS_POINTER) {
        return Err(damaged("is a Git LFS pointer, not a safetensors file: run `git lfs pull`"));
    }
    let (len, rest) = head.split_first_chunk().ok_or_else(|| damaged("is cut short"))?;
    let len = u64::from_le_bytes(*len);
    let start = len.saturating_add(size_of::<u64>() as u64);
    if start > source.len {
        return Err(damaged("is cut short, or is not a safetensors file"));
    }
    let json = usize::try_from(len).ok().and_then(|len| rest.get(..len)).ok_or_else(|| {
        let (name, limit) = (source.name(), MAX_HEADER >> 20);
        Fault::Unsupported(format!("the header of its {name} is over {limit} MiB"))
    })?;
    let header: Metadata = serde_json::from_slice(json)
        .map_err(|error| damaged(&format!("doesn't parse ({error})")))?;
    let (listed, found) = (header.data_len() as u64, source.len - start);
    if listed != found {
        return Err(damaged(&format!(
            "doesn't parse (it has {found} bytes of data, not {listed})"
        )));
    }
    Ok((header, start))
}
