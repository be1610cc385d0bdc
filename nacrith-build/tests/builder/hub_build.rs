//! A whole build from a Hub on the loopback interface, found through the `HF_*` variables.

use std::process::Command;

use crate::hub_support::{COMMIT, Fault, Server};
use crate::sources_support::{parquet, rows};
use nacrith_build::source::{Dataset, Source};
use nacrith_build::{BuildOptions, Event, build_table};

const CHILD: &str = "NACRITH_TEST_CHILD";

/// Variables belong to a whole process, so the test runs itself again as the client.
#[test]
fn a_build_pins_its_revision_tells_of_waits_and_downloads_once() {
    if std::env::var_os(CHILD).is_some() {
        let listener = |event: Event<'_>| {
            if let Event::Warning(warning) = event {
                println!("{warning}");
            }
        };
        let built = build_table(
            &[Source::Hub(Dataset::new("some/texts"))],
            &BuildOptions::default(),
            &listener,
        );
        return println!("{}", built.unwrap().table().unwrap().settings());
    }
    let file = parquet(&[("text", &rows("row", 30))], 10);
    let server = Server::with(&[("data/train-0.parquet", &file)]);
    server.fail("/resolve/", [Fault::Status(429, vec![("Retry-After", "1")])]);
    let hub = server.hub();
    let run = || {
        let mut client = Command::new(std::env::current_exe().unwrap());
        client
            .args(["hub_build::", "--nocapture"])
            .env_clear()
            .env(CHILD, "1")
            .env("HF_ENDPOINT", &hub.endpoint);
        client.env("HF_HOME", &hub.cache).envs(hub.token.iter().map(|token| ("HF_TOKEN", token)));
        let output = client.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let first = run();
    assert!(first.contains("waiting") && first.contains(COMMIT), "{first}");
    let downloaded = server.downloaded();
    assert!(downloaded < 2 * file.len());
    assert!(run().contains(COMMIT));
    assert_eq!(server.downloaded(), downloaded);
}
