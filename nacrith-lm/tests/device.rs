//! An OpenCL device gives the CPU's bytes, or an error.

mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nacrith_core::internal::{Job, Pretrained};
use nacrith_core::{Level, Options, compress, decompress, inspect};
use nacrith_lm::internal::{Setup, Token};
use nacrith_lm::{Device, DeviceFault, Error, Family, Model, RecordCodec};
use support::device::opencl;
use support::{FAMILIES, Random, Tiny, text};

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name)
}

fn prepared(name: &str) -> Model {
    Model::open(golden(&format!("prepared/{name}.nlm"))).unwrap()
}

/// The device writes the record that a CPU once wrote, and reads it.
fn check_record(name: &str, model: &Model, level: Level, text: &[u8]) {
    let record = fs::read(golden(&format!("{name}.{}.record", level.name()))).unwrap();
    let codec = RecordCodec::new(model.clone(), level);
    assert!(codec.compress(text).unwrap() == record, "{name}, {level:?}");
    assert!(codec.decompress(&record, text.len()).unwrap() == text, "{name}, {level:?}");
}

/// The logits after `lens` tokens of one stream, and after each token of another, with `batch` of each
/// asked for at a time.
fn logits(model: &Model, lens: &[usize], batch: usize) -> Vec<u32> {
    let mut random = Random(1);
    let mut tokens = || (0..=lens[lens.len() - 1]).map(|_| random.below(260) as Token).collect();
    let (streams, codec): ([Vec<_>; 2], _) = ([tokens(), tokens()], model.codec(Level::Fast));
    let len = 2 * codec.recipe.stream_bytes;
    let bits = codec.run(&model.weights(), len, &Job::UNWATCHED, |predictor, _| {
        let mut bits = Vec::new();
        let mut second_len = 0;
        for lens in lens.chunks(batch) {
            for &len in lens {
                second_len += 1;
                predictor.request(0, &streams[0][..len]);
                predictor.request(1, &streams[1][..second_len]);
            }
            for _ in 0..2 * lens.len() {
                predictor.wait()?;
                let canonical = |x: &f32| if x.is_nan() { u32::MAX } else { x.to_bits() };
                bits.extend(predictor.next_logits().iter().map(canonical));
            }
        }
        Ok(bits)
    });
    bits.unwrap()
}

fn launches(model: &Model) -> Vec<u64> {
    model.traffic().iter().map(|traffic| traffic.launches).collect()
}

fn fault_of(error: impl Into<nacrith_core::Error>) -> DeviceFault {
    let nacrith_core::Error::BadModel(cause) = error.into() else { panic!("not of a model") };
    assert!(cause.to_string().starts_with("OpenCL"), "{cause}");
    let Ok(Error::Device { fault, .. }) = cause.downcast().map(|error| *error) else { panic!() };
    fault
}

/// The kernels, with one fault put into them, and no rehearsal to find it.
fn with_fault(right: &str, wrong: &str) -> Setup {
    let setup = Setup::default();
    assert!(setup.source.contains(right), "{right}");
    Setup { source: setup.source.replace(right, wrong), rehearses: false, ..setup }
}

#[test]
fn the_golden_records_are_written_and_read() {
    let Some(device) = opencl() else { return };
    let input = |name: &str| fs::read(golden(&format!("inputs/{name}"))).unwrap();
    let [llama, gpt2] = FAMILIES.map(|family| prepared(family.name()).on(&device).unwrap());
    for level in LEVELS {
        check_record("llama.short", &llama, level, &input("short"));
        check_record("gpt2.short", &gpt2, level, &input("short"));
    }
    check_record("gpt2.medium", &gpt2, Level::Fast, &input("medium"));
    check_record("llama.long", &llama, Level::Default, &input("long"));
    assert!(launches(&llama)[0] > 1000 && launches(&gpt2)[0] > 1000);
}

#[test]
fn the_golden_records_that_overflow_each_window_are_written_and_read() {
    let Some(device) = opencl() else { return };
    let model = Tiny::new(Family::Llama).model_with(&[("max_position_embeddings", 16_384)]);
    let (model, mut random) = (model.on(&device).unwrap(), Random(3));
    let digits: Vec<_> = (0..8400).map(|_| b'0' + random.below(10) as u8).collect();
    for (level, len) in LEVELS.into_iter().zip([700, 2200, 8400]) {
        check_record("windows/digits", &model, level, &digits[..len]);
    }
}

#[test]
fn a_model_can_be_used_inside_catch_unwind() {
    let model = prepared("llama");
    let codec = RecordCodec::new(model.clone(), Level::Fast);
    let record = std::panic::catch_unwind(|| codec.compress(b"text").unwrap()).unwrap();
    let read = move || RecordCodec::new(model, Level::Fast).decompress(&record, 4).unwrap();
    assert_eq!(std::panic::catch_unwind(read).unwrap(), b"text");
}

#[test]
fn the_golden_archives_open() {
    let Some(device) = opencl() else { return };
    let options = Options::new().model(prepared("capitals").on(&device).unwrap());
    for level in LEVELS {
        let archive = fs::read(golden(&format!("capitals.{}.nac", level.name()))).unwrap();
        assert!(
            decompress(&archive, &options).unwrap() == fs::read(golden("inputs/capitals")).unwrap()
        );
    }
}

/// A model of one layer, with a narrow MLP.
fn smallest(family: Family) -> Model {
    let mut tiny = Tiny::new(family);
    tiny.tensors.retain(|tensor| !tensor.gguf_name.starts_with("blk.1."));
    for tensor in &mut tiny.tensors {
        tensor.shape.iter_mut().filter(|len| **len == support::MLP).for_each(|len| *len = 64);
        tensor.values.truncate(tensor.shape.iter().product());
    }
    tiny.model_with(&match family {
        Family::Gpt2 => [("n_layer", 1), ("n_inner", 64)],
        _ => [("num_hidden_layers", 1), ("intermediate_size", 64)],
    })
}

/// `.ci/run` runs this under Oclgrind too, which is slow. Even so it takes both products, two pages
/// of attention, and both families.
#[test]
fn every_size_of_work_group_gives_the_same_logits() {
    let Some(device) = opencl() else { return };
    for (family, work_group) in [(Family::Llama, 64), (Family::Gpt2, 128), (Family::Llama, 256)] {
        // Oclgrind divides exactly, but doesn't say so.
        let setup = Setup {
            work_groups: vec![work_group],
            needs_claim: false,
            rehearses: false,
            ..Setup::default()
        };
        let (model, lens) = (smallest(family), [2, 98]);
        let found = logits(&model.on_with(&device, &setup).unwrap(), &lens, 1);
        assert!(found == logits(&model, &lens, 1), "{family:?}, work-groups of {work_group}");
    }
}

#[test]
fn logits_are_the_same_for_any_batch() {
    let Some(device) = opencl() else { return };
    let lens: Vec<_> = (2..1500).collect();
    for family in FAMILIES {
        let model = prepared(family.name());
        let (expected, model) = (logits(&model, &lens, 96), model.on(&device).unwrap());
        for batch in [13, 300, 2000] {
            assert!(logits(&model, &lens, batch) == expected, "{family:?}, batches of {batch}");
        }
    }
}

#[test]
fn subnormal_and_huge_activations_give_the_same_logits() {
    let Some(device) = opencl() else { return };
    for (family, factor) in FAMILIES.into_iter().flat_map(|one| [(one, 1e-20), (one, 1e8)]) {
        let mut tiny = Tiny::new(family);
        let scaled = tiny.tensors.iter_mut().filter(|one| !one.gguf_name.starts_with("output"));
        scaled.flat_map(|tensor| &mut tensor.values).for_each(|value| *value *= factor);
        let (model, lens) = (tiny.model(), [2, 40, 170]);
        let found = logits(&model.on(&device).unwrap(), &lens, 1);
        assert!(found == logits(&model, &lens, 1), "{family:?}, {factor}");
    }
}

/// A model, a text on which it wins, the options that cut that into many blocks, and its archive.
fn many_blocks() -> (Model, Vec<u8>, Options, Vec<u8>) {
    let (model, mut random) = (prepared("capitals"), Random(5));
    let sample = |_| {
        let noise: Vec<_> =
            (0..400).map(|at| if at == 0 { 0x40 } else { random.below(256) as u8 }).collect();
        model.decode(Level::Default, &noise, 400, &Job::UNWATCHED).unwrap()
    };
    let (text, options) =
        ((0..8).flat_map(sample).collect::<Vec<_>>(), Options::new().block_size(400));
    let archive = compress(&text, &options.clone().model(model.clone())).unwrap();
    let summary = inspect(&archive[..]).unwrap();
    assert!(summary.pieces >= 8 && summary.models().len() == 1);
    (model, text, options, archive)
}

#[test]
fn blocks_are_decoded_in_step() {
    let Some(device) = opencl() else { return };
    let (model, text, options, archive) = many_blocks();
    let [alone, together] = [1, 8].map(|threads| {
        let model = model.on(&device).unwrap();
        let options = options.clone().model(model.clone()).threads(threads);
        assert!(compress(&text, &options).unwrap() == archive);
        assert!(decompress(&archive, &options).unwrap() == text);
        launches(&model)[0]
    });
    assert!(together < alone, "{together} launches against {alone}");
}

#[test]
fn several_devices_share_the_blocks() {
    let Some(_) = opencl() else { return };
    let (model, text, options, archive) = many_blocks();
    // The same device is opened twice.
    let model = model.on(&Device::OpenCl(vec![0, 0])).unwrap();
    let options = options.model(model.clone()).threads(4);
    assert!(compress(&text, &options).unwrap() == archive);
    assert!(decompress(&archive, &options).unwrap() == text);
    assert!(launches(&model).iter().all(|&count| count > 100), "{:?}", launches(&model));
}

#[test]
fn blocks_wait_for_memory_and_too_little_is_an_error() {
    let Some(device) = opencl() else { return };
    let (model, text, options, archive) = many_blocks();
    let with_memory =
        |memory| model.on_with(&device, &Setup { memory, rehearses: false, ..Setup::default() });
    let needed = |error| match fault_of(error) {
        DeviceFault::TooSmall { needed, .. } => needed + 100,
        other => panic!("{other}"),
    };
    let for_weights = needed(nacrith_core::Error::from(with_memory(1 << 20).unwrap_err()));
    let cramped = options.clone().model(with_memory(for_weights).unwrap());
    let for_one_block = needed(compress(&text, &cramped).unwrap_err());

    let options = options.model(with_memory(for_one_block).unwrap());
    std::thread::scope(|scope| {
        scope.spawn(|| assert!(compress(&text, &options).unwrap() == archive));
        scope.spawn(|| assert!(decompress(&archive, &options).unwrap() == text));
    });
}

#[test]
fn a_device_is_sound_after_work_on_it_was_cancelled() {
    let Some(device) = opencl() else { return };
    let (model, text) = (prepared("llama"), text(6000, 1));
    let expected = model.encode(Level::Default, &text, &Job::UNWATCHED).unwrap();
    let (model, has_begun) = (model.on(&device).unwrap(), Arc::new(AtomicBool::new(false)));
    let cancel = |_| match has_begun.swap(true, Ordering::Relaxed) {
        true => Err(nacrith_core::Error::Cancelled),
        false => Ok(()),
    };
    let outcome = model.encode(Level::Default, &text, &Job::new(1, &cancel));
    assert!(matches!(outcome, Err(nacrith_core::Error::Cancelled)));
    assert!(model.encode(Level::Default, &text, &Job::UNWATCHED).unwrap() == expected);
}

#[test]
fn the_probe_refuses_a_driver_that_takes_shortcuts() {
    let Some(device) = opencl() else { return };
    let (model, is_gpu) = (prepared("llama"), Device::list().unwrap()[0].is_gpu);
    let flushing = Setup::default().options + " -cl-denorms-are-zero";
    // The option only allows flushing. PoCL takes that shortcut, but NVIDIA's compiler doesn't.
    for (setup, is_certain, expected) in [
        (with_fault("o.x * o.y + o.z", "fma(o.x, o.y, o.z)"), true, "fuses"),
        (with_fault("FP_CONTRACT OFF", "FP_CONTRACT ON"), true, "fuses"),
        (with_fault("o.w * 0.75f", "(isnormal(o.w) ? o.w * 0.75f : 0.0f)"), true, "flushes"),
        (Setup { options: flushing, ..Setup::default() }, !is_gpu, "flushes"),
        (with_fault("return a / b;", "return a * (1.0f / b);"), true, "division"),
    ] {
        match model.on_with(&device, &setup) {
            Err(error) => assert!(fault_of(error).to_string().contains(expected), "{expected}"),
            Ok(_) if is_certain => panic!("the probe missed it: {expected}"),
            Ok(on_device) => {
                let lens = [2, 200, 201];
                assert!(logits(&on_device, &lens, 1) == logits(&model, &lens, 1), "{expected}");
            }
        }
    }
}

#[test]
fn the_rehearsal_catches_a_wrong_entry_in_the_cache() {
    let Some(device) = opencl() else { return };
    let wrong = "float value = head[place] + (input->position == 30);";
    let setup = Setup { rehearses: true, ..with_fault("float value = head[place];", wrong) };
    let error = prepared("llama").on_with(&device, &setup).unwrap_err();
    assert_eq!(fault_of(error), DeviceFault::Mismatch);
}

#[test]
fn the_sample_catches_what_the_probe_misses() {
    let Some(device) = opencl() else { return };
    let fused = with_fault(
        "sums[t][p] += (float)dots[t][p] * weight_scales[p][lane] * input_scales[4 * slice + t];",
        "sums[t][p] = fma(dots[t][p] * weight_scales[p][lane], input_scales[4 * slice + t], sums[t][p]);",
    );
    let late = with_fault(
        "float value = head[place];",
        "float value = head[place] + (input->position > 3000);",
    );
    // Only the last batch is short enough for this product, and only just.
    let few =
        with_fault("sums[t][lane] += terms[s][t][lane];", "sums[t][lane] += terms[0][t][lane];");
    let model = prepared("llama").on_with(&device, &few).unwrap();
    let outcome = model.encode(Level::Default, &[b'7'; 1030], &Job::UNWATCHED);
    assert_eq!(fault_of(outcome.unwrap_err()), DeviceFault::Mismatch);
    // It stays refused, even for a text that it would get right.
    let outcome = model.encode(Level::Default, &[b'7'; 100], &Job::UNWATCHED);
    assert_eq!(fault_of(outcome.unwrap_err()), DeviceFault::Mismatch);

    for (setup, len) in [(fused, 300), (late, 9000)] {
        let options = Options::new().model(prepared("llama").on_with(&device, &setup).unwrap());
        let mut encoder = nacrith_core::Encoder::new(Vec::new(), &options).unwrap();
        std::io::Write::write_all(&mut encoder, &text(len, 1)).unwrap();
        let error = std::io::Write::flush(&mut encoder).unwrap_err();
        assert_eq!(fault_of(error), DeviceFault::Mismatch);
        assert!(encoder.get_ref().is_empty());
    }
}

#[test]
fn a_device_that_fails_or_is_not_there_is_an_error() {
    let Some(device) = opencl() else { return };
    // The driver then refuses a launch in the middle of a pass, as it does when a device is lost.
    let failing = with_fault("GROUP_KERNEL void activate(", "WIDE_KERNEL void activate(");
    let (model, text, options, archive) = many_blocks();
    let options = options.model(model.on_with(&device, &failing).unwrap());
    assert!(matches!(fault_of(compress(&text, &options).unwrap_err()), DeviceFault::Failed(_)));
    assert!(matches!(
        fault_of(decompress(&archive, &options).unwrap_err()),
        DeviceFault::Failed(_)
    ));

    let fault = fault_of(model.on(&Device::OpenCl(vec![999])).unwrap_err());
    assert!(matches!(fault, DeviceFault::NoSuchDevice { number: 999, .. }));
}

/// The hash is of the CPU engine of release 1.1, and holds whether or not there is a device.
#[cfg(feature = "hub")]
#[test]
#[ignore = "downloads distilbert/distilgpt2"]
fn the_real_distilgpt2_has_the_same_logits_everywhere() {
    let (folder, hub) = (tempfile::tempdir().unwrap(), nacrith_lm::Hub::from_env().unwrap());
    let model = nacrith_lm::Store::new(folder.path()).pull("distilgpt2", &hub, |_| {}).unwrap();
    let hash = |model: &Model| {
        blake3::hash(bytemuck::cast_slice(&logits(model, &[2, 9, 70], 2))).to_string()
    };
    const HASH: &str = "022beabb2bd8844bb2ee2aa855b927a7f82b7f48420fda2ad2371cc1bcdbc55d";
    assert_eq!(hash(&model), HASH);

    let Some(device) = opencl() else { return };
    let (on_device, text) = (model.on(&device).unwrap(), text(200, 1));
    assert_eq!(hash(&on_device), HASH);
    let [on_cpu, on_device] = [model, on_device].map(|one| RecordCodec::new(one, Level::Default));
    let record = on_device.compress(&text).unwrap();
    assert!(record.len() < text.len() / 2 && record == on_cpu.compress(&text).unwrap());
    assert!(on_device.decompress(&record, text.len()).unwrap() == text);
}
