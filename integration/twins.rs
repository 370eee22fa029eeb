//! Compares what programs compute with what their twins in C do, as gcc compiles them.

use std::path::Path;
use std::process::Command;

const GANTRY: &str = env!("CARGO_BIN_EXE_gantry");

#[test]
fn workloads_give_the_checksums_of_their_twins() {
    let headers = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads");
    let scratch = tempfile::tempdir().unwrap();
    let twin = scratch.path().join("twin");
    let files = [headers.clone(), headers.join("plant")].into_iter().flat_map(|it| std::fs::read_dir(it).unwrap());
    let sources = files.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "st"));
    let sources: Vec<_> = sources.collect();
    assert!(sources.len() >= 12);
    for source in sources {
        let mut gcc = Command::new("gcc");
        output(
            gcc.args(["-ffp-contract=off", "-I"]).arg(&headers).arg(source.with_extension("c")).arg("-o").arg(&twin),
        );
        let expected = output(Command::new(&twin).arg("1500"));
        for level in ["none", "speed"] {
            let flags = ["--scans", "1500", "--print", "Main.checksum", "--opt", level];
            let got = output(Command::new(GANTRY).arg("sim").arg(&source).args(flags));
            assert_eq!(got, expected, "{} with --opt {level}", source.display());
        }
    }
}

#[test]
fn random_programs_agree_at_both_optimisation_levels_and_with_gcc() {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("integration/differential/run.py");
    let report = output(Command::new("python3").arg("-B").arg(script).args([GANTRY, "--programs", "150"]));
    assert!(report.contains("150 programs") && report.contains(" 0 differ"), "{report}");
}

#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}: {stdout}{stderr}");
    stdout.into_owned()
}
