//! Any bytes come back, and damaged ones give an error or the wrong text, never a crash.

mod support;

use std::sync::atomic::{AtomicUsize, Ordering};

use nacrith_core::internal::{Job, Pretrained};
use nacrith_core::{Error, ErrorKind, Level, Method, Options, compress, decompress, inspect};
use nacrith_lm::{Family, RecordCodec};
use support::{FAMILIES, MISSING_BYTES, Random, Tiny, text};

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

#[test]
fn one_thread_is_the_callers() {
    let (model, text) = (Tiny::new(Family::Llama).model(), text(300, 1));
    let caller = std::thread::current().id();
    let watcher = |_| {
        assert_eq!(std::thread::current().id(), caller);
        Ok(())
    };
    let job = Job::new(1, &watcher);
    let payload = model.encode(Level::Default, &text, &job).unwrap();
    assert_eq!(model.decode(Level::Default, &payload, text.len(), &job).unwrap(), text);
}

#[test]
fn any_bytes_come_back() {
    let every_byte: Vec<u8> = (0..=255).collect();
    let mut random = Random(1);
    let inputs = [
        Vec::new(),
        b"a".to_vec(),
        every_byte,
        [b"before<|endoftext|>after", &MISSING_BYTES[..], b"\r \n\0\xE2\x80"].concat(),
        "\u{FEFF}“Ça va,” 彼は言った.\r\n\r\n".repeat(3).into_bytes(),
        vec![b' '; 700],
        (0..300).map(|_| random.below(256) as u8).collect(),
    ];
    for family in FAMILIES {
        let model = Tiny::new(family).model();
        for (input, level) in inputs
            .iter()
            .flat_map(|input| [Level::Fast, Level::Default].map(|level| (input, level)))
        {
            let payload = model.encode(level, input, &Job::UNWATCHED).unwrap();
            assert!(model.decode(level, &payload, input.len(), &Job::UNWATCHED).unwrap() == *input);
        }
    }
}

#[test]
fn progress_adds_up_and_an_error_stops_the_work() {
    let (model, text) = (Tiny::new(Family::Llama).model(), text(5000, 2));
    let done = AtomicUsize::new(0);
    let count = |bytes| {
        done.fetch_add(bytes, Ordering::Relaxed);
        Ok(())
    };
    let payload = model.encode(Level::Fast, &text, &Job::new(2, &count)).unwrap();
    assert_eq!(done.swap(0, Ordering::Relaxed), text.len());
    assert!(model.decode(Level::Fast, &payload, text.len(), &Job::new(3, &count)).unwrap() == text);
    assert_eq!(done.load(Ordering::Relaxed), text.len());

    let stop = Job::new(1, &|_| Err(Error::NotAnArchive));
    assert!(matches!(model.encode(Level::Fast, &text, &stop), Err(Error::NotAnArchive)));
    assert!(matches!(
        model.decode(Level::Fast, &payload, text.len(), &stop),
        Err(Error::NotAnArchive)
    ));
}

#[test]
fn a_damaged_payload_gives_an_error_or_the_stated_length() {
    let (model, text) = (Tiny::new(Family::Gpt2).model(), text(200, 3));
    let mut random = Random(4);
    for level in LEVELS {
        let payload = model.encode(level, &text, &Job::UNWATCHED).unwrap();
        for _ in 0..10 {
            let mut damaged = payload.clone();
            damaged[random.below(payload.len())] ^= 1 << random.below(8);
            damaged.truncate(random.below(2 * payload.len()));
            if let Ok(found) = model.decode(level, &damaged, text.len(), &Job::UNWATCHED) {
                assert_eq!(found.len(), text.len());
            }
        }
        // A few bytes can't keep a decoder busy with a long text.
        assert!(model.decode(level, &payload[..8], 1 << 20, &Job::UNWATCHED).is_err());
    }
}

#[test]
fn a_block_over_the_limit_is_refused_both_ways() {
    let (model, level) = (Tiny::new(Family::Gpt2).model(), Level::Fast);
    let len = model.block_size(level) + 1;
    let coded = model.encode(level, &vec![b' '; len], &Job::UNWATCHED);
    assert!(matches!(coded, Err(Error::TooLarge { .. })));
    let error = model.decode(level, &[0; 100], len, &Job::UNWATCHED).unwrap_err();
    assert!(error.to_string().contains("block size"), "{error}");
}

#[test]
fn weights_that_overflow_lose_no_byte() {
    let text = text(300, 5);
    for family in FAMILIES {
        let mut tiny = Tiny::new(family);
        tiny.tensors
            .iter_mut()
            .flat_map(|tensor| &mut tensor.values)
            .for_each(|value| *value *= 8e8);
        let model = tiny.model();
        let payload = model.encode(Level::Default, &text, &Job::UNWATCHED).unwrap();
        assert!(
            model.decode(Level::Default, &payload, text.len(), &Job::UNWATCHED).unwrap() == text
        );
    }
}

#[test]
fn records_come_back_within_their_limit() {
    let codec = RecordCodec::new(Tiny::new(Family::Llama).model(), Level::Default);
    let (text, noise) = (text(1000, 6), b"\x91\x07\xE3\x5C\xB8");
    let record = codec.compress(&text).unwrap();
    assert!(record.len() < text.len() / 2);
    assert_eq!(codec.clone().threads(2).compress(&text).unwrap(), record);
    assert!(codec.decompress(&record, 1000).unwrap() == text);
    assert!(matches!(codec.decompress(&record, 999), Err(Error::TooLarge { .. })));

    for text in [&noise[..], b""] {
        let record = codec.compress(text).unwrap();
        assert!(record.len() <= text.len() + 1);
        assert_eq!(codec.decompress(&record, 5).unwrap(), text);
    }
    assert!(matches!(
        codec.compress(&vec![0; RecordCodec::MAX_LEN + 1]),
        Err(Error::TooLarge { .. })
    ));
}

#[test]
fn a_checked_record_knows_its_level_and_refuses_another_model() {
    let (model, text) = (Tiny::new(Family::Llama).model(), text(200, 6));
    let record = RecordCodec::checked(model.clone(), Level::Fast).compress(&text).unwrap();
    let unchecked = RecordCodec::new(model.clone(), Level::Fast);
    assert!(record.len() <= unchecked.compress(&text).unwrap().len() + 5);
    assert!(unchecked.decompress(&record, 200).is_err());

    let codec = RecordCodec::checked(model, Level::Best);
    assert!(codec.decompress(&record, 200).unwrap() == text);
    assert!(matches!(codec.decompress(&record[..record.len() - 1], 200), Err(Error::Record(_))));
    let other = RecordCodec::checked(Tiny::new(Family::Gpt2).model(), Level::Fast);
    assert_eq!(other.decompress(&record, 200).unwrap_err().kind(), ErrorKind::Model);
}

#[test]
fn text_on_which_the_model_loses_goes_to_another_method() {
    let text = b"It was late in the evening when the last of the guests went home, and the house fell quiet.";
    let options = Options::new().model(Tiny::new(Family::Llama).model());
    let archive = compress(text, &options).unwrap();
    let summary = inspect(&archive[..]).unwrap();
    assert!(!summary.parts.iter().any(|part| matches!(part.method, Method::LanguageModel { .. })));
    assert_eq!(decompress(&archive, &Options::new()).unwrap(), text);
}

#[test]
#[cfg(feature = "hub")]
#[ignore = "downloads distilbert/distilgpt2"]
fn the_real_distilgpt2_codes_a_short_text() {
    let folder = tempfile::tempdir().unwrap();
    let hub = nacrith_lm::Hub::from_env().unwrap();
    let model = nacrith_lm::Store::new(folder.path()).pull("distilgpt2", &hub, |_| {}).unwrap();
    assert_eq!(model.id().to_string(), "b05c53830087");

    let text = "The committee met on Tuesday to discuss the budget for the coming year. After a long debate, \
                its members agreed that the school should be repaired before the winter, and that the rest \
                of the money should be kept for emergencies.";
    let options = Options::new().model(model);
    let archive = compress(text.as_bytes(), &options).unwrap();
    assert!(archive.len() < compress(text.as_bytes(), &Options::new()).unwrap().len());
    assert_eq!(decompress(&archive, &options).unwrap(), text.as_bytes());
    let missing = decompress(&archive, &Options::new());
    assert!(matches!(missing, Err(Error::MissingModel { origin, .. }) if origin == "distilgpt2"));
}
