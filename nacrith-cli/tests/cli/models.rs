//! `--model` and `nacrith model`, with a tiny model and no network.

use crate::sandbox::{Outcome, Sandbox, assert_has};
use crate::tiny::Tiny;
use crate::tiny::gguf::Kind;

/// A sandbox with `tiny.gguf`, a `text` that it predicts well, and that text's archive. Also
/// gives the model's id.
fn with_archive() -> (Sandbox, String) {
    let (sandbox, (tiny, text)) = (Sandbox::new(), Tiny::with_own_text());
    sandbox.write("tiny.gguf", tiny.gguf(Kind::F32));
    sandbox.write("text", text);
    let id = tiny.model().id().to_string();
    sandbox.run("-v --model tiny.gguf text").says(&["needs the model tiny.gguf", &id]);
    (sandbox, id)
}

#[test]
fn an_archive_finds_its_model_by_id_or_says_how_to_get_it() {
    let (sandbox, id) = with_archive();
    let text = sandbox.read("text");
    assert_eq!(sandbox.run("-dc text.nac").ok(), text);
    assert_eq!(sandbox.run("-dc --range 10:20 text.nac").ok(), text[10..30]);
    assert_has(&sandbox.run("-l text.nac").text(), &[&format!("model tiny.gguf ({id})")]);
    assert_has(&sandbox.run("model list").text(), &[&id, "tiny.gguf"]);
    assert_has(&sandbox.run("model info tiny.gguf").text(), &[&id, "llama"]);

    sandbox.run(&format!("model remove {id}")).says(&["removed tiny.gguf"]);
    sandbox.run("-dc text.nac").fails(&["text.nac: ", &id, "tiny.gguf", "--model"]);
    assert_has(&sandbox.run("-l text.nac").text(), &["not found"]);
    sandbox.write("other.gguf", Tiny::new(nacrith::lm::Family::Gpt2).gguf(Kind::F32));
    sandbox.run("-dc --model other.gguf text.nac").fails(&[&id]);
    assert_eq!(sandbox.run("-dc --model tiny.gguf text.nac").ok(), text);
}

#[test]
fn the_bytes_are_the_same_on_every_vector_unit_and_thread_count() {
    let (sandbox, _) = with_archive();
    for (unit, threads) in [("portable", 2), ("avx2", 1), ("avx512", 3)] {
        let mut command = sandbox.command(&format!("-c -T{threads} --model tiny.gguf text"));
        assert_eq!(Outcome::of(command.env("NACRITH_SIMD", unit)).ok(), sandbox.read("text.nac"));
    }
}

#[test]
fn a_device_writes_and_reads_the_same_bytes() {
    let Some(_) = crate::tiny::device::opencl() else { return };
    let (sandbox, _) = with_archive();
    assert_has(&sandbox.run("model devices").text(), &["cpu", "opencl:0"]);
    assert_eq!(
        sandbox.run("-c --model tiny.gguf --device opencl text").ok(),
        sandbox.read("text.nac")
    );
    assert_eq!(sandbox.run("-dc --device opencl:0 text.nac").ok(), sandbox.read("text"));
    sandbox.run("-t --device opencl:0,99 text.nac").fails(&["no device 99"]);
}

/// The variable hides the drivers from Linux's loaders.
#[cfg(target_os = "linux")]
#[test]
fn a_missing_driver_is_an_error_that_leaves_no_output() {
    let (sandbox, _) = with_archive();
    let run =
        |words| Outcome::of(sandbox.command(words).env("OCL_ICD_VENDORS", sandbox.path("none")));
    let before = sandbox.listing();
    for words in
        ["--rm --model tiny.gguf --device opencl a", "-d --rm --device opencl -o b text.nac"]
    {
        run(words).fails(&["OpenCL: no device was found", "without --device"]);
    }
    assert_eq!(sandbox.listing(), before);
    run("model devices").says(&["no device was found"]);
    run("--device opencl a").says(&["no effect without --model"]);
    assert_has(&run("--device cuda a").stderr, &["'cuda' is not a device"]);
}

#[test]
fn a_model_that_cannot_be_had_is_named() {
    let sandbox = Sandbox::new();
    sandbox.run("--model absent.gguf a").fails(&["absent.gguf: no such file"]);
    sandbox.run("--model a a").fails(&["a: not a GGUF file"]);
    sandbox.run("-d --model gpt2 a").fails(&["nacrith model pull gpt2"]);
    sandbox.run("model info gpt2").fails(&["nacrith model pull gpt2"]);
    // The sandbox is offline.
    sandbox.run("--model gpt2 a").fails(&["openai-community/gpt2"]);
    assert_eq!(sandbox.listing(), "a");
}

#[test]
fn the_model_in_use_is_never_replaced_or_removed() {
    let (sandbox, _) = with_archive();
    let model = sandbox.read("tiny.gguf");
    sandbox.run("-f --model tiny.gguf -o tiny.gguf text").fails(&["tiny.gguf"]);
    sandbox.run("--rm --model tiny.gguf tiny.gguf").says(&["is kept"]);
    assert_eq!(sandbox.read("tiny.gguf"), model);
}

#[test]
fn the_benchmark_runs_a_model_beside_the_levels() {
    let (sandbox, _) = with_archive();
    let words = "benchmark --json --skip zstd,brotli,bzip3,zpaq --model tiny.gguf text";
    let report: serde_json::Value = serde_json::from_slice(&sandbox.run(words).ok()).unwrap();
    assert_eq!(report["summary"][3]["compressor"], "nacrith --model");
    assert_eq!(report["summary"][3]["compressed_bytes"], sandbox.read("text.nac").len());
}

#[test]
fn a_setting_that_is_ignored_gets_a_warning_except_in_decompression() {
    let (sandbox, (tiny, text)) = (Sandbox::new(), Tiny::with_own_text());
    let mut settings = tiny.gguf_settings();
    settings.push(("llama.rope.scale_linear".into(), crate::tiny::gguf::float(4.0)));
    sandbox.write("long.gguf", tiny.gguf_of(&settings, &tiny.tensors, Kind::F32));
    sandbox.write("text", &text);
    let warning = "warning: long.gguf: its RoPE scaling by 4 is ignored, so it will compress less";
    for words in ["--model long.gguf text", "model pull long.gguf", "model info long.gguf"] {
        sandbox.run(words).says(&[warning]);
    }
    assert_eq!(sandbox.run("-qc --model long.gguf text").ok(), sandbox.read("text.nac"));
    assert_eq!(sandbox.run("-dc --model long.gguf text.nac").ok(), text);
}
