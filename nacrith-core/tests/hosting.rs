//! The library inside another program: limits, cancellation, `fork`, and files that change.

mod support;

use std::fs;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use nacrith_core::{
    Error, Fault, Level, Options, RecordCodec, Table, compress, decompress, inspect,
};
use support::*;

#[test]
fn cancellation_stops_inside_a_block_of_each_kind() {
    for text in [english(1, 900_000).into_bytes(), log(1, 900_000).into_bytes(), binary(1, 900_000)]
    {
        let done = Arc::new(AtomicU64::new(0));
        let (counter, gauge) = (done.clone(), done.clone());
        let options = Options::new()
            .level(Level::Fast)
            .progress(move |bytes| _ = counter.fetch_add(bytes, Ordering::Relaxed))
            .cancel_when(move || gauge.load(Ordering::Relaxed) > 0);
        assert!(matches!(compress(&text, &options), Err(Error::Cancelled)));
        assert!(done.swap(0, Ordering::Relaxed) < 200_000);
        let archive = compress(&text, &Options::new().level(Level::Fast)).unwrap();
        assert!(matches!(decompress(&archive, &options), Err(Error::Cancelled)));
    }
}

#[test]
fn progress_at_the_best_level_follows_the_work() {
    let (text, reports) = (english(2, 700_000), Arc::new(Mutex::new(Vec::new())));
    let recorder = reports.clone();
    let options = Options::new()
        .level(Level::Best)
        .progress(move |bytes| recorder.lock().unwrap().push(bytes));
    compress(text.as_bytes(), &options).unwrap();
    let reports = reports.lock().unwrap();
    assert_eq!(reports.iter().sum::<u64>(), text.len() as u64);
    assert!(
        reports.len() >= 10 && reports.iter().all(|&bytes| bytes < text.len() as u64 / 2),
        "{reports:?}"
    );
}

#[test]
fn a_memory_limit_refuses_a_large_window_before_decoding_it() {
    let archive = fs::read(golden("v1/long/two-windows.nac")).unwrap();
    let options = Options::new().memory_limit(50 << 20).progress(|_| panic!("it began to decode"));
    let error = decompress(&archive, &options).unwrap_err();
    assert!(matches!(error, Error::MemoryLimit { needed, .. } if needed > 64 << 20), "{error}");
}

#[test]
fn what_is_made_under_a_memory_limit_opens_under_it() {
    let text = english(3, 100_000).repeat(60);
    let options = Options::new().level(Level::Fast).memory_limit(64 << 20).threads(8);
    assert!(inspect(&round_trip(text.as_bytes(), &options)[..]).unwrap().pieces > 1);
    assert!(matches!(
        compress(text.as_bytes(), &options.memory_limit(1000)),
        Err(Error::MemoryLimit { .. })
    ));
}

#[test]
fn a_table_whose_file_changes_is_unaffected_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (path, file) = (folder.path().join("t.npz"), fs::read(golden("v1/golden.npz")).unwrap());
    let text = english(4, 5000);
    let mut edited = file.clone();
    edited[file.len() / 2..][..5000].fill(7);
    for (changed, fault) in [(&file[..1000], Fault::Cut), (&edited[..], Fault::Altered)] {
        fs::write(&path, &file).unwrap();
        let [used, unused] = [(); 2].map(|()| Table::open(&path).unwrap());
        let mut codec = RecordCodec::new(used, Level::Default).unwrap();
        let record = codec.compress(text.as_bytes()).unwrap();
        fs::write(&path, changed).unwrap();
        assert_eq!(codec.compress(text.as_bytes()).unwrap(), record);
        assert_eq!(codec.decompress(&record, text.len()).unwrap(), text.as_bytes());
        let refusal = compress(text.as_bytes(), &Options::new().tables([unused])).unwrap_err();
        assert!(
            matches!(refusal, Error::BadTable { fault: found, .. } if found == fault),
            "{refusal}"
        );
    }
}

#[cfg(feature = "mmap")]
#[test]
#[allow(unsafe_code)]
fn a_mapped_table_gives_the_same_archive() {
    let (path, text) = (golden("v1/golden.npz"), english(5, 500));
    // SAFETY: nothing writes to the goldens.
    let tables = [unsafe { Table::map(&path) }, Table::open(&path)];
    let [mapped, read] =
        tables.map(|table| round_trip(text.as_bytes(), &Options::new().tables([table.unwrap()])));
    assert_eq!(mapped, read);
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod in_a_child {
    use super::*;

    /// Forks, and gives whether `work` gave `true` in the child. A child that hangs is killed.
    fn holds(work: impl FnOnce() -> bool) -> bool {
        // SAFETY: the child runs only `work`, and leaves without running the parent's clean-up.
        unsafe {
            let child = libc::fork();
            if child == 0 {
                libc::alarm(120);
                let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
                libc::_exit(i32::from(!outcome.unwrap_or(false)));
            }
            let mut status = -1;
            libc::waitpid(child, &mut status, 0);
            status == 0
        }
    }

    /// Lets the process take `spare` more bytes of address space.
    fn limit_address_space(spare: u64) {
        let sizes = fs::read_to_string("/proc/self/statm").unwrap();
        // SAFETY: these calls only read their arguments.
        unsafe {
            let pages: u64 = sizes.split(' ').next().unwrap().parse().unwrap();
            let limit = pages * libc::sysconf(libc::_SC_PAGESIZE) as u64 + spare;
            libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: limit, rlim_max: limit });
        }
    }

    #[test]
    fn options_that_have_run_threads_work_after_fork() {
        let (text, options) = (english(6, 40_000), Options::new().block_size(5000).threads(3));
        let archive = round_trip(text.as_bytes(), &options);
        assert!(holds(|| round_trip(text.as_bytes(), &options) == archive));
    }

    #[test]
    fn streams_that_are_open_go_on_after_fork() {
        use std::io::{Read, Write};

        let (text, options) =
            (log(7, 400_000).into_bytes(), Options::new().block_size(20_000).threads(2));
        let archive = round_trip(&text, &options);
        let (mut decoder, mut start) =
            (nacrith_core::Decoder::new(&archive[..], &options), vec![0; 50_000]);
        let mut encoder = nacrith_core::Encoder::new(Vec::new(), &options).unwrap();
        decoder.read_exact(&mut start).unwrap();
        encoder.write_all(&text[..200_000]).unwrap();
        assert!(holds(|| {
            decoder.read_to_end(&mut start).unwrap();
            encoder.write_all(&text[200_000..]).unwrap();
            start == text && encoder.finish().unwrap().0 == archive
        }));
    }

    #[test]
    fn the_best_level_needs_little_memory_for_a_short_text() {
        let (text, options) =
            (b"Thirty-four bytes of ordinary text", Options::new().level(Level::Best));
        let archive = round_trip(text, &options);
        assert!(holds(|| {
            limit_address_space(16 << 20);
            compress(text, &options).is_ok_and(|found| found == archive)
        }));
    }

    #[test]
    fn a_good_archive_is_not_called_damaged_when_memory_is_short() {
        // One PPMd block of 4 MiB, whose model needs 128 MiB. Its payload is never reached.
        let archive = b"\xC1N\x01\x01\x80\x80\x80\x02\x02\x08\x06\0\0\0\0\0\0\0\0\0\0\0";
        let options = Options::new().threads(1);
        assert!(holds(|| {
            limit_address_space(16 << 20);
            matches!(decompress(archive, &options), Err(Error::OutOfMemory))
        }));
    }
}
