//! What the runtime itself costs: the pause of an online change, unwatched variables, and watched ones.
//!
//! `cargo bench --bench runtime` prints side-by-side ratios, and fails if one is past its limit.

use gantry::project::{Project, Request};
use gantry::runtime::{Application, Controller, Handle, Selection, StartOptions, StateFolder};
use std::hint::black_box;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

const STATE: usize = 10_000_000;

fn main() -> ExitCode {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, mut within_limits) = (scratch.path(), true);
    let mut report = |what: &str, ours: f64, baseline: f64, limit: f64| {
        println!("{what:46}{ours:9.2} us beside {baseline:8.2} us  {:6.3}x (limit {limit})", ours / baseline);
        within_limits &= ours / baseline < limit;
    };

    let array = |last: usize| format!("VAR_GLOBAL data : ARRAY[1..{last}] OF DINT; END_VAR");
    let cells = |more: &str| {
        let cell =
            format!("TYPE Cell : STRUCT a : LREAL; {more} b, c : DINT; d : ARRAY[1..6] OF REAL; END_STRUCT; END_TYPE");
        format!("{cell} VAR_GLOBAL data : ARRAY[1..{}] OF Cell; END_VAR", STATE / 40)
    };
    for (what, before, after, limit) in [
        ("pause, code only, beside memcpy", array(STATE / 4), array(STATE / 4), 0.1),
        ("pause, array resized, beside memcpy", array(STATE / 4), array(STATE / 4 + 1), 3.0),
        ("pause, member added to each, beside memcpy", cells(""), cells("added : LREAL;"), 3.0),
    ] {
        let controller = start(folder, &before);
        let (from, mut to) = (vec![1u8; STATE], vec![2u8; STATE]);
        let rounds = (0..15).map(|round| {
            let project = load(folder, [&after, &before][round % 2], round);
            let change = controller.handle().plan(project).product.unwrap();
            let pause = controller.handle().apply(change, false).unwrap().pause;
            let began = Instant::now();
            black_box(&mut to).copy_from_slice(black_box(&from));
            (pause.as_secs_f64() * 1e6, began.elapsed().as_secs_f64() * 1e6)
        });
        let (pauses, copies) = rounds.unzip();
        report(what, median(pauses), median(copies), limit);
    }

    let globals = |count: usize| {
        format!("VAR_GLOBAL {} END_VAR", (0..count).map(|at| format!("g{at} : DINT; ")).collect::<String>())
    };
    let (few, many) = (globals(100), globals(100_000));
    let rounds = (0..5).map(|_| {
        let small = execution_time(&start(folder, &few).handle(), || ());
        let controller = start(folder, &many);
        let (handle, application) = (controller.handle(), controller.handle().application());
        let watched =
            (0..10_000).map(|at| application.names.resolve(&format!("Main.cells[{}]", 2 * at)).unwrap().location);
        let selection = Selection::new(&application, watched);
        [
            small,
            execution_time(&handle, || ()),
            execution_time(&handle, || _ = black_box(handle.read(&selection).unwrap())),
        ]
    });
    let rounds: Vec<_> = rounds.collect();
    let [small, large, watched] = [0, 1, 2].map(|column| median(rounds.iter().map(|round| round[column]).collect()));
    report("scan, 100,000 globals beside 100", large, small, 1.2);
    report("scan, 10,000 items read at 100 ms beside none", watched, large, 1.2);
    ExitCode::from(u8::from(!within_limits))
}

/// A 1 ms task beside the declarations. Its code differs with `version`.
fn load(folder: &Path, declarations: &str, version: usize) -> Arc<Project> {
    let program = format!(
        "{declarations} PROGRAM Work VAR cells : ARRAY[0..19999] OF DINT; i : DINT; END_VAR
           FOR i := 0 TO 19999 DO cells[i] := cells[i] + {version} + 1; END_FOR; END_PROGRAM
         CONFIGURATION Plant RESOURCE Cpu ON PLC TASK Fast(INTERVAL := T#1ms, PRIORITY := 0);
           PROGRAM Main WITH Fast : Work; END_RESOURCE END_CONFIGURATION"
    );
    std::fs::write(folder.join("main.st"), program).unwrap();
    Arc::new(Project::load(Request { paths: vec![folder.join("main.st")], ..Request::default() }).unwrap())
}

fn start(folder: &Path, declarations: &str) -> Controller {
    let application = Application::build(load(folder, declarations, 99), None).product.unwrap();
    Controller::start(Arc::new(application), StateFolder::open(&folder.join("state")).unwrap(), StartOptions::default())
        .unwrap()
}

/// The task's median over a second in which `client` runs every 100 ms.
fn execution_time(handle: &Handle, client: impl Fn()) -> f64 {
    handle.clear_histograms().unwrap();
    for _ in 0..10 {
        client();
        std::thread::sleep(Duration::from_millis(100));
    }
    handle.status().unwrap().tasks[0].exec_us.p50
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
