//! Errors and warnings say which option they concern.

use std::sync::Mutex;

use nacrith_build::source::{Setting, Source, SourceError};
use nacrith_build::{BuildOptions, BuildSetting, Error, Event, build_table, preview};
use nacrith_core::ErrorKind;

use crate::sources_support::folder;

fn failure(name: &str, bytes: &[u8], change: impl FnOnce(&mut BuildOptions)) -> Error {
    let (folder, mut options) = (folder(&[(name, bytes)]), BuildOptions::default());
    change(&mut options);
    build_table(&[Source::Path(folder.path().join(name))], &options, &|_| {}).err().unwrap()
}

#[test]
fn a_refused_option_is_named_on_request() {
    type Change = fn(&mut BuildOptions);
    let cases: [(Change, BuildSetting); 6] = [
        (|it| it.max_size = 1, BuildSetting::MaxSize),
        (|it| it.memory = 1, BuildSetting::Memory),
        (|it| it.vocabulary_size = Some(1), BuildSetting::VocabularySize),
        (|it| it.read.column = Some(String::new()), BuildSetting::Read(Setting::Column)),
        (|it| it.read.exclude = vec!["[".into()], BuildSetting::Read(Setting::Exclude)),
        (|it| it.read.encoding = Some("none".into()), BuildSetting::Read(Setting::Encoding)),
    ];
    for (change, setting) in cases {
        let plain = failure("a", b"text", change);
        let typed = failure("a", b"text", |options| {
            options.read.typed_errors = true;
            change(options);
        });
        assert!(matches!(
            plain,
            Error::InvalidOption(_) | Error::Source(SourceError::InvalidOption(_))
        ));
        assert_eq!(typed.setting(), Some(setting));
        assert_eq!(
            (plain.kind(), typed.kind()),
            (ErrorKind::InvalidOption, ErrorKind::InvalidOption)
        );
        assert_eq!(plain.to_string(), typed.to_string());
    }
}

#[test]
fn a_file_that_cannot_be_read_names_the_option_that_would_help() {
    for (bytes, setting) in [
        (&b"{\"text\": \"one\"}\nnot JSON\n"[..], Setting::WholeRecords),
        (b"{\"text\":\"\x95\x5cx\"}", Setting::Encoding),
        (b"{\"id\": 1}\n", Setting::Column),
    ] {
        let error = failure("a.jsonl", bytes, |_| {});
        assert_eq!(
            (error.kind(), error.setting()),
            (ErrorKind::Build, Some(BuildSetting::Read(setting)))
        );
    }
}

#[test]
fn each_warning_comes_as_text_and_with_its_option() {
    let (folder, mut options) = (folder(&[("a", b"text")]), BuildOptions::default());
    options.read.exclude = vec!["*.tmp".into()];
    let (texts, typed) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    let listener = |event: Event<'_>| match event {
        Event::Warning(text) => texts.lock().unwrap().push(text.to_owned()),
        Event::TypedWarning(warning) => typed.lock().unwrap().push(warning.clone()),
        _ => {}
    };
    preview(&[Source::Path(folder.path().to_owned())], &options, &listener).unwrap();
    let [warning] = &typed.into_inner().unwrap()[..] else { panic!("expected one warning") };
    assert_eq!(warning.setting, Some(Setting::Exclude));
    assert_eq!(texts.into_inner().unwrap(), [warning.to_string()]);
}
