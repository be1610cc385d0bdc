//! `nacrith table remove`.

use crate::sandbox::{INSTALLED, Sandbox};

#[test]
fn remove_undoes_install_with_a_warning() {
    let sandbox = Sandbox::with_table();
    sandbox.run("table install logs.npz --name plant").ok();
    sandbox.run("-q log").ok();
    sandbox.run("table remove plant").says(&["warning", "plant.npz", "archives made with it"]);
    assert!(!sandbox.path(format!("{INSTALLED}/plant.npz")).exists());
    sandbox.run("-t log.nac").fails(&["needs table", "--table"]);
    sandbox.run("-t log.nac --table logs.npz").ok();
}

#[test]
#[cfg(unix)]
fn remove_touches_nothing_that_was_not_installed() {
    let sandbox = Sandbox::with_table();
    sandbox.run("table remove english").fails(&["embedded"]);
    sandbox.run("table remove logs.npz").fails(&["can't name a table"]);
    sandbox.shell("NACRITH_TABLES=. nacrith table remove logs").fails(&["no table", "table list"]);
    assert_eq!(sandbox.listing(), "a log logs.npz");
}
